package controller

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/schedulers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/trace"
)

var (
	errUnranged = config.Invalid(errors.New("the run ended before its bench was ranged, so it sent no burst"))
	// errEnough unwinds a prediction that nobody reads any more.
	errEnough = errors.New("no more bursts are wanted")
)

// HasScheduler reports whether this program has the scheduler of a recorded run.
func HasScheduler(m *record.Manifest) bool {
	return slices.Contains(scheduler.Names(), m.Config.Scheduler)
}

// PlanFunc answers reports, in order of time, with the planned part of a burst,
// whose Bytes are the room for payload.
type PlanFunc func(record.Report) (record.Burst, error)

// WithPlanner calls use with a new instance of a recorded run's grant sizing and scheduler.
func WithPlanner(m *record.Manifest, use func(PlanFunc) error) error {
	if m.Terms == nil {
		return errUnranged
	}
	network := core.Network(&m.Config, m.Terms)
	s, err := schedulers.Open(&m.Config, network, false)
	if err != nil {
		return err
	}
	planner := core.NewPlanner(&m.Config, m.Terms, s)
	err = use(func(r record.Report) (record.Burst, error) {
		var g plan.Grant
		_, err := planner.Plan(&r, &g)
		return record.Burst{
			ONU: r.ONU, Group: network.Groups[r.ONU], Receiver: g.Receiver, Bytes: g.Room,
			Requested: r.At, RTT: r.RTT, Start: g.Start, End: g.End,
		}, err
	})
	return errors.Join(err, s.Close())
}

// Predict feeds a run's recorded reports to its scheduler, plays the grants on
// a simulated plant, and yields the rows that bursts.csv would get. If this
// program does not have that scheduler, it plays the recorded grants.
//
// The plant is ranged first if the run's Timing has no round trips. Virtual ONUs
// keep the run's own model, and the host stalls where a real one did. A run of
// the ideal backend needs no plant.
func Predict(ctx context.Context, run *record.Run, plant sim.Model) iter.Seq2[record.Burst, error] {
	return func(yield func(record.Burst, error) bool) {
		p := &predictor{run: run, config: run.Config, yield: yield}
		if err := p.predict(ctx, plant); err != nil && !errors.Is(err, errEnough) {
			yield(record.Burst{}, err)
		}
	}
}

// A predictor is the controller with a record in place of its ONUs' queues.
type predictor struct {
	run     *record.Run
	config  config.Config
	planner core.Planner
	// grants holds each ONU's latest, and ends the end of each that is under way.
	grants []plan.Grant
	ends   agenda.Agenda
	now    drivers.Time
	// traffic is kept only if a grant need not be full.
	traffic *traffic.ONUs
	yield   func(record.Burst, error) bool
}

func (p *predictor) predict(ctx context.Context, plant sim.Model) (err error) {
	c := &p.config
	if p.run.Terms == nil {
		return errUnranged
	}
	s, err := p.openScheduler()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	p.planner = core.NewPlanner(&p.run.Config, p.run.Terms, s)
	p.grants = make([]plan.Grant, c.ONUs())
	p.ends = agenda.New(c.ONUs())
	if c.Sizing == scheduler.Fixed || s.Sizes() || len(c.Classes) > 0 {
		arrivals := traffic.Generate(c)
		if c.Trace.File != "" {
			next, stop := RecordedArrivals(p.run)
			defer stop()
			arrivals = traffic.Stream(c, next, func(trace.Packet) {})
		}
		onus := traffic.NewONUs(c, arrivals)
		p.traffic = &onus
	}
	if c.Backend != config.Ideal {
		return p.playOnPlant(ctx, plant)
	}
	b, _, err := openIdeal(c)
	if err != nil {
		return err
	}
	return b.Perform(ctx, p.play)
}

func (p *predictor) openScheduler() (schedulers.Scheduler, error) {
	if !HasScheduler(&p.run.Manifest) {
		return schedulers.Recorded(p.run), nil
	}
	return schedulers.Open(&p.run.Config, core.Network(&p.run.Config, p.run.Terms), false)
}

