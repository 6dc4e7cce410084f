package calibrations

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
)

// tryRisks holds the risk that each try at confirming a guard may take. A
// bench that fails too often could pass any one try by luck, so together they
// take no more than one series would. The first nearly always suffices, and gets most.
var tryRisks = [...]float64{0.04, 0.0025, 0.0025, 0.0025, 0.0025}

// confirmGuard adds the margin, and then tries the result at length. It widens the times after a failure.
func (c *calibrator) confirmGuard(ctx context.Context) error {
	p, g := c.profile, c.profile.Measured.Guard
	// A calibration that is resumed has used up the tries that failed.
	if len(g.SameRoute.Earlier) == 0 || p.Schedule.Guard == nil {
		c.scheduleGuard()
	}
	for try := len(g.SameRoute.Earlier); try < len(tryRisks); try++ {
		g.Margin = *p.Schedule.Guard - g.Least
		passed, err := c.confirm(ctx, g, tryRisks[try])
		if passed || err != nil {
			return err
		}
		for _, search := range g.searches() {
			if search.Confirmed.Trials > 0 {
				search.Earlier = append(search.Earlier, search.Confirmed)
			}
			search.Confirmed = Point{}
		}
		p.Schedule.Guard = new(roundUp(*p.Schedule.Guard*3/2, 3))
		if steering := c.scheduledSteering(); steering != nil {
			*steering = withMargin(*steering)
		}
		if err := c.report(guardStages-1, guardStages); err != nil {
			return err
		}
	}
	last := g.lastFailure()
	return fmt.Errorf("%w: %d of %d trials fail at a gap of %s, though the search passed less",
		ErrNoGuard, last.Failed, last.Trials, last.Gap.Brief())
}

func (g *Guard) lastFailure() (last Point) {
	for _, search := range g.searches() {
		for _, point := range search.Earlier {
			if point.Failed > 0 && point.Gap > last.Gap {
				last = point
			}
		}
	}
	return last
}

// scheduleGuard sets the least guard that every search allows, and the guard to try first.
func (c *calibrator) scheduleGuard() {
	p, g := c.profile, c.profile.Measured.Guard
	g.Least = g.SameRoute.Gap
	if g.RouteChange != nil {
		g.Least = max(g.Least, g.RouteChange.Gap-c.steering())
	}
	if g.LoudSoft != nil {
		g.Least = max(g.Least, g.LoudSoft.leastAt(g.LoudSoft.Worst))
	}
	least := p.LeastGuard()
	_, g.UpperBound = least.Bound()
	g.LimitedBy = least.LimitedBy
	g.Advice = least.LimitedBy.Advice()
	p.Schedule.Guard = new(c.guardWithMargin(g.Least))
}

// guardWithMargin returns the guard to schedule where a search has found least.
func (c *calibrator) guardWithMargin(least drivers.Time) drivers.Time {
	s := &c.profile.Schedule
	if c.atLineRate() {
		// The search has let the receiver take a whole tolerance from each burst. This gives it back.
		guard := withMargin(least + c.tolerance())
		if c.rig.SteersInPatterns() {
			// The sequencer may bring a route change forward from mid-guard, and it must not cut the burst before.
			guard = max(guard, 2*c.rig.Player.Limits().Move)
		}
		return guard
	}
	// A search seldom meets an action at the very end of its allowance, but a
	// run calls that punctual. A reset falls mid-guard, where only half of any margin helps.
	lateness := *s.HostJitter
	if c.profile.Detection.Resets {
		lateness *= 2
	}
	return withMargin(least + lateness + *s.Gate)
}

// confirm tries the scheduled times for each search of g, until a trial fails.
//
// Both series must pass, so each may take the whole risk: a rate above the
// bound in either makes that one fail.
func (c *calibrator) confirm(ctx context.Context, g *Guard, risk float64) (passed bool, err error) {
	guard := *c.profile.Schedule.Guard
	for _, search := range g.searches() {
		set := c.sameRoute()
		if search == g.RouteChange {
			set = c.routeChange()
		}
		at := spacing{guard: guard, steering: set.steering, rest: guard}
		result, err := c.playSeries(ctx, set, at, c.budget.confirming(risk))
		if err != nil {
			return false, err
		}
		search.Confirmed = result.Point
		search.Confirmed.Bound = errorBound(result.Failed, result.Trials, risk)
		search.Confirmed.MeanOf = len(result.failures)
		search.Confirmed.Risk = risk
		if result.Failed > 0 {
			return false, nil
		}
	}
	return true, nil
}
