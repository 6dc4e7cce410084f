package replay

import (
	"context"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A hearing streams a plan and an aligned capture past the controller's judge.
// Its times are protocol time.
type hearing struct {
	*capture
	tally
	edges Edges

	rules verdict.Rules
	court *verdict.Judge
	lanes []lane
	// from and to bound the capture, and end the plan.
	from, to, end drivers.Time

	next func() (request, error, bool)
	// ahead is the first request that the judge has not heard of, if more is true.
	ahead   request
	more    bool
	pending timeline[*accused]
}

type lane struct {
	watched, lit bool
	// fall is when light is taken to end, in a capture that does not show it.
	fall drivers.Time
}

type accused struct {
	verdict.Burst
	recorded *row
}

func newHearing(c *capture) *hearing {
	h := &hearing{capture: c, rules: c.run.Terms.Rules, lanes: make([]lane, len(c.light))}
	h.rules.Tolerance += c.blur / c.scale
	h.rules.Lag += c.blur / c.scale
	h.court, h.edges.ToleranceUS = verdict.NewJudge(h.rules), h.rules.Tolerance.Microseconds()
	h.from, h.to = h.protocol(c.first), h.protocol(c.last)
	for _, s := range c.wired {
		h.lanes[s.Receiver].watched = true
	}
	for _, p := range c.light {
		if len(p.Ends) > 0 {
			h.end = max(h.end, p.Ends[len(p.Ends)-1]/c.scale+h.rules.Lag)
		}
	}
	return h
}

func (h *hearing) protocol(captured drivers.Time) drivers.Time {
	return h.fit.Clock.Planned(captured) / h.scale
}

func (h *hearing) hear(ctx context.Context) (err error) {
	next, stop := iter.Pull2(requests(ctx, h.run))
	defer stop()
	h.next = next
	if h.ahead, err, h.more = next(); err != nil {
		return err
	}
	if _, err := h.read(ctx, h.begin, h.see); err != nil {
		return err
	}
	err = h.reach(drivers.Never)
	for receiver := range h.lanes {
		h.edges.Bursts.Stray += h.court.TakeStray(receiver)
	}
	return err
}

// begin lights the receivers that are lit when the capture starts.
func (h *hearing) begin(*logic.Reader) error {
	for i, s := range h.initial {
		if w, ok := h.wired[i]; ok && s.Initial != w.Inverted && !h.risingOnly {
			if err := h.see(logic.Edge{At: h.first, Signal: i, Rising: s.Initial}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (h *hearing) see(e logic.Edge) error {
	w, ok := h.wired[e.Signal]
	if !ok {
		return nil
	}
	at := h.protocol(e.At)
	if err := h.reach(at); err != nil || at > h.end {
		return err
	}
	if h.risingOnly {
		h.set(w.Receiver, at, false)
		h.lanes[w.Receiver].fall = h.plannedFall(w.Receiver, at)
	}
	// What ends before the run is its ranging, and no stray light.
	if h.set(w.Receiver, at, e.Rising != w.Inverted); at <= 0 {
		h.court.TakeStray(w.Receiver)
	}
	return nil
}

func (h *hearing) set(receiver int, at drivers.Time, lit bool) {
	h.lanes[receiver].lit = lit
	h.court.See(drivers.Edge{At: at, Receiver: receiver, Rising: lit})
}

// plannedFall gives light that begins in or near a planned pulse that pulse's end, and any other none to speak of.
func (h *hearing) plannedFall(receiver int, rise drivers.Time) drivers.Time {
	light := &h.light[receiver]
	i, _ := slices.BinarySearch(light.Ends, (rise+1)*h.scale)
	if i < len(light.Ends) && light.Starts[i]/h.scale-rise <= h.rules.Lag/2 {
		return light.Ends[i] / h.scale
	}
	return rise + 1
}

// reach tells the judge of all that was planned by a time, and has it decide what was over before.
func (h *hearing) reach(at drivers.Time) (err error) {
	for h.more && h.ahead.At <= at && err == nil {
		h.decideBefore(h.ahead.At)
		if b := h.ahead.burst; b != nil && !isReal(h.run, b) {
			h.edges.Unwatched++
		} else if b != nil {
			a := &accused{verdict.Burst{Receiver: b.Receiver, Group: h.groupOf(b), Start: b.Start, End: b.End}, b}
			h.court.Expect(&a.Burst)
			h.pending.add(b.End+h.rules.Lag, a)
		}
		h.ahead, err, h.more = h.next()
	}
	h.decideBefore(at)
	return err
}

func (h *hearing) groupOf(b *row) int { return min(b.Group, max(h.rules.Groups-1, 0)) }

func (h *hearing) decideBefore(at drivers.Time) {
	for receiver, l := range h.lanes {
		if h.risingOnly && l.lit && l.fall <= at {
			h.set(receiver, l.fall, false)
		}
	}
	for _, a := range h.pending.before(at) {
		h.court.Decide(&a.Burst)
		switch {
		case !h.lanes[a.Receiver].watched:
			h.edges.Unwatched++
		case !h.covers(&a.Burst):
			h.edges.Outside++
		default:
			h.enter(a)
		}
	}
}

// covers reports whether the capture holds all that a decided burst's verdict rests on.
func (h *hearing) covers(b *verdict.Burst) bool {
	switch tolerance := h.rules.Tolerance; {
	case b.Start+tolerance < h.from:
		return false
	case h.risingOnly:
		return b.Start-tolerance <= h.to
	default:
		return b.End+h.rules.Lag <= h.to || b.End-tolerance <= h.to && !h.lanes[b.Receiver].lit
	}
}

func (h *hearing) enter(a *accused) {
	r, realTime := a.recorded, h.run.Config.Backend != config.Sim
	// The record knows when the host failed a burst, and the light cannot show that.
	late := r.Verdict == verdict.Late
	if late && a.Verdict != verdict.Delivered {
		a.Verdict = verdict.Late
	}
	h.edges.Bursts.Add(a.Verdict, 1)
	if a.Verdict == verdict.Delivered {
		h.residual(a.Start, a.SeenStart-a.Start)
	}
	recorded := r.Verdict
	if realTime && r.Modelled {
		// Its light was sound, and only a virtual ONU's overlapped it.
		recorded = verdict.Delivered
	}
	var d differences
	if !late {
		d.verdicts(a.Verdict, recorded)
	}
	if h.count(a.Verdict, recorded, late, true, len(d) == 0); len(d) > 0 {
		h.diverge(r.line, &r.Burst, d...)
	}
}
