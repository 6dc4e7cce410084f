package ledger

import (
	"math"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
)

// curvePercentiles are the points of a summary's delay curve.
var curvePercentiles = []float64{1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99, 99.5, 99.9, 99.99, 100}

// delivered sums up some delivered packets.
type delivered struct {
	traffic.Tally
	// delaySum and squareSum are of picoseconds, which would overflow a Time.
	delaySum, squareSum float64
	longest             drivers.Time
	// misses counts the delays beyond their class's budget.
	misses int64
}

func (d *delivered) merge(other *delivered) {
	d.Packets += other.Packets
	d.Bytes += other.Bytes
	d.delaySum += other.delaySum
	d.squareSum += other.squareSum
	d.longest = max(d.longest, other.longest)
	d.misses += other.misses
}

func (d *delivered) add(size drivers.Bytes, delay, budget drivers.Time) {
	d.Add(size)
	d.delaySum += float64(delay)
	d.squareSum += float64(delay) * float64(delay)
	d.longest = max(d.longest, delay)
	if delay > budget {
		d.misses++
	}
}

// deliveries is what one queue delivered in one period.
type deliveries struct {
	delivered
	histogram histogram
}

// delays gathers the deliveries of some queues and periods, to describe them.
type delays struct {
	delivered
	distribution distribution
}

// gather starts again with some queues, in some periods.
func (d *delays) gather(periods []period, queues selection) {
	d.delivered = delivered{}
	d.distribution.reset()
	for _, p := range periods {
		for i := range queues.indexes {
			d.merge(&p.queues[i].delivered)
			d.distribution.add(&p.queues[i].histogram)
		}
	}
}

func (d *delays) percentileUS(pct float64) float64 {
	rank := max(int64(pct/100*float64(d.Packets)+0.5), 1)
	// A bin's top can lie just beyond the longest delay in it.
	return min(d.distribution.binAt(rank).top(), d.longest).Microseconds()
}

func (d *delays) describe() record.Delay {
	if d.Packets == 0 {
		return record.Delay{}
	}
	mean := d.delaySum / float64(d.Packets)
	// Rounding can take the variance of equal delays just below zero.
	variance := max(d.squareSum/float64(d.Packets)-mean*mean, 0)
	return record.Delay{
		Mean:   mean / float64(drivers.Microsecond),
		P50:    d.percentileUS(50),
		P99:    d.percentileUS(99),
		Max:    d.longest.Microseconds(),
		Jitter: math.Sqrt(variance) / float64(drivers.Microsecond),
	}
}

func (d *delays) curve() (points []record.Quantile) {
	if d.Packets == 0 {
		return nil
	}
	for _, pct := range curvePercentiles {
		points = append(points, record.Quantile{Pct: pct, DelayUS: d.percentileUS(pct)})
	}
	return points
}

// A selection is evenly spaced queues: those of an ONU, those of a class, or all.
type selection struct{ first, end, step int }

func (s selection) indexes(yield func(int) bool) {
	for i := s.first; i < s.end; i += s.step {
		if !yield(i) {
			return
		}
	}
}
