package calibrations

import (
	"math/rand/v2"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

func TestOutliersAreRejected(t *testing.T) {
	f := samples{100, 102, 98, 101, 99, 100, 5000, -700}.figure(1, 0)
	if f.Median != 100 || f.Samples != 6 || f.Rejected != 2 || f.Spread > 2 {
		t.Errorf("got %+v", f)
	}
}

func TestTheUncertaintyCoversTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{3, 9, 63} {
		var covered int
		for range 2000 {
			s := make(samples, n)
			for i := range s {
				s[i] = drivers.Time(1e6 * rng.NormFloat64())
			}
			if f := s.figure(0, 0); abs(f.Median) <= f.Uncertainty {
				covered++
			}
		}
		if covered < 1840 || covered > 1960 {
			t.Errorf("%d samples: covered in %d of 2000, want about 95 %%", n, covered)
		}
	}
}

// Each bound is the rate at which so few failures have a chance of 5 %.
func TestErrorBounds(t *testing.T) {
	for _, tc := range []struct {
		failed, trials int
		want           float64
	}{{0, 59, 0.0496}, {1, 10, 0.395}, {5, 100, 0.103}, {3, 3, 1}} {
		if got := errorBound(tc.failed, tc.trials); got != tc.want {
			t.Errorf("%d of %d: got %v, want %v", tc.failed, tc.trials, got, tc.want)
		}
	}
}
