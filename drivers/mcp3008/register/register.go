// Package register adds the driver mcp3008. It is apart from package mcp3008,
// which the emulator imports.
package register

import (
	"cmp"
	"context"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/mcp3008"
	"github.com/ponbench/ponbench/drivers/mcp3008/mcp3008emu"
)

const (
	channels = 8
	// maxVolts is the chip's highest supply voltage.
	maxVolts = 5.5
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "mcp3008",
		Role:    drivers.RoleMeter,
		Summary: "an analogue power monitor, read by an MCP3008 on SPI",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port        string  `yaml:"port"`
	Channel     int     `yaml:"channel"`
	VRef        float64 `yaml:"vref"`
	Dim         point   `yaml:"dim"`
	Bright      point   `yaml:"bright"`
	Logarithmic bool    `yaml:"logarithmic"`
}

// A point is the monitor's output at a known power.
type point struct {
	Volts float64       `yaml:"volts"`
	Power drivers.Power `yaml:"power"`
}

func (*benchOptions) Traits() drivers.Traits { return drivers.Traits{SharedPort: true} }

func (o *benchOptions) Check() error {
	err := cmp.Or(
		drivers.CheckRange("channel", o.Channel, 0, channels-1),
		drivers.CheckRange("vref", o.VRef, 0, maxVolts),
	)
	if err == nil && (o.Dim.Power >= o.Bright.Power || o.Dim.Volts == o.Bright.Volts) {
		return drivers.BadOption("bright", "the monitor needs two points, "+
			"such as dim: {volts: 0, power: -99dBm} and bright: {volts: 3, power: -10dBm}")
	}
	return err
}

func (o *benchOptions) calibration() mcp3008.Calibration {
	return mcp3008.Calibration{
		Dim:         mcp3008.Point{Voltage: volts(o.Dim.Volts), Power: o.Dim.Power},
		Bright:      mcp3008.Point{Voltage: volts(o.Bright.Volts), Power: o.Bright.Power},
		Logarithmic: o.Logarithmic,
	}
}

func volts(v float64) physic.ElectricPotential {
	return physic.ElectricPotential(v * float64(physic.Volt))
}

// meter is one channel of a converter, as a drivers.PowerMeter.
type meter struct {
	drivers.Device
	*mcp3008.Meter
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.SPI(o.Port)
	if err != nil {
		return nil, err
	}
	converter, err := mcp3008.New(port, mcp3008.Opts{Name: "mcp3008 " + host.Name, Reference: volts(o.VRef)})
	if err != nil {
		return nil, err
	}
	channel, err := converter.Meter(o.Channel, o.calibration())
	return meter{converter, channel}, err
}

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	var inputs [channels]mcp3008emu.Input
	inputs[o.Channel] = mcp3008emu.Monitor(s.Detector, o.calibration())
	s.SPI(mcp3008emu.New(inputs, mcp3008emu.Opts{Reference: volts(o.VRef)}))
	return nil
}
