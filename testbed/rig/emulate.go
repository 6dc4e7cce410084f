package rig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/burstrx/burstrxemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/drivers/line/lineemu"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/wires"
)

// emulation is an emulator for each device of a bench, all on one plant. As
// buses, it finds them by name and ignores addresses.
type emulation struct {
	closers
	config   *config.Config
	clock    drivers.Clock
	plant    *sim.Plant
	inMemory bool
	// wires is nil unless the bench runs at line rate.
	wires *wires.Wires

	links     map[string]*link
	programs  map[string]*emulator.Program
	spis      map[string]*emulator.SPI
	i2cs      map[string]*emulator.I2C
	pins      map[string]*emulator.Pin
	edges     *gpioedgeemu.Queue
	interlock emulatedInterlock
	// detectors holds the light that each receiver's meter sees.
	detectors []emulator.Detector

	faults []fault
	timers []*time.Timer
}

func emulate(c *config.Config, clock drivers.Clock, inMemory bool) (*emulation, error) {
	if err := c.ValidateNetwork(); err != nil {
		return nil, err
	}
	plant, wired, err := emulatedPlant(c, clock)
	if err != nil {
		return nil, err
	}
	e := &emulation{
		config:   c,
		clock:    clock,
		plant:    plant,
		wires:    wired,
		inMemory: inMemory || runtime.GOOS == "windows",
		links:    map[string]*link{},
		programs: map[string]*emulator.Program{},
		spis:     map[string]*emulator.SPI{},
		i2cs:     map[string]*emulator.I2C{},
		pins:     map[string]*emulator.Pin{},
	}
	e.interlock.activeLow = c.Safety.Interlock.ActiveLow
	if err := e.addDevices(); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func (e *emulation) addDevices() error {
	e.addGates()
	e.addReceivers()
	for _, i := range e.config.Devices.Instruments() {
		if !e.config.Uses(i) {
			continue
		}
		if err := e.addInstrument(i); err != nil {
			return e.config.Blame(i, err)
		}
	}
	e.addChains()
	return e.planFaults()
}

func (e *emulation) addInstrument(i config.Instrument) error {
	options, err := i.Options()
	if err != nil {
		return err
	}
	emulated, ok := options.(emulator.Emulated)
	if !ok {
		return drivers.BadOption("driver", "%s has no emulator: use --backend hardware or sim", i.Driver)
	}
	return emulated.Emulate(e.socket(i))
}

// socket returns an instrument's place in the plant.
func (e *emulation) socket(i config.Instrument) *emulator.Socket {
	s := &emulator.Socket{
		Connectors: connectors{e, i.Name},
		Index:      i.Index,
		Clock:      e.clock,
		Seed:       uint64(e.config.Seed),
		Network:    e.config.DeviceNetwork(),
	}
	// An emulator is wired as the bench really is, not as its file says.
	for n, pin := range s.Network.Detects {
		inverted := e.config.Devices.Faults[numbered("detect", n)].Inverted
		s.Network.Detects[n].ActiveLow = pin.ActiveLow != inverted
	}
	switch i.Role {
	case drivers.RoleLaser:
		s.Source = emulator.Delays{} // a spare lights no fibre
		if seat := e.config.Seats()[i.Index]; seat >= 0 {
			s.Source = e.plant.Source(seat)
			if i.Traits().FixedFrequency {
				e.plant.FixFrequency(seat)
			}
		}
	case drivers.RoleSwitch:
		s.Fabric = e.plant.Fabric()
	case drivers.RoleMeter:
		s.Detector = tappedLight{e.detectors[i.Index], e.config.Devices.Receivers[i.Index].Meter.Tap}
	case drivers.RoleAttenuator:
		s.Attenuation = e.plant.Attenuation(e.config.Seats()[i.Index])
	case drivers.RoleTimer:
		s.Stopwatch = e.plant.Stopwatch()
	case drivers.RoleTimestamper:
		s.Edges = e.plant.EdgeSource()
	}
	if e.wires != nil {
		e.wireUp(s, i.Role)
	}
	return s
}

// addPin takes an input that an emulator may lack.
func (e *emulation) addPin(name string, pin *emulator.Pin) {
	if pin != nil {
		e.pins[name] = pin
	}
}

func (e *emulation) addGate(name string, pin config.Pin, gate drivers.Line) {
	set := func(on bool) { _ = gate.Set(on) } // a model's gate cannot fail
	e.pins[name] = emulator.NewPin(name, pin.ActiveLow, set)
}

func (e *emulation) addGates() {
	d := &e.config.Devices
	if !d.Reference.IsZero() {
		e.addGate("reference", d.Reference, e.plant.ReferenceGate())
	}
	for i, seat := range e.config.Seats() {
		if seat >= 0 {
			e.addGate(numbered("gate", i), d.ONUs[i].Gate, e.plant.Gate(seat))
		}
	}
}

func (e *emulation) addReceivers() {
	for i, r := range e.config.Devices.Receivers[:e.config.Receivers] {
		light := e.plant.Detector(i)
		burst := burstrxemu.New(light, burstrxemu.Opts{
			ResetActiveLow:   r.Reset.ActiveLow,
			TriggerActiveLow: r.Trigger.ActiveLow,
			Clock:            e.clock,
		})
		if !r.Reset.IsZero() {
			e.addPin(numbered("reset", i), burst.ResetPin)
		}
		// With a trigger, the meter reads the sample that the receiver holds.
		if !r.Trigger.IsZero() {
			e.addPin(numbered("trigger", i), burst.TriggerPin)
			light = burst
		}
		e.detectors = append(e.detectors, light)
	}
}

func (e *emulation) addChains() {
	for name, c := range e.config.Devices.Chains {
		var outputs []*emulator.Pin
		for _, l := range chainOutputs(&e.config.Devices, name) {
			outputs = append(outputs, e.pins[l.Name])
		}
		opts := lineemu.Opts{Chips: c.Chips, HasEnable: !c.Enable.IsZero(), Seed: uint64(e.config.Seed)}
		chain := lineemu.New(outputs, opts)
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

func (e *emulation) dial(ctx context.Context, name, _ string) (net.Conn, error) {
	l, err := find(e.links, name)
	if err != nil {
		return nil, err
	}
	connect, err := l.dialler(&e.closers)
	if err != nil {
		return nil, err
	}
	return connect(ctx)
}

func (e *emulation) run(ctx context.Context, name string, c command) error {
	program, err := find(e.programs, name)
	if err != nil {
		return err
	}
	return (*program)(ctx, c.args, c.stdin, c.stdout, c.stderr)
}

func (e *emulation) spi(name, _ string) (spi.Port, error) { return find(e.spis, name) }

func (e *emulation) i2c(name, _ string) (i2c.Bus, error) { return find(e.i2cs, name) }

// output gives a line that nothing listens to, such as a spare's gate, a pin of its own.
func (e *emulation) output(name string, pin config.Pin) (gpio.PinOut, error) {
	if wired := e.pins[name]; wired != nil {
		return wired, nil
	}
	return emulator.NewPin(name, pin.ActiveLow, nil), nil
}

func (e *emulation) inputs(name string, _ []config.Pin, _ gpio.Pull) (gpioedge.Queue, error) {
	if name == "interlock" {
		return &e.interlock, nil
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
