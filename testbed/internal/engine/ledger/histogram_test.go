package ledger

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

func TestHistogramsAgreeWithSorting(t *testing.T) {
	d := new(distribution)
	for seed, count := range []int{1, 100, mostRecent, 10 * mostRecent} {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		var halves [2]histogram
		var delays []drivers.Time
		for i := range count {
			// The range widens to both sides, until it spans the clock.
			exponent := 0.5 + (rng.Float64()-0.5)*float64(i)/float64(count)
			delay := drivers.Time(math.Pow(float64(plan.EndOfClock), exponent))
			delays = append(delays, delay)
			halves[i%2].add(binOf(delay))
		}
		d.reset()
		d.add(&halves[0])
		d.add(&halves[1])
		slices.Sort(delays)
		for i, want := range delays {
			got := d.binAt(int64(i + 1)).top()
			if got <= want-drivers.Nanosecond || got > want+want/1000 {
				t.Fatalf("of %d delays, number %d is %v, want %v", count, i+1, got, want)
			}
		}
	}
}

func TestACountOutgrowsItsCounter(t *testing.T) {
	const low, high = 5000, 6000
	var h histogram
	h.span(low, low)
	h.counts[low-h.first] = math.MaxUint32
	for range mostRecent {
		h.add(low)
	}
	h.add(high)
	d := new(distribution)
	d.add(&h)
	const lows = math.MaxUint32 + mostRecent
	if d.binAt(lows) != low || d.binAt(lows+1) != high {
		t.Errorf("the last two are in the bins %d and %d", d.binAt(lows), d.binAt(lows+1))
	}
}
