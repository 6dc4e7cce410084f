// Package sff8472 reads the identity and the diagnostics of an SFP module over
// I2C, with internal or external calibration (SFF-8472, sections 8 and 9).
// It never writes to the module.
package sff8472

import (
	"cmp"
	"context"
	"math"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/sfp"
)

// Opts describes a module.
type Opts struct {
	// Name starts the module's errors. The default names the bus.
	Name string
}

// Diagnostics is what a module measures.
type Diagnostics struct {
	Temperature      physic.Temperature
	Supply           physic.ElectricPotential
	Bias             physic.ElectricCurrent
	TXPower, RXPower drivers.Power
}

// Dev is a module, and a burstrx.Meter. It is safe for concurrent use.
type Dev struct {
	name     string
	identity drivers.Identity
	monitor  *sfp.Monitor
}

// New identifies the module on bus and reads its calibration. A module without
// diagnostics gives drivers.ErrUnsupported.
func New(bus i2c.Bus, opts Opts) (*Dev, error) {
	d := &Dev{name: cmp.Or(opts.Name, "sff8472 on "+bus.String())}
	module, err := sfp.Open(bus)
	if err == nil {
		d.identity = module.Identity
		d.monitor, err = module.Monitor()
	}
	if err != nil {
		return nil, chip.Named(d.name, err)
	}
	return d, nil
}

// String returns the module's name.
func (d *Dev) String() string { return d.name }

// Halt does nothing. Hold the module's Tx_Disable high to keep its transmitter off.
func (d *Dev) Halt() error { return nil }

// Identity returns the vendor, part number, serial number and revision.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Power returns the received power, or drivers.Dark for 0.1 µW and less.
func (d *Dev) Power(ctx context.Context) (drivers.Power, error) {
	reading, err := d.read(ctx, sfp.RXPower)
	return sfp.Power(reading), err
}

// Diagnostics returns all that the module measures.
func (d *Dev) Diagnostics(ctx context.Context) (Diagnostics, error) {
	var v [5]float64
	for i, q := range [...]sfp.Quantity{sfp.Temperature, sfp.Supply, sfp.Bias, sfp.TXPower, sfp.RXPower} {
		var err error
		v[i], err = d.read(ctx, q)
		if err != nil {
			return Diagnostics{}, err
		}
	}
	return Diagnostics{
		Temperature: physic.ZeroCelsius + physic.Temperature(math.Round(v[0]*1000/256))*physic.MilliKelvin,
		Supply:      physic.ElectricPotential(math.Round(v[1]*100)) * physic.MicroVolt,
		Bias:        physic.ElectricCurrent(math.Round(v[2]*2)) * physic.MicroAmpere,
		TXPower:     sfp.Power(v[3]),
		RXPower:     sfp.Power(v[4]),
	}, nil
}

func (d *Dev) read(ctx context.Context, q sfp.Quantity) (reading float64, err error) {
	err = ctx.Err()
	if err == nil {
		reading, err = d.monitor.Read(q)
	}
	return reading, chip.Named(d.name, err)
}
