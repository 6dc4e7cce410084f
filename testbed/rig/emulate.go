package rig

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/burstrx/burstrxemu"
	"github.com/ponbench/ponbench/drivers/dicon/diconemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
	"github.com/ponbench/ponbench/drivers/line/lineemu"
	"github.com/ponbench/ponbench/drivers/logicswitch/logicswitchemu"
	"github.com/ponbench/ponbench/drivers/mcp3008/mcp3008emu"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/sff8472/sff8472emu"
	"github.com/ponbench/ponbench/drivers/sff8690/sff8690emu"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/drivers/tdc7200/tdc7200emu"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
	"github.com/ponbench/ponbench/testbed/config"
)

// leastSwitchSize is that of an emulated serial switch, unless the network needs more.
const leastSwitchSize = 16

// emulation is an emulator for each device of a bench, all on one plant. As
// buses, it finds them by name and ignores addresses.
type emulation struct {
	closers
	config   *config.Config
	clock    drivers.Clock
	plant    *sim.Plant
	inMemory bool

	links  map[string]*link
	spis   map[string]*emulator.SPI
	i2cs   map[string]*emulator.I2C
	pins   map[string]*emulator.Pin
	edges  *gpioedgeemu.Queue
	door   door
	faults []fault
	timers []*time.Timer
}

func emulate(c *config.Config, clock drivers.Clock, inMemory bool) (*emulation, error) {
	if err := c.ValidateNetwork(); err != nil {
		return nil, err
	}
	plant, err := sim.NewPlant(clock, layout(c), c.Model, c.Seed)
	if err != nil {
		return nil, config.Invalid(err)
	}
	e := &emulation{
		config: c, clock: clock, plant: plant, inMemory: inMemory || runtime.GOOS == "windows",
		links: map[string]*link{}, spis: map[string]*emulator.SPI{}, i2cs: map[string]*emulator.I2C{}, pins: map[string]*emulator.Pin{},
	}
	e.door.activeLow = c.Safety.Interlock.ActiveLow
	e.addSources()
	if c.Architecture.HasSwitch() {
		e.addSwitch(c.Devices.Switch)
	}
	e.addReceivers()
	e.addTimestamper()
	e.addTimer(c.Devices.Timer)
	e.addChains()
	return e, e.planFaults()
}

func (e *emulation) addSerial(name string, instrument emulator.Instrument) {
	e.links[name] = &link{instrument: instrument}
}

// addPin takes an input that an emulator may lack.
func (e *emulation) addPin(name string, pin *emulator.Pin) {
	if pin != nil {
		e.pins[name] = pin
	}
}

func (e *emulation) addGate(name string, pin config.Pin, gate drivers.Line) {
	e.pins[name] = emulator.NewPin(name, pin.ActiveLow, func(on bool) { _ = gate.Set(on) }) // a model's gate cannot fail
}

func (e *emulation) addSources() {
	d := &e.config.Devices
	if !d.Reference.IsZero() {
		e.addGate("reference", d.Reference, e.plant.ReferenceGate())
	}
	for i, seat := range e.config.Seats() {
		var source emulator.Source = emulator.Delays{}
		if seat >= 0 {
			source = e.plant.Source(seat)
			e.addGate(numbered("gate", i), d.ONUs[i].Gate, e.plant.Gate(seat))
		}
		e.addLaser(i, d.ONUs[i].Laser, source)
	}
}

func (e *emulation) addLaser(i int, l config.Laser, source emulator.Source) {
	name, serial := numbered("laser", i), numbered("EMU", i)
	switch l.Driver {
	case config.ITLA:
		e.addSerial(name, itlaemu.New(itlaemu.Opts{Source: source, Serial: serial}))
	case config.Santec:
		opts := santecemu.Opts{Source: source, Serial: serial, Terminator: terminators[l.Terminator]}
		if l.Commands == "scpi" {
			opts.Model = santecemu.TSL570
		}
		e.addSerial(name, santecemu.New(opts))
	default:
		m := sff8690emu.New(source, sff8690emu.Opts{HasLine: !l.Transmit.IsZero(), LocksOnlyLit: l.LocksOnlyLit, Clock: e.clock})
		e.i2cs[name] = m.I2C
		e.addPin(numbered("transmit", i), m.Transmit)
	}
}

func (e *emulation) addSwitch(s config.Switch) {
	network := e.config.Network()
	size := max(leastSwitchSize, network.Ports(), e.config.Receivers)
	switch s.Driver {
	case config.Polatis:
		e.addSerial("switch", polatisemu.New(polatisemu.Opts{Fabric: e.plant.Fabric(), Inputs: size, Outputs: size}))
	case config.DiCon:
		for i := range s.Ports {
			e.addSerial(numbered("switch", i), diconemu.New(diconemu.Opts{Fabric: e.plant.Fabric(), Input: i, Outputs: size, Serial: numbered("EMU", i)}))
		}
	default:
		opts := logicswitchemu.Opts{Paths: pinMap(&e.config.Devices)}
		for _, pin := range s.Selects {
			opts.ActiveLow = append(opts.ActiveLow, pin.ActiveLow)
		}
		for i, pin := range logicswitchemu.New(e.plant.Fabric(), opts).Selects {
			e.addPin(numbered("select", i), pin)
		}
	}
}

