// Package ideal is the backend with no devices and no light. A burst is
// delivered unless the plan overlaps it with another.
package ideal

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// note goes with every result.
const note = "the ideal backend has no devices: its verdicts come from overlaps in the plan, and not from light"

// Backend is a backend.Backend.
type Backend struct {
	measured *config.Timing
	timing   plan.Timing
	routes   plan.Routes
	bursts   []backend.Outcome // by ONU
	// groups is empty where the bursts of a group cannot collide.
	receivers, groups []domain
	// steerAt is when each ONU's route is to be commanded, if it must be.
	steerAt []drivers.Time
}

// New returns the backend for a configuration with no Auto left, whose Timing
// holds the round trips.
func New(c *config.Config, terms *record.Terms) *Backend {
	network := c.Network()
	b := &Backend{
		measured:  &c.Timing,
		timing:    plan.NewTiming(c, terms),
		routes:    plan.NewRoutes(&network),
		bursts:    make([]backend.Outcome, c.ONUs()),
		receivers: make([]domain, terms.Rules.Receivers),
		groups:    make([]domain, terms.Rules.Groups),
		steerAt:   make([]drivers.Time, c.ONUs()),
	}
	for onu, group := range network.Groups {
		o := &b.bursts[onu]
		o.Group = group
		o.SeenStart, o.SeenEnd = verdict.Unseen, verdict.Unseen
		o.Modelled = true
		o.Slack = backend.NoSlack
	}
	return b
}

// Add implements backend.Backend.
func (b *Backend) Add(g *plan.Grant) {
	o := &b.bursts[g.ONU]
	o.Receiver = g.Receiver
	o.Start, o.End = g.Start, g.End
	o.Verdict = verdict.Delivered
	o.Delay = b.measured.Delays[g.ONU][g.Receiver]
	b.steerAt[g.ONU] = b.timing.Steer(g, o.Delay)
	b.book(g, &b.receivers[g.Receiver], verdict.ReceiverCollision)
	if len(b.groups) > 0 {
		b.book(g, &b.groups[o.Group], verdict.GroupCollision)
	}
}

func (b *Backend) book(g *plan.Grant, d *domain, collision verdict.Verdict) {
	if g.Start < d.end {
		b.collide(g, d, collision)
	}
	d.add(g)
}

// Judge implements backend.Backend. It never waits, so it leaves ctx to its caller.
func (b *Backend) Judge(_ context.Context, onu int) (*backend.Outcome, error) {
	o := &b.bursts[onu]
	o.Steered = record.Absent
	if b.steerAt[onu] != drivers.Never && !b.routes.Stands(onu, o.Receiver) {
		b.routes.Change(onu, o.Receiver)
		o.Steered = b.steerAt[onu]
	}
	return o, nil
}

// collide gives a verdict to a new grant and to each burst of a domain that it overlaps.
func (b *Backend) collide(g *plan.Grant, d *domain, kind verdict.Verdict) {
	for _, other := range d.bookings {
		// Two spans overlap if the later start comes before the earlier end.
		if max(other.start, g.Start) < min(other.end, g.End) {
			b.damage(g.ONU, kind)
			b.damage(other.onu, kind)
		}
	}
}

// damage lets a group collision outrank one on a receiver, as the judge of light does.
func (b *Backend) damage(onu int, kind verdict.Verdict) {
	if o := &b.bursts[onu]; o.Verdict != verdict.GroupCollision {
		o.Verdict = kind
	}
}

// Fibre implements backend.Backend.
func (b *Backend) Fibre(onu int) core.Fibre { return core.Fibre{RTT: b.measured.RTT[onu]} }

// TakeStray returns 0, as there is no light.
func (*Backend) TakeStray(int) int64 { return 0 }

// Describe says in a summary where its verdicts came from.
func (b *Backend) Describe(s *record.Summary) {
	s.RouteChanges = b.routes.Changes
	s.Notes = append(s.Notes, note)
}
