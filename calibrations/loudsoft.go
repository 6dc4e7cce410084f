package calibrations

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// The curve goes up in ratioStep to widestRatio, which is beyond what burst receivers are specified for.
	ratioStep   = 3 * drivers.DB
	widestRatio = 21 * drivers.DB
	// sensitivityMargin is how far the soft burst stays above the stated sensitivity.
	sensitivityMargin = drivers.DB
)

// A levelPair is a trial whose two paths have known levels.
type levelPair struct {
	testbed.Trial
	first, second drivers.Power
}

func (p levelPair) ratio() drivers.Decibels { return ratioOf(p.first, p.second) }

func (c *calibrator) levelPairs() (pairs []levelPair) {
	levels := c.profile.Measured.Power
	if levels == nil {
		return nil
	}
	for _, t := range c.adjacentPairs() {
		first, knowsFirst := levels.level(t.First)
		second, knowsSecond := levels.level(t.Second)
		if knowsFirst && knowsSecond {
			pairs = append(pairs, levelPair{t, first, second})
		}
	}
	return pairs
}

// widestStep returns the trial whose second burst is softer than its first by the most.
func (c *calibrator) widestStep() (widest testbed.Trial, found bool) {
	var ratio drivers.Decibels
	for _, p := range c.levelPairs() {
		if p.ratio() > ratio {
			widest, ratio = p.Trial, p.ratio()
		}
	}
	return widest, ratio > 0
}

// adjustablePair returns the loudest pair whose second ONU has an attenuator.
func (c *calibrator) adjustablePair() (best levelPair, found bool) {
	for _, p := range c.levelPairs() {
		louder := p.first > best.first || p.first == best.first && p.second > best.second
		if c.rig.ONUs[p.Second.ONU].Attenuator != nil && (!found || louder) {
			best, found = p, true
		}
	}
	return best, found
}

// measureLoudSoft searches for the guard at one ratio after another. It only ever adds loss.
func (c *calibrator) measureLoudSoft(ctx context.Context) (err error) {
	p, g := c.profile, c.profile.Measured.Guard
	pair, found := c.adjustablePair()
	// Where the host hides the receiver's recovery, it would hide all of the curve.
	if !found || p.figureOfSearch(g.SameRoute).LimitedBy == LimitHost {
		return nil
	}
	defer func() {
		// An interruption must not leave the bench with other losses than it was set up with.
		ctx := context.WithoutCancel(ctx)
		restored := errors.Join(c.rig.Attenuate(ctx, pair.First.ONU, 0), c.rig.Attenuate(ctx, pair.Second.ONU, 0))
		if err == nil {
			err = restored
		}
	}()
	curve := &LoudSoft{
		Loud: pair.First.ONU, Soft: pair.Second.ONU, Receiver: pair.First.Receiver,
		Worst: p.Measured.Power.WorstRatio(),
	}
	for _, ratio := range c.ratios(pair, curve.Worst) {
		point, err := c.measureRatio(ctx, pair, ratio)
		// A receiver whose sensitivity is not stated ends the curve by itself.
		if len(curve.Points) > 0 && (errors.Is(err, rig.ErrDark) || errors.Is(err, ErrNoGuard)) {
			break
		}
		if err != nil {
			return fmt.Errorf("at a loud/soft ratio of %v: %w", ratio, err)
		}
		if n := len(curve.Points); n == 0 || point.Ratio > curve.Points[n-1].Ratio {
			curve.Points = append(curve.Points, point)
		}
	}
	if len(curve.Points) > 0 {
		curve.PerDB = curve.fitSlope()
		g.LoudSoft = curve
	}
	return nil
}

