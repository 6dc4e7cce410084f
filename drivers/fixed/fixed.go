// Package fixed stands for a transmitter that has only a gate: a burst-mode
// module, or a laser behind a modulator. Nothing can be set or read, so its
// light is on whenever the gate is open, and closing the gate is all that
// makes it dark.
package fixed

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "fixed",
		Role:    drivers.RoleLaser,
		Summary: "a transmitter that has only a gate",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is what the bench file states about the transmitter.
type benchOptions struct {
	Frequency drivers.Frequency `yaml:"frequency"`
	// Power is a pointer because 0 dBm is a power too.
	Power *drivers.Power `yaml:"power"`
}

func (o *benchOptions) Check() error {
	if o.Frequency < 0 {
		return drivers.BadOption("frequency", "%v is negative", o.Frequency)
	}
	return nil
}

func (*benchOptions) Traits() drivers.Traits {
	return drivers.Traits{FixedPower: true, FixedFrequency: true, GateOnly: true}
}

func (o *benchOptions) status() drivers.LaserStatus {
	power := drivers.Dark
	if o.Power != nil {
		power = *o.Power
	}
	return drivers.LaserStatus{
		Identity:  drivers.Identity{Model: "fixed transmitter"},
		Frequency: o.Frequency,
		Power:     power,
		Locked:    true,
		Limits: drivers.LaserLimits{
			MinFrequency: o.Frequency, MaxFrequency: o.Frequency, MinPower: power, MaxPower: power,
		},
	}
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	return &transmitter{name: host.Name, status: o.status()}, nil
}

func (o *benchOptions) Peek(context.Context, *drivers.Host) (drivers.LaserStatus, error) {
	return o.status(), nil
}

// Emulate lights the source for good, so that only its gate can darken it.
func (o *benchOptions) Emulate(s *emulator.Socket) error {
	if o.Power != nil {
		s.Source.SetPower(*o.Power)
	}
	s.Source.Emit(true)
	return nil
}

// A transmitter reports what the bench file states. A frequency that is not
// stated is 0, and such a power is drivers.Dark.
type transmitter struct {
	name   string
	status drivers.LaserStatus
	inUse  atomic.Bool
}

var _ drivers.LaserReader = (*transmitter)(nil)

func (t *transmitter) String() string { return "fixed " + t.name }

// Halt changes no light: the gate is a device of its own.
func (t *transmitter) Halt() error {
	t.inUse.Store(false)
	return nil
}

// Enable changes no light either.
func (t *transmitter) Enable(_ context.Context, on bool) error {
	t.inUse.Store(on)
	return nil
}

func (*transmitter) Locked(context.Context) (bool, error) { return true, nil }

// Status is On from Enable to Halt, which is when a bench opens the gate.
func (t *transmitter) Status(context.Context) (drivers.LaserStatus, error) {
	status := t.status
	status.On = t.inUse.Load()
	return status, nil
}

func (t *transmitter) Tune(context.Context, drivers.Frequency) error {
	return fmt.Errorf("%v: tuning is %w", t, drivers.ErrUnsupported)
}

func (t *transmitter) SetPower(context.Context, drivers.Power) error {
	return fmt.Errorf("%v: setting the power is %w", t, drivers.ErrUnsupported)
}
