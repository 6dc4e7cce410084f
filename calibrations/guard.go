package calibrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// ErrNoGuard reports that no gap was found at which all bursts survive.
var ErrNoGuard = errors.New("the search does not converge")

const (
	// edgeSigmas is how many standard deviations of an edge are tolerated.
	edgeSigmas = 7
	// A search gives up at widestGap or widestShare times its first guess, whichever is more.
	widestGap   = 10 * drivers.Millisecond
	widestShare = 8
	// precision is the share of the gap to which it is found.
	precision = 200
	// widenings is how often a guard that fails its confirmation is widened.
	widenings = 4
	// guardStages is the tail, two searches and the confirmation.
	guardStages = 4
)

func (s *survey) measureGuard(ctx context.Context) error {
	if s.checked != nil {
		return s.checkGuard(ctx)
	}
	m := &s.profile.Measured
	stages := [guardStages]struct {
		done func() bool
		run  func(context.Context) error
	}{
		{func() bool { return m.Guard != nil }, s.measureTails},
		{func() bool { return m.Guard.SameRoute != nil }, s.searchSameRoute},
		{func() bool { return m.Guard.RouteChange != nil }, s.searchRouteChange},
		{func() bool { return false }, s.confirmGuard},
	}
	for i, stage := range stages {
		if err := s.report(i, guardStages); err != nil {
			return err
		}
		if stage.done() {
			continue
		}
		if err := stage.run(ctx); err != nil {
			return err
		}
	}
	return s.report(guardStages, guardStages)
}

// measureTails sets how far an edge may stray into its window: by its noise,
// and by what a pulse falls short of its gate. Light that lasts too long is
// left to the search, since more tolerance would only hide damage; but a
// verdict must wait for its end, and on a short fibre only tolerance makes it.
func (s *survey) measureTails(ctx context.Context) error {
	g := &Guard{Confidence: confidence}
	shortfall, nearest := drivers.Time(0), drivers.Never
	for i, onu := range s.onus {
		tail, err := s.measureTail(ctx, onu)
		if err != nil {
			return fmt.Errorf("ONU %d: %w", onu, err)
		}
		if shortfall = max(shortfall, -tail.Median); i == 0 || tail.Median > g.Tail.Median {
			g.Tail = tail
		}
		nearest = min(nearest, s.profile.Schedule.RTT[onu])
	}
	unawaited := (g.Tail.Median-nearest/4)/2 - *s.profile.Schedule.HostJitter
	spread, uncertainty := s.profile.Measured.RTT.noise()
	s.profile.Measured.Guard, s.profile.Schedule.Gate = g, new(roundUp(max(shortfall, unawaited)+edgeSigmas*spread+uncertainty, 3))
	return nil
}

// measureTail returns no samples for a receiver that is reset, as it may not show when light ends.
func (s *survey) measureTail(ctx context.Context, onu int) (Figure, error) {
	receiver, gate := s.network.Home(onu), s.rig.ONUs[onu].Gate
	if err := s.rig.Settle(ctx, onu, receiver); err != nil || s.rig.Receivers[receiver].Resets {
		return Figure{}, err
	}
	var tails, doubts samples
	err := s.repeat(ctx, s.pings/2, func() error {
		w := watch{receiver: receiver}
		if err := s.rest(ctx, 0); err != nil {
			return err
		}
		var lag [2]drivers.Time
		for i, on := range []bool{true, false} {
			before := s.now()
			if err := gate.Set(on); err != nil {
				return err
			}
			doubt := (s.now() - before) / 2
			if err := s.awaitStable(ctx, &w, on, before); err != nil {
				return err
			}
			lag[i], doubts = w.changed-before-doubt, append(doubts, doubt)
		}
		tails = append(tails, lag[1]-lag[0])
		return nil
	})
	if err != nil {
		return Figure{}, err
	}
	return tails.figure(s.limits.Resolution, 2*doubts.median()), nil
}

func (s *survey) searchSameRoute(ctx context.Context) error {
	p, k := s.profile, s.sameRoute()
	// Below this floor the timestamper could lose edges.
	var floor drivers.Time
	tail := max(p.Measured.Guard.Tail.Median, 0)
	if s.limits.Spacing > 0 {
		floor = s.limits.Spacing + tail + min(p.Measured.Host.P99, *p.Schedule.HostJitter)
	}
	guess := floor + tail + s.config.Timing.Receiver + 2*s.stray()
	found, err := s.search(ctx, k, floor, guess, func(gap drivers.Time) spacing { return spacing{guard: gap, steering: k.steering} })
	if err != nil {
		return err
	}
	p.Measured.Guard.SameRoute = found
	s.scheduleSwitch()
	return nil
}