// ratios lists those that a pair can be set to, up to the bench's worst at least.
func (c *calibrator) ratios(pair levelPair, worst drivers.Decibels) (ratios []drivers.Decibels) {
	sensitivity := c.profile.Measured.Power.Sensitivity
	for ratio := drivers.Decibels(0); ratio <= widestRatio || ratio < worst+ratioStep; ratio += ratioStep {
		tooSoft := sensitivity != nil && ratioOf(pair.first, *sensitivity)-ratio < sensitivityMargin
		switch {
		case ratio > pair.ratio() && tooSoft:
			return ratios
		case ratio >= pair.ratio() || c.rig.ONUs[pair.First.ONU].Attenuator != nil:
			ratios = append(ratios, ratio)
		}
	}
	return ratios
}

func (c *calibrator) measureRatio(ctx context.Context, pair levelPair, ratio drivers.Decibels) (RatioPoint, error) {
	loud, err := c.attenuatePath(ctx, pair.First, max(pair.ratio()-ratio, 0))
	if err != nil {
		return RatioPoint{}, err
	}
	soft, err := c.attenuatePath(ctx, pair.Second, max(ratio-pair.ratio(), 0))
	if err != nil {
		return RatioPoint{}, err
	}
	found, err := c.searchGuard(ctx, &trialSet{trials: []testbed.Trial{pair.Trial}})
	if err != nil {
		return RatioPoint{}, err
	}
	return RatioPoint{
		Ratio: ratioOf(loud, soft), Least: c.profile.figureOfSearch(found.Search),
		Guard: c.guardWithMargin(found.Gap), Recovery: found.recovery,
	}, nil
}

// attenuatePath adds a loss to a path, and returns its level. If that is too low to see, it is a rig.ErrDark.
func (c *calibrator) attenuatePath(
	ctx context.Context, path testbed.Path, further drivers.Decibels,
) (drivers.Power, error) {
	if err := c.rig.Attenuate(ctx, path.ONU, further); err != nil {
		return 0, err
	}
	if err := c.rig.Settle(ctx, path.ONU, path.Receiver); err != nil {
		return 0, err
	}
	power, err := c.readLevel(ctx, path)
	if err == nil && power == drivers.Dark {
		err = fmt.Errorf("%w from ONU %d on the meter of receiver %d", rig.ErrDark, path.ONU, path.Receiver)
	}
	return power, err
}

// fitSlope fits the recoveries, which are known more finely than the least
// guards and differ from them by a constant. Failing those, it fits the guards.
func (l *LoudSoft) fitSlope() *Figure {
	if f := l.fitLine(func(p RatioPoint) *Figure { return p.Recovery }); f != nil {
		return f
	}
	return l.fitLine(func(p RatioPoint) *Figure { return &p.Least })
}

// fitLine returns the slope by least squares, or nil with fewer than three measured points.
func (l *LoudSoft) fitLine(of func(RatioPoint) *Figure) *Figure {
	var (
		decibels, times []float64
		uncertainty     drivers.Time
	)
	for _, p := range l.Points {
		if f := of(p); f != nil && f.AtMost == 0 {
			decibels = append(decibels, float64(p.Ratio)/float64(drivers.DB))
			times = append(times, float64(f.Median))
			uncertainty = max(uncertainty, f.Uncertainty)
		}
	}
	n := float64(len(times))
	if n < 3 {
		return nil
	}
	intercept, slope := stat.LinearRegression(decibels, times, nil, false)
	var squares float64
	for i, x := range decibels {
		off := times[i] - intercept - slope*x
		squares += off * off
	}
	residual := math.Sqrt(squares / (n - 2))
	leverage := math.Sqrt((n - 1) * stat.Variance(decibels, nil))
	// Points that happen to lie on a line are still no better known than each of them is.
	interval := max(studentT(n-2)*residual, float64(uncertainty)) / leverage
	f := Figure{
		Median: drivers.Time(math.Round(slope)), Uncertainty: roundUp(drivers.Time(math.Ceil(interval)), 2),
		LimitedBy: LimitInstrument, Spread: roundUp(drivers.Time(residual), 2), Samples: len(times),
	}
	if residual > float64(uncertainty) {
		// The receiver does not follow a straight line.
		f.LimitedBy = LimitOptics
	}
	return new(f.stated())
}
