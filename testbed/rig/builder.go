package rig

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/mcp3008"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/config"
)

// buses is all that differs between the emulated backend and the hardware.
// Each method is given the device's name and its address in the bench file.
// They are safe for concurrent use, and Close releases all that they opened.
type buses interface {
	serial(ctx context.Context, address string, opts serialport.Opts) (*serialport.Port, error)
	spi(name, address string) (spi.Port, error)
	i2c(name, address string) (i2c.Bus, error)
	output(name string, pin config.Pin) (gpio.PinOut, error)
	inputs(name string, pins []config.Pin, pull gpio.Pull) (gpioedge.Queue, error)
	io.Closer
}

// closers is what a buses has opened.
type closers struct {
	mu   sync.Mutex
	list []io.Closer
}

// keep takes the results of a call that opens something.
func keep[T io.Closer](c *closers, opened T, err error) (T, error) {
	if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.list = append(c.list, opened)
	}
	return opened, err
}

// Close releases the last first. What is unplugged fails to close, but is released too.
func (c *closers) Close() error {
	for i := range c.list {
		_ = c.list[len(c.list)-1-i].Close()
	}
	c.list = nil
	return nil
}

// A builder puts drivers on buses. It notes each failure and carries on, so
// that one missing device leaves no other lit. A method that fails returns nil.
type builder struct {
	ctx    context.Context
	config *config.Config
	clock  *wallclock.Clock
	rig    *Rig

	parts      []*Part
	chains     map[string]*line.Chain
	converters map[string]*mcp3008.Dev
}

func newBuilder(ctx context.Context, c *config.Config, clock *wallclock.Clock, log io.Writer) *builder {
	r := newRig(c, clock)
	r.RealTime, r.guard, r.log = true, newGuard(r.Halt), newWireLog(log)
	return &builder{
		ctx: ctx, config: c, clock: clock, rig: r,
		chains: map[string]*line.Chain{}, converters: map[string]*mcp3008.Dev{},
	}
}

func (b *builder) connect(inMemory bool) error {
	switch b.config.Backend {
	case config.Hardware:
		b.rig.buses = &hardware{clock: b.clock}
	case config.Emulated:
		e, err := emulate(b.config, b.clock, inMemory)
		if err != nil {
			return err
		}
		b.rig.buses, b.rig.begin = e, e.begin
	default:
		return b.config.Errorf("backend", "a simulated bench has no instruments: use emulated or hardware")
	}
	return nil
}

// everything opens the whole bench, its light sources first.
func (b *builder) everything() {
	c, r := b.config, b.rig
	b.sources(b.guardedLaser)
	b.interlock()
	if c.Architecture.HasSwitch() {
		r.Switch, _ = b.opticalSwitch().(drivers.Switch)
	}
	for i, receiver := range c.Devices.Receivers[:c.Receivers] {
		opened, _ := b.receiver(i).(drivers.Receiver)
		r.Receivers = append(r.Receivers, Receiver{Receiver: opened, Resets: !receiver.Reset.IsZero()})
	}
	r.Timestamper, _ = b.timestamper().(drivers.Timestamper)
	if c.Devices.Timer.Driver != "" {
		r.Timer, _ = b.timer().(drivers.IntervalTimer)
	}
}

// sources closes the gates, and then opens the lasers side by side, so that a
// silent one keeps no other lit.
func (b *builder) sources(open laserOpener) {
	c, r := b.config, b.rig
	if !c.Devices.Reference.IsZero() {
		if gate := b.gate("reference"); c.Reference.Fibre > 0 {
			r.Reference = gate
		}
	}
	onus := make([]ONU, len(c.Devices.ONUs))
	for i := range onus {
		onus[i].Gate = b.gate(numbered("gate", i))
	}
	var lasers []pending
	for i := range onus {
		lasers = append(lasers, b.laser(i, open))
	}
	for i, seat := range c.Seats() {
		if onus[i].Laser, _ = lasers[i].await().(drivers.Laser); seat >= 0 {
			r.ONUs[seat] = onus[i]
		}
	}
}

func numbered(kind string, i int) string { return kind + strconv.Itoa(i) }

func (b *builder) fail(err error) { b.parts = append(b.parts, &Part{Err: err}) }

// pending is a device that is being opened.
type pending struct {
	rig  *Rig
	part *Part
	done chan struct{}
}

// start opens a device in the background.
func (b *builder) start(name, wiring string, open func() (drivers.Device, error)) pending {
	p := pending{b.rig, &Part{Name: name, Wiring: wiring}, make(chan struct{})}
	b.parts = append(b.parts, p.part)
	go func() {
		defer close(p.done)
		p.part.Err = contain(name, func() error {
			d, err := open()
			if err == nil {
				p.part.device = d
			} else if !strings.Contains(err.Error(), name) {
				err = fmt.Errorf("%s: %w", name, err)
			}
			return err
		})
	}()
	return p
}

// await returns the device, once it is among those that the rig halts.
func (p pending) await() drivers.Device {
	<-p.done
	switch p.part.device.(type) {
	case nil:
	case drivers.Line, *line.Chain:
		p.rig.lines = append(p.rig.lines, p.part.device)
	default:
		p.rig.others = append(p.rig.others, p.part.device)
	}
	if d, ok := p.part.device.(drivers.Identified); ok && d.Identity() != (drivers.Identity{}) {
		p.part.Identity, p.rig.Instruments[p.part.Name] = d.Identity(), d.Identity()
	}
	if d, ok := p.part.device.(interface{ Warmup() int }); ok {
		p.rig.warmup = max(p.rig.warmup, d.Warmup())
	}
	return p.part.device
}

func (b *builder) open(name, wiring string, open func() (drivers.Device, error)) drivers.Device {
	return b.start(name, wiring, open).await()
}

// wiring describes a link for a Part.
func (b *builder) wiring(driver config.Driver, ports ...string) string {
	if b.config.Backend == config.Emulated {
		return "emulated " + string(driver)
	}
	return strings.Join(append([]string{string(driver)}, ports...), " ")
}

func (b *builder) serial(name string, l config.Link, baud int) (*serialport.Port, error) {
	// A cancelled run must still reach its lasers, to switch them off.
	return b.rig.buses.serial(context.WithoutCancel(b.ctx), l.Port, serialport.Opts{Name: name, Baud: cmp.Or(l.Baud, baud), Log: b.rig.log.serial})
}

func (b *builder) spi(name, address string) (spi.Port, error) {
	port, err := b.rig.buses.spi(name, address)
	if err != nil || b.rig.log.queue == nil {
		return port, err
	}
	return loggedPort{port, busLog{b.rig.log, name}}, nil
}

func (b *builder) i2c(name, address string) (i2c.Bus, error) {
	bus, err := b.rig.buses.i2c(name, address)
	if err != nil || b.rig.log.queue == nil {
		return bus, err
	}
	return loggedBus{bus, busLog{b.rig.log, name}}, nil
}
