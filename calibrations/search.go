package calibrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// A search gives up at widestGap or widestShare times its first guess, whichever is more.
	widestGap   = 10 * drivers.Millisecond
	widestShare = 8
	// precisionShare is the share of the gap to which it is found.
	precisionShare = 200
	// kneePoints is how many gaps just below the least are tried at line rate, to show how the error rate falls.
	kneePoints = 4
)

// A searchResult is a Search, and what else its trials showed.
type searchResult struct {
	*Search
	// worst is the trial that failed most often at the longest gap at which any did.
	worst testbed.Trial
	// darkness is the shortest that was seen between two bursts, or zero.
	darkness drivers.Time
}

// A bisection is a search under way. All gaps from passed up are safe, and all
// up to unsafe have failed or are not to be tried.
type bisection struct {
	*calibrator
	searchResult
	set            *trialSet
	spacingOf      func(gap drivers.Time) spacing
	floor, guess   drivers.Time
	unsafe, passed drivers.Time
}

// search widens a guess until no trial fails, and then bisects down to the floor.
func (c *calibrator) search(
	ctx context.Context, set *trialSet, floor, guess drivers.Time, spacingOf func(gap drivers.Time) spacing,
) (searchResult, error) {
	b := &bisection{
		calibrator: c, searchResult: searchResult{Search: &Search{Lone: set.lone()}},
		set: set, spacingOf: spacingOf, floor: floor, guess: guess, unsafe: floor - 1, passed: drivers.Never,
	}
	if err := b.widen(ctx); err != nil {
		return searchResult{}, err
	}
	for gap := b.next(); gap > b.unsafe && gap < b.passed; gap = b.next() {
		if _, err := b.try(ctx, gap); err != nil {
			return searchResult{}, err
		}
	}
	if err := b.fillKnee(ctx); err != nil {
		return searchResult{}, err
	}
	b.Gap = b.passed
	b.Uncertainty = b.passed
	if b.Failed() {
		b.Uncertainty = b.passed - b.unsafe
	}
	slices.SortFunc(b.Curve, func(p, q Point) int { return cmp.Compare(p.Gap, q.Gap) })
	return b.searchResult, nil
}

// widen doubles the gap until no trial fails.
func (b *bisection) widen(ctx context.Context) error {
	for gap := b.onGrain(roundUp(b.guess, 4)); b.passed == drivers.Never; gap *= 2 {
		point, err := b.try(ctx, gap)
		if err != nil {
			return err
		}
		if point.Failed > 0 && gap > max(widestGap, widestShare*b.guess) {
			return fmt.Errorf("%w: %d of %d trials %s fail even at a gap of %s; %s",
				ErrNoGuard, point.Failed, point.Trials, b.set, gap.Brief(), b.likelyCause())
		}
	}
	return nil
}

// next returns the gap to try next. Once the search is over, that is not between unsafe and passed.
func (b *bisection) next() drivers.Time {
	precision := max(b.passed/precisionShare, b.limits.Resolution, *b.profile.Schedule.HostJitter/8)
	middle := roundUp((b.unsafe+b.passed)/2, 4)
	if b.atLineRate() {
		// Many trials at different phases resolve a gap more finely than one edge.
		grain := b.profile.Detection.Grain
		precision = max(b.passed/precisionShare, grain)
		middle = middle / grain * grain
	}
	if b.passed-b.unsafe > precision && middle > b.unsafe {
		return middle
	}
	return b.floor
}

// try plays a series at one gap, and narrows the search by it.
func (b *bisection) try(ctx context.Context, gap drivers.Time) (Point, error) {
	at := b.spacingOf(gap)
	at.rest = b.spacingOf(min(b.passed, 2*max(gap, b.guess))).guard
	result, err := b.playSeries(ctx, b.set, at, b.budget.searching)
	if errors.Is(err, errLate) && b.passed != drivers.Never {
		// The gap was not shown to be safe.
		b.unsafe = gap
		return Point{}, nil
	}
	if err != nil {
		return Point{}, err
	}
	b.Curve = append(b.Curve, result.Point)
	if len(result.darkness) > 0 {
		shortest := slices.Min(result.darkness)
		b.darkness = min(cmp.Or(b.darkness, shortest), shortest)
	}
	switch {
	case gap <= b.unsafe:
		// This only fills in the curve.
	case result.Failed > 0:
		b.unsafe = gap
		b.worst = result.worst
	default:
		b.passed = gap
	}
	return result.Point, nil
}

// fillKnee tries the gaps just below the longest that failed.
func (b *bisection) fillKnee(ctx context.Context) error {
	if !b.atLineRate() || !b.set.drawn || !b.Failed() {
		return nil
	}
	step := b.onGrain(b.limits.Resolution / 2)
	for i := range drivers.Time(kneePoints) {
		gap := b.unsafe - (i+1)*step
		tried := slices.ContainsFunc(b.Curve, func(p Point) bool { return p.Gap == gap })
		if tried || gap < b.floor {
			continue
		}
		if _, err := b.try(ctx, gap); err != nil {
			return err
		}
	}
	return nil
}

// onGrain rounds a time up to one that the sequencer can play, if there is one.
func (c *calibrator) onGrain(t drivers.Time) drivers.Time {
	return roundUpTo(t, max(c.profile.Detection.Grain, drivers.Picosecond))
}

// likelyCause names what can damage bursts that are far apart.
func (c *calibrator) likelyCause() string {
	if c.config.EdgeTolerance != config.Auto {
		return "edge_tolerance may be too small, so try auto"
	}
	if c.profile.Measured.Guard.Tail.Samples == 0 {
		return "a laser may be slow to start, which receivers that latch do not show, so give timing.laser_start; " +
			"or light may be too weak, so check the paths with 'ponbench doctor'"
	}
	return "light may be too weak or unsteady, so check the paths with 'ponbench doctor'"
}
