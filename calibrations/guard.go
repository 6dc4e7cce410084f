package calibrations

import (
	"context"
	"errors"

	"github.com/ponbench/ponbench/drivers"
)

// ErrNoGuard reports that no gap was found at which all bursts survive.
var ErrNoGuard = errors.New("the search does not converge")

// guardStages is the gates, three searches and the confirmation.
const guardStages = 5

func (c *calibrator) measureGuard(ctx context.Context) error {
	if c.checked != nil {
		return c.checkGuard(ctx)
	}
	m := &c.profile.Measured
	stages := [guardStages]struct {
		done func() bool
		run  func(context.Context) error
	}{
		{func() bool { return m.Guard != nil }, c.measureGates},
		{func() bool { return m.Guard.SameRoute != nil }, c.searchSameRoute},
		{func() bool { return m.Guard.LoudSoft != nil }, c.measureLoudSoft},
		{func() bool { return m.Guard.RouteChange != nil }, c.searchRouteChange},
		{func() bool { return false }, c.confirmGuard},
	}
	for i, stage := range stages {
		if err := c.report(i, guardStages); err != nil {
			return err
		}
		if stage.done() {
			continue
		}
		if err := stage.run(ctx); err != nil {
			return err
		}
	}
	return c.report(guardStages, guardStages)
}

func (c *calibrator) searchSameRoute(ctx context.Context) error {
	g := c.profile.Measured.Guard
	found, err := c.searchGuard(ctx, c.sameRoute())
	if err != nil {
		return err
	}
	g.SameRoute = found.Search
	g.Recovery = found.recovery
	g.Darkness = found.darkness
	c.scheduleSwitch()
	return nil
}

// A guardResult is a search on one route, and what it showed of the receivers.
type guardResult struct {
	searchResult
	recovery *Figure
}

// searchGuard finds the least guard of trials that need no route change.
func (c *calibrator) searchGuard(ctx context.Context, set *trialSet) (guardResult, error) {
	floor := c.shortestGap()
	guess := floor + c.tail() + c.config.Timing.Receiver + 2*c.tolerance()
	found, err := c.search(ctx, set, floor, guess, func(gap drivers.Time) spacing {
		return spacing{guard: gap, steering: set.steering}
	})
	if err != nil {
		return guardResult{}, err
	}
	recovery, err := c.measureRecovery(ctx, set, &found, floor)
	return guardResult{found, recovery}, err
}

// shortestGap is the floor of a search.
func (c *calibrator) shortestGap() drivers.Time {
	var floor drivers.Time
	if c.limits.Spacing > 0 {
		// Below this the timestamper could lose edges.
		lateness := min(c.profile.Measured.Host.usualLateness(), *c.profile.Schedule.HostJitter)
		floor = c.limits.Spacing + c.tail() + lateness
	}
	if c.profile.Measured.Power.overlapOverloads() {
		floor = max(floor, c.tail()+c.tolerance())
	}
	return c.onGrain(floor)
}

// measureRecovery plays the pair that failed most with too short a gap. Its
// second burst then shows only once the receiver has recovered, so the darkness
// between the two is the recovery. If no such pair is seen apart, the shortest
// darkness of the search is a bound. The result is nil if there was none.
func (c *calibrator) measureRecovery(
	ctx context.Context, set *trialSet, found *searchResult, floor drivers.Time,
) (*Figure, error) {
	least := c.profile.figureOfSearch(found.Search)
	if _, isBound := least.Bound(); !isBound && found.worst.First.ONU != found.worst.Second.ONU {
		failing := found.Gap - found.Uncertainty
		at := spacing{guard: max(failing-c.tolerance(), floor), steering: set.steering, rest: 2 * found.Gap}
		f, err := c.timeDarkness(ctx, set.only(found.worst), at)
		if f != nil || err != nil {
			return f, err
		}
	}
	if found.darkness == 0 {
		return nil, nil
	}
	atMost := roundUp(found.darkness+c.limits.Resolution, 2)
	f := &Figure{Median: atMost, Uncertainty: atMost, AtMost: atMost, LimitedBy: LimitInstrument, Samples: 1}
	if c.timedByHost() {
		f.LimitedBy = LimitHost
	}
	return f, nil
}

// timeDarkness returns nil if the bursts are seldom seen apart.
func (c *calibrator) timeDarkness(ctx context.Context, set *trialSet, at spacing) (*Figure, error) {
	rounds := 1
	if c.atLineRate() {
		rounds = c.budget.captures
	}
	var captures []samples
	err := c.repeat(ctx, rounds, func() error {
		result, err := c.playSeries(ctx, set, at, trialLimit{4 * edgesPerCapture, c.budget.searching.time})
		if len(result.darkness) >= max(result.Trials/2, fewestSamples) {
			captures = append(captures, result.darkness)
		}
		return err
	})
	switch {
	case err != nil && !errors.Is(err, errLate):
		return nil, err
	case len(captures) < min(rounds, fewestSamples):
		return nil, nil
	case c.atLineRate():
		analyser := c.analyser()
		// Only phases that differ can have made the paths better known than one edge is.
		_, uncertainty := c.profile.Measured.RTT.noise()
		analyser.freeRunning = uncertainty < c.limits.Resolution
		return new(analyser.figure(captures).stated()), nil
	}
	return new(c.timestamper().figure(captures[0], 0).stated()), nil
}

// searchRouteChange gives a gap first to the guard that is needed anyway, then
// to the switch or tuning time, and what is left to the guard again.
func (c *calibrator) searchRouteChange(ctx context.Context) error {
	g, set := c.profile.Measured.Guard, c.routeChange()
	if len(set.trials) == 0 {
		return nil
	}
	least := g.SameRoute.Gap
	found, err := c.search(ctx, set, least, least+set.steering+c.tolerance(), func(gap drivers.Time) spacing {
		steering := min(gap-least, set.steering)
		return spacing{guard: gap - steering, steering: steering}
	})
	g.RouteChange = found.Search
	return err
}