func (p *predictor) playOnPlant(ctx context.Context, plant sim.Model) error {
	r, err := p.simulate(plant)
	if err != nil {
		return err
	}
	play := p.play
	// A real bench was last ranged, and its first bursts found the switch where that left it.
	if p.config.Backend.RealTime() {
		if _, err := ready(ctx, r, &p.config, rig.Ranging{}); err != nil {
			return err
		}
		host, err := newStallingClock(r.Clock, p.run)
		if err != nil {
			return err
		}
		r.Clock = host
		play = func(ctx context.Context, b backend.Backend) error {
			host.epoch = host.Now()
			return p.play(ctx, b)
		}
	}
	s, err := setUp(ctx, r, &p.config)
	if err != nil {
		return err
	}
	s.terms.ResetAfter = p.run.Terms.ResetAfter
	b := newHostTimed(s)
	defer b.Close()
	return b.onLockedThread(ctx, play)
}

// simulate opens a plant that lacks the lasers which the recorded bench lacked.
func (p *predictor) simulate(plant sim.Model) (*rig.Rig, error) {
	simulated := p.config
	simulated.Model = plant
	r, err := rig.Simulate(&simulated)
	if err != nil {
		return nil, err
	}
	for _, onu := range p.run.Terms.VirtualONUs {
		if onu < 0 || onu >= len(r.ONUs) {
			return nil, config.Invalid(fmt.Errorf("%s: the manifest has the virtual ONU %d, and only %d ONUs",
				p.run.Dir, onu, len(r.ONUs)))
		}
		r.ONUs[onu] = rig.ONU{}
	}
	return r, nil
}

func (p *predictor) play(ctx context.Context, b backend.Backend) error {
	for r, err := range p.run.Reports() {
		if err == nil {
			err = p.answer(ctx, b, r)
		}
		if err != nil {
			return err
		}
	}
	// The reports that a kill lost would have filled voids among the last bursts.
	if p.run.Summary.State == record.Running {
		return nil
	}
	return p.judgeUntil(ctx, b, drivers.Never, -1)
}

func (p *predictor) answer(ctx context.Context, b backend.Backend, r record.Report) error {
	if !p.isPossible(&r) {
		return config.Invalid(fmt.Errorf("%s: reports.csv has a row that no run could have written: %+v", p.run.Dir, r))
	}
	g := &p.grants[r.ONU]
	// Once the grants have diverged, a report can come before the burst that should carry it.
	p.now = max(p.now, r.At, g.End)
	r.At = p.now
	if err := p.judgeUntil(ctx, b, r.At, r.ONU); err != nil {
		return err
	}
	var next plan.Grant
	sent, err := p.planner.Plan(&r, &next)
	if sent {
		*g = next
		b.Add(g)
		p.ends.Set(r.ONU, g.End)
	}
	if errors.Is(err, schedulers.ErrNotSent) {
		return nil
	}
	return err
}

func (p *predictor) isPossible(r *record.Report) bool {
	if r.Classes != nil && (slices.Min(r.Classes[:]) < 0 || slices.Max(r.Classes[:]) > r.Queued) {
		return false
	}
	horizon := plan.EndOfClock / drivers.Time(p.config.TimeScale)
	return min(r.At, r.RTT) >= 0 && max(r.At, r.RTT) <= horizon &&
		min(r.Queued, r.Fitting) >= 0 && max(r.Queued, r.Fitting) <= p.config.TotalBuffer()
}

// judgeUntil judges the bursts that the controller would, up to an ONU's turn at a time.
func (p *predictor) judgeUntil(ctx context.Context, b backend.Backend, at drivers.Time, last int) error {
	for ctx.Err() == nil {
		end, onu := p.ends.First()
		if end > at || end == at && onu > last {
			return nil
		}
		p.ends.Set(onu, drivers.Never)
		outcome, err := b.Judge(ctx, onu)
		if err != nil {
			return err
		}
		g := &p.grants[onu]
		payload := g.Room
		if p.traffic != nil {
			packets, _ := p.traffic.Send(g)
			payload = packets.Size()
			if err := p.traffic.Source.Err(); err != nil {
				return config.Invalid(err)
			}
		}
		if !p.yield(outcome.Row(g, payload), nil) {
			return errEnough
		}
	}
	return context.Cause(ctx)
}

// RecordedArrivals returns the arrivals of a trace's run as testbed.Options.Arrivals
// takes them. Call stop when done.
func RecordedArrivals(run *record.Run) (next func() (trace.Packet, error), stop func()) {
	pull, stop := iter.Pull2(run.Arrivals())
	return func() (trace.Packet, error) {
		p, err, ok := pull()
		if !ok {
			err = io.EOF
		}
		return p, err
	}, stop
}
