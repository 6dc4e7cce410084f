package rig

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/config"
)

// A builder puts drivers on buses. It notes each failure and carries on, so
// that one missing device leaves no other lit. A method that fails returns nil.
type builder struct {
	ctx    context.Context
	config *config.Config
	clock  *wallclock.Clock
	rig    *Rig

	parts    []*Part
	chains   map[string]*line.Chain
	lineRate lineRateParts
}

func newBuilder(ctx context.Context, c *config.Config, clock *wallclock.Clock, log io.Writer) *builder {
	r := newRig(c, clock)
	r.RealTime = true
	r.shutdown = newShutdown(r.Halt)
	r.log = newWireLog(log)
	return &builder{ctx: ctx, config: c, clock: clock, rig: r, chains: map[string]*line.Chain{}}
}

func (b *builder) connect(inMemory bool) error {
	switch b.config.Backend {
	case config.Hardware:
		b.rig.buses = newHardware(b.clock)
	case config.Emulated:
		e, err := emulate(b.config, b.clock, inMemory)
		if err != nil {
			return err
		}
		b.rig.buses = e
		b.rig.begin = e.begin
	default:
		return b.config.Errorf("backend", "%s has no instruments: use emulated or hardware", b.config.Backend)
	}
	return nil
}

// everything opens the whole bench, its light sources first.
func (b *builder) everything() {
	c := b.config
	r := b.rig
	b.sources(b.safeLaser)
	b.interlock()
	if c.Architecture.HasSwitch() {
		r.Switch, _ = b.opticalSwitch().(drivers.Switch)
	}
	for i := range c.Receivers {
		r.Receivers = append(r.Receivers, b.wiredReceiver(i))
	}
	b.attenuators()
	if c.AtLineRate() {
		b.lineRateTiming()
		return
	}
	r.Timestamper, _ = b.instrument("timestamper").(drivers.Timestamper)
	r.Timer, _ = b.instrument("timer").(drivers.IntervalTimer)
}

// sources closes the gates, and then opens the lasers side by side, so that a
// silent one keeps no other lit.
func (b *builder) sources(open opener) {
	c := b.config
	r := b.rig
	// The reference's gate is closed even if its path is not in use.
	reference := b.gate("reference")
	if c.Reference.Fibre > 0 {
		r.Reference = reference
	}
	onus := make([]ONU, len(c.Devices.ONUs))
	for i := range onus {
		onus[i].Gate = b.gate(numbered("gate", i))
	}
	var lasers []pending
	for i := range onus {
		lasers = append(lasers, b.startLaser(i, open))
	}
	for i, seat := range c.Seats() {
		onus[i].Laser, _ = lasers[i].await().(drivers.Laser)
		if seat >= 0 {
			r.ONUs[seat] = onus[i]
		}
	}
}

func numbered(kind string, i int) string { return kind + strconv.Itoa(i) }

func (b *builder) fail(err error) { b.parts = append(b.parts, &Part{Err: err}) }

// pending is a device that is being opened. The zero value is one that cannot be.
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
	if p.part == nil {
		return nil
	}
	<-p.done
	switch p.part.device.(type) {
	case nil:
	case drivers.Line, *line.Chain:
		p.rig.lines = append(p.rig.lines, p.part.device)
	default:
		p.rig.others = append(p.rig.others, p.part.device)
	}
	if d, ok := p.part.device.(drivers.Identified); ok && d.Identity() != (drivers.Identity{}) {
		p.part.Identity = d.Identity()
		p.rig.Instruments[p.part.Name] = d.Identity()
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
