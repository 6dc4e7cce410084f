package sequenced

import (
	"cmp"
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// A predictor guesses verdicts by simulating the bench as it is believed to be.
// Its plant has no fibres, since each gate is early by just its fibre's delay.
type predictor struct {
	// believed has a model that is made from the bench's timing alone.
	believed config.Config
	terms    *record.Terms
	virtual  []bool
	// memory is how long a burst goes on affecting others.
	memory drivers.Time

	// recent holds the grants that may still matter, in the order given.
	recent []plan.Grant
	// earlier holds each ONU's last grant before those, which shows its route.
	earlier []plan.Grant
}

func newPredictor(b *Bench) predictor {
	c := *b.Config
	t := &c.Timing
	c.Model = sim.Model{
		SwitchSettle:    t.SwitchSettle,
		SwitchSettles:   t.SwitchSettles,
		LaserTuning:     t.LaserTuning,
		ReceiverReset:   t.Receiver,
		ReceiverLatches: slices.ContainsFunc(b.Rig.Receivers, func(r rig.Receiver) bool { return r.Resets }),
	}
	c.TrackRTT = false
	t.LaserStart = nil
	// The simulated host is never late, even for a route that it sets up twice.
	t.HostJitter = drivers.Second
	return predictor{
		believed: c,
		terms:    b.Terms,
		virtual:  backend.Virtual(c.ONUs(), b.Terms),
		memory:   2 * (max(c.SwitchTime, t.SwitchSettle) + c.TuningTime + c.Guard + b.Terms.Rules.Lag),
		earlier:  make([]plan.Grant, c.ONUs()),
	}
}

func (p *predictor) remember(g *plan.Grant) { p.recent = append(p.recent, *g) }

// start returns a simulated backend that has caught up with a core.
func (p *predictor) start(ctx context.Context, c *core.Core) (backend.Backend, error) {
	p.forget(c)
	b, err := p.simulate(ctx, p.virtual)
	if err == nil && slices.Contains(p.virtual, true) {
		var shadow backend.Backend
		shadow, err = p.simulate(ctx, make([]bool, len(p.virtual)))
		b = withShadow(b, shadow, p.virtual)
	}
	if err != nil {
		return nil, err
	}
	return b, p.catchUp(ctx, b, c)
}

// forget drops the grants that ended long before any burst under way began.
func (p *predictor) forget(c *core.Core) {
	first := c.Now()
	for onu := range p.earlier {
		if g := c.Sending(onu); g != nil {
			first = min(first, g.Start)
		}
	}
	p.recent = slices.DeleteFunc(p.recent, func(g plan.Grant) bool {
		past := g.End < first-p.memory
		if past {
			p.earlier[g.ONU] = g
		}
		return past
	})
}

// simulate returns an executor on a new plant, whose routes are as the forgotten
// grants left them. It leaves out those of the absent ONUs.
func (p *predictor) simulate(ctx context.Context, absent []bool) (backend.Backend, error) {
	c := &p.believed
	r, err := rig.Simulate(c)
	if err != nil {
		return nil, err
	}
	if err := r.Prepare(ctx); err != nil {
		return nil, err
	}
	byEnd := func(a, b plan.Grant) int { return cmp.Compare(a.End, b.End) }
	for _, g := range slices.SortedFunc(slices.Values(p.earlier), byEnd) {
		if g.End == 0 || absent[g.ONU] {
			continue
		}
		if err := r.Steer(ctx, g.ONU, g.Receiver); err != nil {
			return nil, err
		}
	}
	noFibres := rig.Ranging{
		RTT:    make([]drivers.Time, c.ONUs()),
		Delays: slices.Repeat([][]drivers.Time{make([]drivers.Time, c.Receivers)}, c.ONUs()),
	}
	e := executor.New(r, c, noFibres, p.terms, nil)
	e.Start()
	return e, nil
}

// catchUp gives b the recent grants, and has it judge those that the core has had its turns for.
func (p *predictor) catchUp(ctx context.Context, b backend.Backend, c *core.Core) error {
	ends := agenda.New(len(p.earlier))
	judgeBefore := func(at drivers.Time, turn int) error {
		for end, onu := ends.First(); end < at || end == at && onu < turn; end, onu = ends.First() {
			ends.Set(onu, drivers.Never)
			if _, err := b.Judge(ctx, onu); err != nil {
				return err
			}
		}
		return nil
	}
	for i := range p.recent {
		g := &p.recent[i]
		if err := judgeBefore(g.Requested, g.ONU+1); err != nil {
			return err
		}
		b.Add(g)
		ends.Set(g.ONU, g.End)
	}
	return judgeBefore(c.Next())
}
