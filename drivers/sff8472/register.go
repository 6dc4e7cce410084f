package sff8472

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/sff8472/sff8472emu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "sff8472",
		Role:    drivers.RoleMeter,
		Summary: "the received-power monitor of an SFP module on I2C",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port string `yaml:"port"`
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	bus, err := host.I2C(o.Port)
	if err != nil {
		return nil, err
	}
	return New(bus, Opts{Name: "sff8472 " + host.Name})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.I2C(sff8472emu.New(s.Detector, sff8472emu.Opts{}))
	return nil
}