// searchRouteChange gives a gap first to the guard that is needed anyway, then
// to the switch or tuning time, and what is left to the guard again.
func (s *survey) searchRouteChange(ctx context.Context) (err error) {
	g, k := s.profile.Measured.Guard, s.routeChange()
	if len(k.trials) == 0 {
		return nil
	}
	least := g.SameRoute.Gap
	g.RouteChange, err = s.search(ctx, k, least, least+k.steering+s.stray(), func(gap drivers.Time) spacing {
		steering := min(gap-least, k.steering)
		return spacing{guard: gap - steering, steering: steering}
	})
	return err
}

// search widens a guess until no trial fails, and then bisects down to the floor.
func (s *survey) search(ctx context.Context, k *kind, floor, guess drivers.Time, space func(gap drivers.Time) spacing) (*Search, error) {
	found := &Search{Lone: k.lone()}
	// All gaps above high pass, and all below low fail or are not to be tried.
	low, high := floor-1, drivers.Never
	for gap := roundUp(guess, 4); gap > low && gap < high; {
		at := space(gap)
		at.rest = space(min(high, 2*max(gap, guess))).guard
		point, err := s.try(ctx, k, at, s.searching)
		switch {
		case errors.Is(err, errLate) && high != drivers.Never:
			low = gap // not shown to be safe
		case err != nil:
			return nil, err
		case point.Failed > 0:
			found.Curve, low = append(found.Curve, point), gap
		default:
			found.Curve, high = append(found.Curve, point), gap
		}
		switch {
		case high == drivers.Never && gap > max(widestGap, widestShare*guess):
			return nil, fmt.Errorf("%w: %d of %d trials %s fail even at a gap of %s; %s",
				ErrNoGuard, point.Failed, point.Trials, k, gap.Brief(), s.suspect())
		case high == drivers.Never:
			gap *= 2
		case high-low > max(high/precision, s.limits.Resolution, *s.profile.Schedule.HostJitter/8):
			gap = roundUp((low+high)/2, 4)
		case low < floor:
			gap = floor
		}
	}
	found.Gap, found.Uncertainty = high, high-max(low, floor)
	slices.SortFunc(found.Curve, func(a, b Point) int { return cmp.Compare(a.Gap, b.Gap) })
	return found, nil
}

// suspect names what can damage bursts that are far apart.
func (s *survey) suspect() string {
	if s.config.EdgeTolerance != config.Auto {
		return "edge_tolerance may be too small, so try auto"
	}
	return "light may be too weak or unsteady, so check the paths with 'ponbench doctor'"
}

// confirmGuard adds the margin, and then tries the result at length.
func (s *survey) confirmGuard(ctx context.Context) error {
	p, g := s.profile, s.profile.Measured.Guard
	if g.Least = g.SameRoute.Gap; g.RouteChange != nil {
		g.Least = max(g.Least, g.RouteChange.Gap-s.steering())
	}
	// A search seldom meets an action at the very end of its allowance, but a
	// run calls that punctual. A reset falls mid-guard, where only half of any margin helps.
	lateness := *p.Schedule.HostJitter
	if p.Detection.Resets {
		lateness *= 2
	}
	guard := withMargin(g.Least + lateness + *p.Schedule.Gate)
	for attempt := 0; ; attempt++ {
		p.Schedule.Guard, g.Margin = &guard, guard-g.Least
		failed, err := s.confirm(ctx, g)
		if err != nil || failed == nil {
			return err
		}
		if attempt == widenings {
			return fmt.Errorf("%w: %d of %d trials fail at a gap of %s, though the search passed less",
				ErrNoGuard, failed.Failed, failed.Trials, failed.Gap.Brief())
		}
		guard = roundUp(guard+guard/2, 3)
		if steering := s.scheduledSteering(); steering != nil {
			*steering = withMargin(*steering)
		}
	}
}

// confirm tries the scheduled times for each search of g, and returns the series that failed, if any.
func (s *survey) confirm(ctx context.Context, g *Guard) (failed *Point, err error) {
	kinds, guard := []*kind{s.sameRoute(), s.routeChange()}, *s.profile.Schedule.Guard
	for i, search := range []*Search{g.SameRoute, g.RouteChange} {
		if search == nil {
			continue
		}
		search.Confirmed, err = s.try(ctx, kinds[i], spacing{guard: guard, steering: kinds[i].steering, rest: guard}, s.confirming)
		if err != nil || search.Confirmed.Failed > 0 {
			return &search.Confirmed, err
		}
	}
	return nil, nil
}