func (e *emulation) addReceivers() {
	channels := map[string]*[8]mcp3008emu.Input{}
	receivers := e.config.Devices.Receivers[:e.config.Receivers]
	for i, r := range receivers {
		light := e.plant.Detector(i)
		burst := burstrxemu.New(light, burstrxemu.Opts{ResetActiveLow: r.Reset.ActiveLow, TriggerActiveLow: r.Trigger.ActiveLow, Clock: e.clock})
		if !r.Reset.IsZero() {
			e.addPin(numbered("reset", i), burst.ResetPin)
		}
		if !r.Trigger.IsZero() {
			e.addPin(numbered("trigger", i), burst.TriggerPin)
			light = burst
		}
		switch m := r.Meter; m.Driver {
		case config.SFF8472:
			e.i2cs[numbered("meter", i)] = sff8472emu.New(light, sff8472emu.Opts{})
		case config.MCP3008:
			channels[m.Port] = cmp.Or(channels[m.Port], new([8]mcp3008emu.Input))
			channels[m.Port][m.Channel] = mcp3008emu.Monitor(light, monitor(m))
		}
	}
	converters := map[string]*emulator.SPI{}
	for i, r := range receivers {
		if m := r.Meter; m.Driver == config.MCP3008 {
			converters[m.Port] = cmp.Or(converters[m.Port], mcp3008emu.New(*channels[m.Port], mcp3008emu.Opts{Reference: volts(m.VRef)}))
			e.spis[numbered("meter", i)] = converters[m.Port]
		}
	}
}

func (e *emulation) addTimestamper() {
	if e.config.Devices.Timestamper.Driver == config.TICC {
		e.addSerial("timestamper", ticcemu.New(ticcemu.Opts{Edges: e.plant.EdgeSource(), Clock: e.clock, Firmware: ticcemu.Firmware2020}))
		return
	}
	_, inputs := detects(e.config)
	for i := range inputs {
		inputs[i].ActiveLow = inputs[i].ActiveLow != e.config.Devices.Faults[numbered("detect", i)].Inverted
	}
	e.edges = gpioedgeemu.New(e.plant.EdgeSource(), gpioedgeemu.Opts{Inputs: inputs, Seed: uint64(e.config.Seed)})
}

func (e *emulation) addTimer(t config.Timer) {
	switch t.Driver {
	case config.TICC:
		e.addSerial("timer", ticcemu.New(ticcemu.Opts{Stopwatch: e.plant.Stopwatch(), Clock: e.clock, Firmware: ticcemu.Firmware2020}))
	case config.TDC7200:
		chip := tdc7200emu.New(e.plant.Stopwatch(), tdc7200emu.Opts{
			Reference: physic.Frequency(t.ClockHz) * physic.Hertz, HasEnable: !t.Enable.IsZero(),
			StartFalling: t.StartFalling, StopFalling: t.StopFalling, Clock: e.clock,
		})
		e.spis["timer"] = chip.SPI
		e.addPin("timer-enable", chip.Enable)
	}
}

func (e *emulation) addChains() {
	for name, c := range e.config.Devices.Chains {
		var outputs []*emulator.Pin
		for _, l := range chainOutputs(&e.config.Devices, name) {
			outputs = append(outputs, e.pins[l.Name])
		}
		chain := lineemu.New(outputs, lineemu.Opts{Chips: c.Chips, HasEnable: !c.Enable.IsZero(), Seed: uint64(e.config.Seed)})
		e.spis[name] = chain.SPI
		e.addPin(name+"-enable", chain.Enable)
	}
}

func (e *emulation) serial(ctx context.Context, _ string, opts serialport.Opts) (*serialport.Port, error) {
	l, err := find(e.links, opts.Name)
	if err != nil {
		return nil, err
	}
	port, err := l.open(ctx, &e.closers, e.inMemory, opts)
	return keep(&e.closers, port, err)
}

func (e *emulation) spi(name, _ string) (spi.Port, error) { return find(e.spis, name) }

func (e *emulation) i2c(name, _ string) (i2c.Bus, error) { return find(e.i2cs, name) }

// output gives a line that nothing listens to, such as a spare's gate, a pin of its own.
func (e *emulation) output(name string, pin config.Pin) (gpio.PinOut, error) {
	return cmp.Or(e.pins[name], emulator.NewPin(name, pin.ActiveLow, nil)), nil
}

func (e *emulation) inputs(name string, _ []config.Pin, _ gpio.Pull) (gpioedge.Queue, error) {
	if name == "interlock" {
		return &e.door, nil
	}
	return e.edges, nil
}

func find[T any](emulators map[string]*T, name string) (*T, error) {
	if found := emulators[name]; found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%s is not part of this network, and so has no emulator", name)
}

// Close calls off the faults still to come, and stops the emulators.
func (e *emulation) Close() error {
	for _, t := range e.timers {
		t.Stop()
	}
	return e.closers.Close()
}
