package calibrations

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

func TestOutliersAreRejected(t *testing.T) {
	f := gauge{resolution: 1}.figure(samples{100, 102, 98, 101, 99, 100, 5000, -700}, 0)
	if f.Median != 100 || f.Samples != 6 || f.Rejected != 2 || f.Spread > 2 {
		t.Errorf("got %+v", f)
	}
}

func TestAFigureIsUnbiasedAndCoversTheTruthAtEveryCount(t *testing.T) {
	const draws, sigma = 4000, 1e6
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 3, 4, 5, 6, 7, 8, 9, 15, 31, 63} {
		var covered, sum float64
		for range draws {
			s := make(samples, n)
			for i := range s {
				s[i] = drivers.Time(sigma * rng.NormFloat64())
			}
			f := gauge{}.figure(s, 0)
			sum += float64(f.Median)
			if abs(f.Median) <= f.Uncertainty {
				covered++
			}
		}
		if share := covered / draws; share < 0.95 {
			t.Errorf("%d samples: the truth is covered in %.3f of the cases", n, share)
		}
		// The lower of two would be off by 0.56 sigma.
		if bias := sum / draws / sigma; math.Abs(bias) > 0.04 {
			t.Errorf("%d samples: a bias of %.2f sigma", n, bias)
		}
	}
}

func TestTheIntervalOfNineSamplesIsFromTheSecondToTheEighth(t *testing.T) {
	if got := (samples{-900, 90, 97, 99, 100, 101, 103, 104, 900}).medianInterval(); got != 10 {
		t.Errorf("got %v, want 10", got)
	}
}

func TestCapturesAtOnePhaseAreNoBetterThanOneEdge(t *testing.T) {
	analyser := captureGauge{resolution: 16_000, period: 20_000}
	same := samples{100_000, 120_000}
	if f := analyser.figure([]samples{same, same, same}); f.Median != 110_000 || f.Uncertainty != 16_000 {
		t.Errorf("got %+v", f)
	}
	analyser.freeRunning = true
	if f := analyser.figure(slices.Repeat([]samples{same}, 20)); f.Uncertainty != 3000 {
		t.Errorf("at 20 phases: got %+v", f)
	}
}

func TestAFigureHasNoDigitBeyondItsUncertainty(t *testing.T) {
	for _, tc := range []struct{ median, uncertainty, rounded, atMost drivers.Time }{
		{37_863_600, 4_200, 37_863_600, 0},
		{37_863_649, 42_000, 37_864_000, 0},
		{37_863_600, 64_000_000, 38_000_000, 110_000_000},
		{-110_500, 21_000, -111_000, 0},
	} {
		f := Figure{Median: tc.median, Uncertainty: tc.uncertainty}.stated()
		if f.Median != tc.rounded || f.AtMost != tc.atMost {
			t.Errorf("%v ± %v: got %v, at most %v", tc.median, tc.uncertainty, f.Median, f.AtMost)
		}
	}
}

// Each bound is the rate at which so few failures have a chance of 5 %.
func TestErrorBounds(t *testing.T) {
	for _, tc := range []struct {
		failed, trials int
		want           float64
	}{{0, 59, 0.0496}, {1, 10, 0.395}, {5, 100, 0.103}, {3, 3, 1}} {
		if got := errorBound(tc.failed, tc.trials, risk); got != tc.want {
			t.Errorf("%d of %d: got %v, want %v", tc.failed, tc.trials, got, tc.want)
		}
	}
	// Tables of the exact binomial interval give 0.0164 to 0.1128.
	if low, high := (Point{Failed: 5, Trials: 100}).Interval(); math.Abs(low-0.0164) > 1e-4 || high != 0.113 {
		t.Errorf("5 of 100: from %v to %v", low, high)
	}
}
