// Package align lays a logic capture over a plan: it finds which signal shows
// which receiver, either way up, and how the two clocks relate.
//
// The gaps between a few pulses are a fingerprint. It is looked up in the whole
// plan, the best places are followed through the capture, and each resulting
// clock is scored by how many more edges it explains than chance would.
package align

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// MaxSkew is the most that the two clocks' rates may differ by.
	MaxSkew = 300e-6
	// Any stands for every receiver.
	Any = -1

	// enough is the least share that ties a signal to a receiver, and plenty that at which the search ends.
	enough, plenty = 0.5, 0.9
	// fewestEdges, beyond chance, can tie a signal to a receiver.
	fewestEdges = 4
	// ampleEdges is an overlap that is no accident, however much longer both sides are.
	ampleEdges = 1000
	// probes is how many fingerprints are taken of a signal, and probed of how many signals.
	probes, probed = 12, 16
)

// Pulses holds times of edges, in order.
type Pulses struct{ Starts, Ends []drivers.Time }

// A Signal is the pulses of a captured signal, taken as active high.
type Signal struct {
	Pulses
	// Receiver is the one that it is known to show, or Any.
	Receiver int
	// Inverted is true if it is known to be.
	Inverted bool
}

func (s *Signal) pulses(inverted bool) Pulses {
	if inverted {
		return Pulses{Starts: s.Ends, Ends: s.Starts}
	}
	return s.Pulses
}

func (s *Signal) polarities() []bool {
	if s.Inverted {
		return []bool{true}
	}
	return []bool{false, true}
}

// Terms say what counts as a match.
type Terms struct {
	// Tolerance is how far an edge may lie from the planned one, and Linger how much later still a pulse may end.
	Tolerance, Linger drivers.Time
	// Offset is the expected Clock.Offset, which settles a tie.
	Offset drivers.Time
}

// A Match ties a signal to a receiver.
type Match struct {
	Signal, Receiver int
	Inverted         bool
	// edges counts the signal's edges during the plan, explained those that
	// match it, and chance those that match it at a wrong offset.
	edges, explained, chance float64
}

func (m *Match) excess() float64 { return m.explained - m.chance }

// A Fit is one way to lay a capture over a plan.
type Fit struct {
	Clock Clock
	// Matches are in order of signal. If there are none, the capture does not fit.
	Matches []Match
	// Share is how many of their edges match the plan, beyond chance.
	Share float64
	// Spread is how far 99 % of the matching starts lie from the plan at most.
	Spread drivers.Time
	// Ambiguous is true if another offset fits as well.
	Ambiguous bool

	explained float64
}

// Find returns the best fit of signals to a plan, which holds each receiver's light.
func Find(ctx context.Context, signals []Signal, plan []Pulses, t Terms) (Fit, error) {
	f := &finder{Terms: t, signals: signals, plan: plan, first: drivers.Never}
	for _, p := range plan {
		if len(p.Starts) > 0 {
			f.first = min(f.first, p.Starts[0])
			f.last = max(f.last, p.Ends[len(p.Ends)-1])
		}
	}
	busiest := slices.Clone(signals)
	slices.SortStableFunc(busiest, func(a, b Signal) int { return len(b.Starts) - len(a.Starts) })
	for probe := range probes {
		for _, s := range busiest[:min(len(busiest), probed)] {
			if ctx.Err() != nil {
				return Fit{}, context.Cause(ctx)
			}
			f.probe(&s, probe)
			if f.best.Share >= plenty {
				return f.best, nil
			}
		}
	}
	return f.best, nil
}

type finder struct {
	Terms
	signals []Signal
	plan    []Pulses
	// first and last bound the plan's light.
	first, last drivers.Time
	best        Fit
}

func (f *finder) probe(s *Signal, probe int) {
	var plans [][]drivers.Time
	for receiver, p := range f.plan {
		if s.Receiver == Any || s.Receiver == receiver {
			plans = append(plans, p.Starts)
		}
	}
	for _, inverted := range s.polarities() {
		starts := s.pulses(inverted).Starts
		if len(starts) <= probe {
			continue
		}
		for _, seed := range f.seeds(starts, len(starts)*probe/probes, plans) {
			f.consider(f.fit(f.follow(&seed)))
		}
	}
}

func (f *finder) consider(fit Fit) {
	offset, bestOffset := fit.Clock.Offset(), f.best.Clock.Offset()
	elsewhere := distance(offset, bestOffset) > 2*f.Tolerance+f.Linger
	gain := fit.explained - f.best.explained
	switch {
	case len(fit.Matches) == 0:
	case elsewhere && math.Abs(gain) <= fewestEdges:
		if distance(offset, f.Offset) < distance(bestOffset, f.Offset) {
			f.best = fit
		}
		f.best.Ambiguous = true
	case gain > 0:
		fit.Ambiguous = f.best.Ambiguous && !elsewhere
		f.best = fit
	}
}

