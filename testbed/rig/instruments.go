package rig

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/burstrx"
	"github.com/ponbench/ponbench/drivers/dicon"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/drivers/mcp3008"
	"github.com/ponbench/ponbench/drivers/polatis"
	"github.com/ponbench/ponbench/drivers/sff8472"
	"github.com/ponbench/ponbench/drivers/tdc7200"
	"github.com/ponbench/ponbench/drivers/ticc"
	"github.com/ponbench/ponbench/testbed/config"
)

var pulls = map[string]gpio.Pull{"": gpio.PullNoChange, "up": gpio.PullUp, "down": gpio.PullDown, "none": gpio.Float}

func (b *builder) opticalSwitch() drivers.Device {
	s := b.config.Devices.Switch
	b.rig.SlowSwitch = s.Driver != config.Logic
	switch s.Driver {
	case config.Logic:
		return b.logicSwitch(s)
	case config.DiCon:
		return b.open("switch", b.wiring(s.Driver, s.Ports...), func() (drivers.Device, error) { return b.bank(s) })
	}
	return b.open("switch", b.wiring(s.Driver, s.Port), func() (drivers.Device, error) {
		port, err := b.serial("switch", s.Link, polatis.Baud)
		if err != nil {
			return nil, err
		}
		return polatis.New(b.ctx, port, polatis.Opts{Shared: s.Shared, Timeout: s.Timeout.Duration(), Pause: s.Pause.Duration()})
	})
}

func (b *builder) logicSwitch(s config.Switch) drivers.Device {
	selects := make([]drivers.Line, len(s.Selects))
	for i := range selects {
		selects[i] = b.ownedLine(numbered("select", i))
	}
	if slices.Contains(selects, nil) {
		return nil
	}
	return b.open("switch", b.wiring(s.Driver), func() (drivers.Device, error) {
		return logicswitch.New(selects, logicswitch.Opts{Name: "switch", Paths: pinMap(&b.config.Devices), MinDwell: s.MinDwell, Clock: b.clock})
	})
}

func pinMap(d *config.Devices) (paths []logicswitch.Path) {
	for _, p := range d.Switch.Paths {
		paths = append(paths, logicswitch.Path(p))
	}
	if paths == nil {
		return logicswitch.Binary(d.BinarySize())
	}
	return paths
}

func (b *builder) bank(s config.Switch) (dicon.Bank, error) {
	bank, errs := make(dicon.Bank, len(s.Ports)), make([]error, len(s.Ports))
	for i := range bank {
		s.Port = s.Ports[i]
		port, err := b.serial(numbered("switch", i), s.Link, dicon.Baud)
		if errs[i] = err; err == nil {
			bank[i], errs[i] = dicon.New(b.ctx, port, dicon.Opts{Timeout: s.Timeout.Duration()})
		}
	}
	return bank, errors.Join(errs...)
}

func (b *builder) receiver(i int) drivers.Device {
	name, r := numbered("receiver", i), b.config.Devices.Receivers[i]
	parts := burstrx.Parts{Reset: b.ownedLine(numbered("reset", i)), Trigger: b.ownedLine(numbered("trigger", i))}
	wiring := r.Detect.String()
	if r.Meter.Driver != "" {
		wiring += ", " + b.wiring(r.Meter.Driver, r.Meter.Port)
	}
	return b.open(name, wiring, func() (_ drivers.Device, err error) {
		if parts.Meter, err = b.meter(numbered("meter", i), r.Meter); err != nil {
			return nil, err
		}
		return burstrx.New(parts, burstrx.Opts{
			Name: name, ResetWidth: r.ResetWidth, TriggerWidth: r.TriggerWidth, TriggerWait: r.TriggerWait, Clock: b.clock,
		})
	})
}

