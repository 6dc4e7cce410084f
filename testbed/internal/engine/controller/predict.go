package controller

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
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

// Planner returns a new instance of a recorded run's grant sizing and
// scheduler. It answers reports, in order of time, with the planned part of a
// burst, whose Bytes are the room for payload.
func Planner(m *record.Manifest) (func(record.Report) (record.Burst, error), error) {
	if m.Terms == nil {
		return nil, errUnranged
	}
	p, err := newPlanner(&m.Config, m.Terms)
	if err != nil {
		return nil, err
	}
	return func(r record.Report) (record.Burst, error) {
		g, room, err := p.plan(&r)
		return record.Burst{
			ONU: r.ONU, Group: p.network.Groups[r.ONU], Receiver: g.Receiver, Bytes: room,
			Requested: r.At, RTT: r.RTT, Start: g.Start, End: g.End,
		}, err
	}, nil
}

// Predict feeds a run's recorded reports to the controller's planner, plays
// the grants on a simulated plant, and yields the rows that bursts.csv would
// get. The plant is ranged first if the run's Timing has no round trips.
// Virtual ONUs keep the run's own model, and the host stalls where a real one did.
func Predict(ctx context.Context, run *record.Run, plant sim.Model) iter.Seq2[record.Burst, error] {
	return func(yield func(record.Burst, error) bool) {
		p := &prophet{run: run, config: run.Config, yield: yield}
		if err := p.predict(ctx, plant); err != nil && !errors.Is(err, errEnough) {
			yield(record.Burst{}, err)
		}
	}
}

// A prophet is the controller with a record in place of its ONUs' queues.
type prophet struct {
	run     *record.Run
	config  config.Config
	stage   *stage
	planner *planner
	// host is nil unless the run was in real time.
	host *stallingClock
	onus []onuState
	// ends holds the end of each burst under way, and lastEnd that of each ONU's latest.
	ends    agenda.Agenda
	lastEnd []drivers.Time
	now     drivers.Time
	// arrivals and queues are kept only under fixed sizing. Any other grant is full.
	arrivals traffic.Source
	queues   []traffic.Queue
	ledger   *ledger
	yield    func(record.Burst, error) bool
}

func (p *prophet) predict(ctx context.Context, plant sim.Model) error {
	c := &p.config
	if err := p.setStage(ctx, plant); err != nil {
		return err
	}
	defer p.stage.close()
	p.onus, p.ends, p.lastEnd = make([]onuState, c.ONUs()), agenda.New(c.ONUs()), make([]drivers.Time, c.ONUs())
	if c.Sizing == scheduler.Fixed {
		p.arrivals, p.queues, p.ledger = traffic.Generate(c), traffic.NewQueues(c.ONUs(), c.Buffer), newLedger(c, p.stage, nil)
		if c.Trace.File != "" {
			next, stop := RecordedArrivals(p.run)
			defer stop()
			p.arrivals = traffic.Stream(c.ONUs(), next, func(trace.Packet) {})
		}
	}
	return p.stage.punctually(ctx, p.play)
}

func (p *prophet) setStage(ctx context.Context, plant sim.Model) (err error) {
	if p.run.Terms == nil {
		return errUnranged
	}
	if p.planner, err = newPlanner(&p.config, p.run.Terms); err != nil {
		return err
	}
	simulated := p.config
	simulated.Model = plant
	r, err := rig.Simulate(&simulated)
	if err != nil {
		return err
	}
	for _, onu := range p.run.Terms.VirtualONUs {
		if onu < 0 || onu >= len(r.ONUs) {
			return config.Invalid(fmt.Errorf("%s: the manifest has the virtual ONU %d, and only %d ONUs", p.run.Dir, onu, len(r.ONUs)))
		}
		r.ONUs[onu] = rig.ONU{}
	}
	// A real bench was last ranged, and its first bursts found the switch where that left it.
	if p.config.Backend != config.Sim {
		if _, err := ready(ctx, r, &p.config, rig.Ranging{}); err != nil {
			return err
		}
		if p.host, err = newStallingClock(r.Clock, p.run); err != nil {
			return err
		}
		r.Clock = p.host
	}
	p.stage, err = setStage(ctx, r, &p.config, nil)
	return err
}

func (p *prophet) play(ctx context.Context) error {
	if p.host != nil {
		p.host.epoch = p.host.Now()
	}
	for r, err := range p.run.Reports() {
		if err == nil {
			err = p.answer(ctx, r)
		}
		if err != nil {
			return err
		}
	}
	// The reports that a kill lost would have filled voids among the last bursts.
	if p.run.Summary.State == record.Running {
		return nil
	}
	return p.judgeUntil(ctx, drivers.Never, -1)
}

func (p *prophet) answer(ctx context.Context, r record.Report) error {
	c := &p.config
	if min(r.At, r.RTT) < 0 || max(r.At, r.RTT) > p.planner.horizon || min(r.Queued, r.Fitting) < 0 || max(r.Queued, r.Fitting) > c.Buffer {
		return config.Invalid(fmt.Errorf("%s: reports.csv has a row that no run could have written: %+v", p.run.Dir, r))
	}
	// Once the grants have diverged, a report can come before the burst that should carry it.
	p.now = max(p.now, r.At, p.lastEnd[r.ONU])
	r.At = p.now
	if err := p.judgeUntil(ctx, r.At, r.ONU); err != nil {
		return err
	}
	g, room, err := p.planner.plan(&r)
	if err != nil || c.Duration > 0 && g.End > c.Duration {
		return err
	}
	p.onus[r.ONU], p.lastEnd[r.ONU] = onuState{request: r, room: room}, g.End
	p.stage.add(r.ONU, g)
	p.ends.Set(r.ONU, g.End)
	return nil
}

// judgeUntil judges the bursts that the controller would, up to an ONU's event at a time.
func (p *prophet) judgeUntil(ctx context.Context, at drivers.Time, last int) error {
	for end, onu := p.ends.First(); end < at || end == at && onu <= last; end, onu = p.ends.First() {
		p.ends.Set(onu, drivers.Never)
		b, modelled, err := p.stage.judge(ctx, onu)
		if err != nil {
			return err
		}
		o := &p.onus[onu]
		payload := o.room
		if p.arrivals != nil {
			q, flight := &p.queues[onu], o.request.RTT/2
			p.arrivals.Admit(onu, b.Start-flight, q)
			payload = p.ledger.carry(onu, b, q, o.room)
			if p.arrivals.Admit(onu, b.End-flight, q); p.arrivals.Err() != nil {
				return config.Invalid(p.arrivals.Err())
			}
		}
		if !p.yield(*o.row(b, payload, modelled), nil) {
			return errEnough
		}
	}
	return nil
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
