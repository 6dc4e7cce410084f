package ledger

import (
	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
)

// curvePercentiles are the points of a summary's delay curve.
var curvePercentiles = []float64{1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99, 99.5, 99.9, 99.99, 100}

// delays is the distribution of packet delays.
type delays struct {
	nanoseconds *hdrhistogram.Histogram
	longest     drivers.Time
}

func newDelays() delays {
	return delays{nanoseconds: hdrhistogram.New(1, int64(plan.EndOfClock/drivers.Nanosecond), 3)}
}

func (d *delays) add(delay drivers.Time) {
	d.longest = max(d.longest, delay)
	_ = d.nanoseconds.RecordValue(int64(delay / drivers.Nanosecond)) // it spans the whole clock
}

// describe sets all of a summary's delay figures but the mean.
func (d *delays) describe(s *record.Summary) {
	if d.nanoseconds.TotalCount() == 0 {
		return
	}
	values := d.nanoseconds.ValueAtPercentiles(curvePercentiles)
	// A bin's top can lie just beyond the longest delay in it.
	at := func(pct float64) float64 {
		return min(drivers.Time(values[pct])*drivers.Nanosecond, d.longest).Microseconds()
	}
	s.DelayUS.P50 = at(50)
	s.DelayUS.P99 = at(99)
	s.DelayUS.Max = d.longest.Microseconds()
	for _, pct := range curvePercentiles {
		s.DelayCurve = append(s.DelayCurve, record.Quantile{Pct: pct, DelayUS: at(pct)})
	}
}