func (b *builder) meter(name string, m config.Meter) (burstrx.Meter, error) {
	switch m.Driver {
	case config.SFF8472:
		bus, err := b.i2c(name, m.Port)
		if err != nil {
			return nil, err
		}
		return sff8472.New(bus, sff8472.Opts{Name: "sff8472 " + name})
	case config.MCP3008:
		if b.converters[m.Port] == nil {
			port, err := b.spi(name, m.Port)
			if err != nil {
				return nil, err
			}
			if b.converters[m.Port], err = mcp3008.New(port, mcp3008.Opts{Name: "mcp3008 " + name, Reference: volts(m.VRef)}); err != nil {
				return nil, err
			}
		}
		return b.converters[m.Port].Meter(m.Channel, monitor(m))
	}
	return nil, nil
}

func volts(v float64) physic.ElectricPotential {
	return physic.ElectricPotential(v * float64(physic.Volt))
}

func monitor(m config.Meter) mcp3008.Calibration {
	return mcp3008.Calibration{
		Dim:         mcp3008.Point{Voltage: volts(m.Dim.Volts), Power: m.Dim.Power},
		Bright:      mcp3008.Point{Voltage: volts(m.Bright.Volts), Power: m.Bright.Power},
		Logarithmic: m.Logarithmic,
	}
}

func (b *builder) timestamper() drivers.Device {
	const name = "timestamper"
	s := b.config.Devices.Timestamper
	return b.open(name, b.wiring(cmp.Or(s.Driver, config.GPIO), s.Port), func() (drivers.Device, error) {
		if s.Driver == config.TICC {
			return b.ticcTimestamper(name, s)
		}
		pins, inputs := detects(b.config)
		queue, err := b.rig.buses.inputs(name, pins, pulls[s.Pull])
		if err != nil {
			return nil, err
		}
		return gpioedge.New(queue, gpioedge.Opts{
			Name: name, Inputs: inputs, Clock: b.clock,
			Limits: drivers.EdgeLimits{Resolution: s.Resolution, Spacing: s.Spacing, Latency: s.Latency},
		})
	})
}

// detects returns the signal-detect pins of the receivers in use.
func detects(c *config.Config) (pins []config.Pin, inputs []gpioedge.Input) {
	for i, r := range c.Devices.Receivers[:min(c.Receivers, len(c.Devices.Receivers))] {
		pins, inputs = append(pins, r.Detect), append(inputs, gpioedge.Input{Receiver: i, ActiveLow: r.Detect.ActiveLow})
	}
	return pins, inputs
}

func (b *builder) ticcTimestamper(name string, s config.Timestamper) (drivers.Device, error) {
	port, err := b.serial(name, s.Link, ticc.Baud)
	if err != nil {
		return nil, err
	}
	d, err := ticc.NewTimestamper(b.ctx, port, ticc.Opts{Clock: b.clock, Latency: s.Latency.Duration(), Running: s.Running})
	if err == nil && d.Limits().Latency == drivers.Never {
		err = fmt.Errorf("%v: firmware %s holds a lone edge back, so it is too slow for any experiment: use gpio, or the 2020 firmware", d, d.Identity().Firmware)
	}
	return d, err
}

func (b *builder) timer() drivers.Device {
	const name = "timer"
	t := b.config.Devices.Timer
	enable := b.ownedLine("timer-enable")
	return b.open(name, b.wiring(t.Driver, t.Port), func() (drivers.Device, error) {
		if t.Driver == config.TICC {
			port, err := b.serial(name, t.Link, ticc.Baud)
			if err != nil {
				return nil, err
			}
			return ticc.NewTimer(b.ctx, port, ticc.Opts{Timeout: t.Timeout.Duration(), Running: t.Running})
		}
		port, err := b.spi(name, t.Port)
		if err != nil {
			return nil, err
		}
		return tdc7200.New(port, tdc7200.Opts{
			Name: "tdc7200 " + name, Enable: enable, Reference: physic.Frequency(t.ClockHz) * physic.Hertz,
			Mode: t.Mode, Range: t.Range, Timeout: t.Timeout, StartFalling: t.StartFalling, StopFalling: t.StopFalling,
		})
	})
}
