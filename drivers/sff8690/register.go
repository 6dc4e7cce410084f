package sff8690

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/sff8690/sff8690emu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "sff8690",
		Role:    drivers.RoleLaser,
		Summary: "tunable SFP+ modules on I2C",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port         string       `yaml:"port"`
	Transmit     drivers.Pin  `yaml:"transmit"`
	LineOnly     bool         `yaml:"line_only"`
	LocksOnlyLit bool         `yaml:"locks_only_lit"`
	OffTime      drivers.Time `yaml:"off_time"`
	OnTime       drivers.Time `yaml:"on_time"`
	StatusLag    drivers.Time `yaml:"status_lag"`
}

func (*benchOptions) Traits() drivers.Traits { return drivers.Traits{FixedPower: true} }

func (o *benchOptions) Check() error {
	if o.LineOnly && o.Transmit.IsZero() {
		return drivers.BadOption("line_only", "needs a transmit pin")
	}
	return nil
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	bus, err := host.I2C(o.Port)
	if err != nil {
		return nil, err
	}
	return New(bus, Opts{
		Name:         "sff8690 " + host.Name,
		Transmit:     host.Line(o.Transmit),
		LineOnly:     o.LineOnly,
		LocksOnlyLit: o.LocksOnlyLit,
		OffTime:      o.OffTime,
		OnTime:       o.OnTime,
		StatusLag:    o.StatusLag,
		LockTimeout:  host.LockLimit,
	})
}

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	opts := sff8690emu.Opts{HasLine: !o.Transmit.IsZero(), LocksOnlyLit: o.LocksOnlyLit, Clock: s.Clock}
	module := sff8690emu.New(s.Source, opts)
	s.I2C(module.I2C)
	s.Line(o.Transmit, module.Transmit)
	return nil
}
