package replay

import (
	"context"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/record"
)

// WriteVCD writes the lines that a run planned, and the light that they should
// cause, in physical time from the run's start. The resolution is a power of
// ten; zero picks a hundredth of the edge tolerance or less. It returns notes
// for the user.
func WriteVCD(ctx context.Context, w io.Writer, run *record.Run, resolution drivers.Time) ([]string, error) {
	if err := checkPerBurst(run); err != nil {
		return nil, err
	}
	p := newPattern(run, resolution)
	var err error
	p.out, err = logic.NewVCDWriter(w, p.signals, p.resolution)
	if err != nil {
		return nil, config.Invalid(fmt.Errorf("--resolution: %w", err))
	}
	for r, err := range requests(ctx, run) {
		if err == nil && isReal(run, r.burst) {
			// A route may be commanded in a gap that began before its request.
			err = p.flush(r.At*p.scale - p.foresight)
			p.add(r.burst)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := p.flush(drivers.Never); err != nil {
		return nil, err
	}
	notes := endingNotes(run)
	notes.If(len(run.Terms.VirtualONUs) > 0, "left out the virtual ONUs, which have no lines")
	return notes, p.out.Finish(p.end)
}

// A pattern turns bursts into the edges of signals.
type pattern struct {
	run                          *record.Run
	network                      scheduler.Network
	timing                       plan.Timing
	scale, resolution, foresight drivers.Time
	signals                      []logic.Signal
	// gates holds each ONU's signal, and routes each port's first: the bits of
	// the receiver's number, then the strobe. resets and lights are receiver 0's.
	gates, routes        []int
	bits, resets, lights int

	changes timeline[change]
	// depth counts what holds each signal high, so that pulses which overlap merge.
	depth    []int
	out      *logic.VCDWriter
	now, end drivers.Time
}

// A change moves a signal's depth by step, or else sets it.
type change struct{ signal, step, level int }

func newPattern(run *record.Run, resolution drivers.Time) *pattern {
	c := &run.Config
	p := &pattern{run: run, network: c.Network(), scale: drivers.Time(c.TimeScale), resolution: resolution}
	p.timing = plan.NewTiming(c, run.Terms)
	p.foresight = (c.SwitchTime + c.TuningTime + c.Guard) * p.scale
	if resolution == 0 {
		// The largest power of ten that is a hundredth of the edge tolerance or less.
		p.resolution = drivers.Picosecond
		for p.resolution*1000 <= c.EdgeTolerance*p.scale && p.resolution < drivers.Second {
			p.resolution *= 10
		}
	}
	for onu := range c.ONUs() {
		p.gates = append(p.gates, len(p.signals))
		if !slices.Contains(run.Terms.VirtualONUs, onu) {
			p.declare("gate_%d", onu)
		}
	}
	p.declareRoutes()
	p.resets = len(p.signals)
	p.lights = p.resets + c.Receivers
	for _, name := range []string{"reset_%d", "light_%d"} {
		for receiver := range c.Receivers {
			p.declare(name, receiver)
		}
	}
	p.depth = make([]int, len(p.signals))
	return p
}

func (p *pattern) declare(format string, numbers ...any) {
	p.signals = append(p.signals, logic.Signal{Name: fmt.Sprintf(format, numbers...)})
}

func (p *pattern) declareRoutes() {
	kind, ports := "switch", p.network.Ports()
	switch p.network.Architecture {
	case scheduler.Routed:
		return
	case scheduler.Splitter:
		kind, ports = "tune", len(p.network.Groups)
	}
	p.bits = max(bits.Len(uint(p.network.Receivers-1)), 1)
	for port := range ports {
		p.routes = append(p.routes, len(p.signals))
		for bit := range p.bits {
			p.declare("%s_%d_bit%d", kind, port, bit)
			if p.network.Architecture == scheduler.Splitter && p.network.Home(port)>>bit&1 == 1 {
				p.changes.add(0, change{signal: len(p.signals) - 1, level: 1})
			}
		}
		p.declare("%s_%d_strobe", kind, port)
	}
}

func (p *pattern) add(b *row) {
	start, end := b.played()
	start, end = start*p.scale, end*p.scale
	lag := p.run.Terms.Rules.Lag * p.scale
	// A strobe ends well within the lag, yet is long enough to show at the file's resolution.
	strobe := max(lag/8, 2*p.resolution)
	due := p.timing.Times(&plan.Grant{ONU: b.ONU, Start: b.Start, End: b.End}, b.Delay)
	p.pulse(p.gates[b.ONU], due.On+b.Moved.On, due.Off+b.Moved.Off)
	p.pulse(p.lights+b.Receiver, start, end)
	if b.Slack.Reset != record.Absent {
		p.pulse(p.resets+b.Receiver, due.Reset, due.Reset+strobe)
	}
	if b.Steered != record.Absent && len(p.routes) > 0 {
		at := b.Steered * p.scale
		port := p.network.Port(b.ONU)
		if p.network.Architecture == scheduler.Splitter {
			port = b.ONU
		}
		for bit := range p.bits {
			p.changes.add(at, change{signal: p.routes[port] + bit, level: b.Receiver >> bit & 1})
		}
		p.pulse(p.routes[port]+p.bits, at, at+strobe)
	}
	p.end = max(p.end, end+lag)
}

func (p *pattern) pulse(signal int, from, to drivers.Time) {
	p.changes.add(from, change{signal: signal, step: +1})
	p.changes.add(to, change{signal: signal, step: -1})
}

func (p *pattern) flush(until drivers.Time) error {
	for at, c := range p.changes.before(until) {
		wasHigh := p.depth[c.signal] > 0
		depth := c.level
		if c.step != 0 {
			depth = p.depth[c.signal] + c.step
		}
		p.depth[c.signal] = depth
		p.now = max(p.now, at)
		if wasHigh == (depth > 0) {
			continue
		}
		if err := p.out.Write(logic.Edge{At: p.now, Signal: c.signal, Rising: !wasHigh}); err != nil {
			return err
		}
	}
	return nil
}
