// Package mcp3008emu emulates the MCP3008, clock by clock.
package mcp3008emu

import (
	"cmp"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/mcp3008"
)

// Input returns the present voltage of an analogue input.
type Input func() physic.ElectricPotential

// Opts describes the converter.
type Opts struct {
	// Reference is the voltage on VREF. The default is 3.3 V.
	Reference physic.ElectricPotential
}

// Monitor returns the output of a power monitor that sees light and responds
// as truth says.
func Monitor(light emulator.Detector, truth mcp3008.Calibration) Input {
	scale := drivers.Power.Milliwatts
	if truth.Logarithmic {
		scale = func(p drivers.Power) float64 { return float64(p) }
	}
	gain := float64(truth.Bright.Voltage-truth.Dim.Voltage) / (scale(truth.Bright.Power) - scale(truth.Dim.Power))
	return func() physic.ElectricPotential {
		swing := gain * (scale(light.Power()) - scale(truth.Dim.Power))
		return truth.Dim.Voltage + physic.ElectricPotential(min(max(swing, -1e12), 1e12))
	}
}

// New returns the port of a converter. Channels without an input are grounded.
func New(inputs [8]Input, opts Opts) *emulator.SPI {
	c := converter{inputs, cmp.Or(opts.Reference, 3300*physic.MilliVolt)}
	return emulator.NewSPI("emulated SPI", c.transact)
}

type converter struct {
	inputs    [8]Input
	reference physic.ElectricPotential
}

func (c converter) transact(mosi, miso []byte) {
	var command, code int
	clock := 0 // counts from the start bit
	for i := range 8 * len(mosi) {
		in := int(mosi[i/8] >> (7 - i%8) & 1)
		out := 0
		switch {
		case clock == 0 && in == 0:
			continue
		case clock <= 4:
			command = command<<1 | in
			out = 1
		case clock == 5:
			code = c.sample(command&8 != 0, command&7)
			out = 1
		case clock == 6:
		case clock <= 16:
			out = code >> (16 - clock) & 1
		default:
			out = code >> (clock - 16) & 1
		}
		clock++
		if out == 0 {
			miso[i/8] &^= 0x80 >> (i % 8)
		}
	}
}

func (c converter) sample(singleEnded bool, channel int) int {
	v := c.voltage(channel)
	if !singleEnded {
		v -= c.voltage(channel ^ 1)
	}
	return int(min(max(1024*v/c.reference, 0), 1023))
}

func (c converter) voltage(channel int) physic.ElectricPotential {
	if c.inputs[channel] == nil {
		return 0
	}
	return c.inputs[channel]()
}