// fit assigns the signals under a rough clock, and refines it by all of them.
func (f *finder) fit(clock Clock) Fit {
	fit := Fit{Clock: clock}
	fit.Matches = f.assign(clock)
	const refinements = 2
	for round := 0; round < refinements && len(fit.Matches) > 0; round++ {
		fit.Clock, fit.Spread = f.refine(&fit)
		fit.Matches = f.assign(fit.Clock)
	}
	var excess, possible, inside, captured, planned float64
	for _, m := range fit.Matches {
		s := &f.signals[m.Signal]
		fit.explained += m.explained
		excess += m.excess()
		possible += m.edges - m.chance
		inside += m.edges
		captured += float64(len(s.Starts) + len(s.Ends))
		planned += float64(2 * len(f.plan[m.Receiver].Starts))
	}
	// The tail of anything can be made to match the head of anything else.
	if inside < min(captured/4, planned/4, ampleEdges) || excess < 2*fewestEdges {
		return Fit{}
	}
	fit.Share = excess / possible
	return fit
}

// assign ties signals to receivers, the surest first.
func (f *finder) assign(clock Clock) (matches []Match) {
	var all []Match
	for i := range f.signals {
		s := &f.signals[i]
		for _, inverted := range s.polarities() {
			for receiver := range f.plan {
				m := Match{Signal: i, Receiver: receiver, Inverted: inverted}
				if (s.Receiver == Any || s.Receiver == receiver) && f.holds(&m, clock) {
					all = append(all, m)
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Match) int { return cmp.Compare(b.explained, a.explained) })
	for _, m := range all {
		clashes := func(taken Match) bool { return taken.Signal == m.Signal || taken.Receiver == m.Receiver }
		if !slices.ContainsFunc(matches, clashes) {
			matches = append(matches, m)
		}
	}
	slices.SortFunc(matches, func(a, b Match) int { return a.Signal - b.Signal })
	return matches
}

// holds counts a match's edges, and reports whether enough of them agree.
func (f *finder) holds(m *Match, clock Clock) bool {
	captured := f.signals[m.Signal].pulses(m.Inverted)
	planned := f.plan[m.Receiver]
	count := func(c Clock) (edges, explained float64) {
		tally := func(_, _ drivers.Time) { explained++ }
		edges = f.pairs(captured.Starts, planned.Starts, c, 0, tally)
		edges += f.pairs(captured.Ends, planned.Ends, c, f.Linger, tally)
		return edges, explained
	}
	m.edges, m.explained = count(clock)
	if m.explained < max(enough*m.edges, fewestEdges) {
		return false
	}
	// These shifts are far beyond the tolerance, and in step with nothing.
	shifts := []float64{7.31, -13.77, 29.53, -41.19}
	for _, shift := range shifts {
		wrong := clock
		wrong.planned += drivers.Time(shift * float64(f.Tolerance+f.Linger))
		edges, explained := count(wrong)
		// The share that matches at a wrong offset, averaged over the shifts, is the share that chance explains.
		m.chance += m.edges * explained / max(edges, 1) / float64(len(shifts))
	}
	return m.excess() >= max(enough*(m.edges-m.chance), fewestEdges/2)
}

// pairs calls match for each captured edge that has a planned one, and returns how many fall during the plan.
func (f *finder) pairs(
	captured, planned []drivers.Time, clock Clock, linger drivers.Time, match func(captured, planned drivers.Time),
) (edges float64) {
	if len(planned) == 0 {
		return 0
	}
	j := 0
	for _, edge := range captured {
		// An edge may be up to linger late, which is half of that either side of the middle.
		at := clock.Planned(edge) - linger/2
		if at < f.first-f.Tolerance || at > f.last+f.Tolerance+linger/2 {
			continue
		}
		edges++
		j = seek(planned, j, at)
		if within(planned[j]-at, f.Tolerance+linger/2) {
			match(edge, planned[j])
		}
	}
	return edges
}

// refine fits a clock to the matching starts. Ends are left out, as light lingers.
func (f *finder) refine(fit *Fit) (Clock, drivers.Time) {
	var (
		r         regression
		distances []drivers.Time
	)
	for _, m := range fit.Matches {
		starts := f.signals[m.Signal].pulses(m.Inverted).Starts
		f.pairs(starts, f.plan[m.Receiver].Starts, fit.Clock, 0, func(captured, planned drivers.Time) {
			r.add(captured, planned)
			distances = append(distances, distance(fit.Clock.Planned(captured), planned))
		})
	}
	if len(distances) == 0 {
		return fit.Clock, 0
	}
	slices.Sort(distances)
	return r.clock(), distances[len(distances)*99/100]
}
