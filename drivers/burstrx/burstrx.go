// Package burstrx drives a burst-mode receiver, such as an OLT module, through
// its reset and RSSI-trigger inputs and a power meter. Each is optional.
//
// Polarities and times differ between vendors: take them from the datasheet.
package burstrx

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Meter reads a receiver's power: an mcp3008.Meter or an sff8472.Dev.
type Meter interface {
	Power(ctx context.Context) (drivers.Power, error)
}

// Parts is what a receiver has. Any may be nil, but a Trigger needs a Meter.
type Parts struct {
	Reset, Trigger drivers.Line
	Meter          Meter
}

// Opts describes a receiver. Widths are minima: a host's pulses are longer.
type Opts struct {
	// Name starts the receiver's errors.
	Name string
	// ResetWidth is up to 1 ms. The default is 100 ns.
	ResetWidth drivers.Time
	// TriggerWidth is up to 10 ms. The default is 1 µs.
	TriggerWidth drivers.Time
	// TriggerWait, up to 1 s, lies between the trigger's end and the reading.
	// The default is 500 µs.
	TriggerWait drivers.Time
	// Clock times the pulses. The default, wallclock.NewPortable, can stretch
	// one to a millisecond, so give a bench's own.
	Clock drivers.Clock
}

// Dev is a drivers.Receiver. It is safe for concurrent use.
type Dev struct {
	parts Parts
	opts  Opts
	// sampling keeps a trigger from spoiling the sample before it.
	sampling chip.Lock
}

var _ drivers.Receiver = (*Dev)(nil)

// New turns the receiver's lines off.
func New(parts Parts, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "burst receiver")
	opts.Clock = chip.ClockOr(opts.Clock)
	opts.ResetWidth = cmp.Or(opts.ResetWidth, 100*drivers.Nanosecond)
	opts.TriggerWidth = cmp.Or(opts.TriggerWidth, drivers.Microsecond)
	opts.TriggerWait = cmp.Or(opts.TriggerWait, 500*drivers.Microsecond)
	err := cmp.Or(
		chip.InRange("the reset width", opts.ResetWidth, 0, drivers.Millisecond),
		chip.InRange("the trigger width", opts.TriggerWidth, 0, 10*drivers.Millisecond),
		chip.InRange("the trigger wait", opts.TriggerWait, 0, drivers.Second))
	if parts.Trigger != nil && parts.Meter == nil {
		err = errors.New("an RSSI trigger needs a power meter")
	}
	d := &Dev{parts, opts, chip.NewLock()}
	if err := cmp.Or(chip.Named(opts.Name, err), d.Halt()); err != nil {
		return nil, err
	}
	return d, nil
}

// String returns the receiver's name.
func (d *Dev) String() string { return d.opts.Name }

// Identity returns the meter's, if it has one.
func (d *Dev) Identity() drivers.Identity {
	if meter, ok := d.parts.Meter.(drivers.Identified); ok {
		return meter.Identity()
	}
	return drivers.Identity{}
}

// Halt turns the lines off.
func (d *Dev) Halt() (err error) {
	for _, line := range []drivers.Line{d.parts.Reset, d.parts.Trigger} {
		if line != nil {
			err = errors.Join(err, line.Halt())
		}
	}
	return chip.Named(d.opts.Name, err)
}

// Reset pulses the reset line. It neither allocates nor waits for Power.
func (d *Dev) Reset() error {
	if d.parts.Reset == nil {
		return nil
	}
	return chip.Named(d.opts.Name, d.pulse(d.parts.Reset, d.opts.ResetWidth))
}

// Power samples the light at the time of the call, and reads the meter.
func (d *Dev) Power(ctx context.Context) (drivers.Power, error) {
	if d.parts.Meter == nil {
		return drivers.Dark, fmt.Errorf("%v: it has no power meter: %w", d, drivers.ErrUnsupported)
	}
	d.sampling.Lock()
	defer d.sampling.Unlock()
	if d.parts.Trigger != nil {
		err := d.pulse(d.parts.Trigger, d.opts.TriggerWidth)
		if err == nil {
			err = chip.Sleep(ctx, d.opts.TriggerWait)
		}
		if err != nil {
			return drivers.Dark, chip.Named(d.opts.Name, err)
		}
	}
	power, err := d.parts.Meter.Power(ctx)
	return power, chip.Named(d.opts.Name, err)
}

// pulse leaves line off even after an error, if it can.
func (d *Dev) pulse(line drivers.Line, width drivers.Time) error {
	err := line.Set(true)
	if err == nil {
		d.opts.Clock.SleepUntil(d.opts.Clock.Now() + width)
		err = line.Set(false)
	}
	if err != nil {
		_ = line.Halt() // The first error has the cause.
	}
	return err
}
