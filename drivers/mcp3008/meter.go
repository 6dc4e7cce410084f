package mcp3008

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Point is a monitor's output at a known power, which may be drivers.Dark.
type Point struct {
	Voltage physic.ElectricPotential
	Power   drivers.Power
}

// Calibration is a monitor's straight line through two points, which may slope
// either way.
type Calibration struct {
	Dim, Bright Point
	// Logarithmic makes the voltage linear in dBm, as an RSSI amplifier's is.
	// Otherwise it is linear in milliwatts, as a photodiode's is.
	Logarithmic bool
}

func (c Calibration) validate() error {
	switch {
	case c.Dim.Voltage == c.Bright.Voltage || c.Dim.Power >= c.Bright.Power:
		return errors.New("the calibration needs two different voltages, " +
			"and less power at the dim point than at the bright one")
	case c.Logarithmic && c.Dim.Power <= drivers.Dark:
		return errors.New("a logarithmic calibration needs some light at its dim point")
	}
	return nil
}

func (c Calibration) power(v physic.ElectricPotential) drivers.Power {
	share := float64(v-c.Dim.Voltage) / float64(c.Bright.Voltage-c.Dim.Voltage)
	dim := c.Dim.Power.Milliwatts()
	bright := c.Bright.Power.Milliwatts()
	if c.Logarithmic {
		// Equal steps of voltage multiply the power by equal factors.
		return drivers.FromMilliwatts(dim * math.Pow(bright/dim, share))
	}
	return drivers.FromMilliwatts(dim + (bright-dim)*share)
}

// Meter is a power monitor on one channel, and a burstrx.Meter.
type Meter struct {
	adc         *Dev
	channel     int
	calibration Calibration
}

// Meter returns the monitor on a channel.
func (d *Dev) Meter(channel int, calibration Calibration) (*Meter, error) {
	if err := cmp.Or(checkChannel(channel), calibration.validate()); err != nil {
		return nil, chip.Named(d.name, err)
	}
	return &Meter{d, channel, calibration}, nil
}

// Power returns the power that the voltage stands for. At the dim end of the
// converter's range that is drivers.Dark, and at the bright end an error.
func (m *Meter) Power(ctx context.Context) (drivers.Power, error) {
	code, err := m.adc.convert(m.channel)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return drivers.Dark, chip.Named(m.adc.name, err)
	}
	darkest := 0
	brightest := steps - 1
	if m.calibration.Bright.Voltage < m.calibration.Dim.Voltage {
		darkest, brightest = brightest, darkest
	}
	power := m.calibration.power(m.adc.voltage(code))
	switch code {
	case darkest:
		return drivers.Dark, nil
	case brightest:
		return power, fmt.Errorf("%v: channel %d is saturated: the power is %v or more", m.adc, m.channel, power)
	}
	return power, nil
}
