package controller

import (
	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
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
	return delays{nanoseconds: hdrhistogram.New(1, int64(endOfClock/drivers.Nanosecond), 3)}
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
	s.DelayUS.P50, s.DelayUS.P99, s.DelayUS.Max = at(50), at(99), d.longest.Microseconds()
	for _, pct := range curvePercentiles {
		s.DelayCurve = append(s.DelayCurve, record.Quantile{Pct: pct, DelayUS: at(pct)})
	}
}

// summary returns the totals at a time between windows.
func (l *ledger) summary(at drivers.Time, queues []traffic.Queue) record.Summary {
	s := record.NewSummary(l.config)
	s.Measured, s.Modelled, s.Bursts = l.measured, l.modelled, l.measured
	s.Bursts.Merge(l.modelled)
	s.RouteChanges = l.stage.bench.RouteChanges()
	s.SlackUS = record.Slack{Min: l.slack.least.Microseconds(), Mean: l.slack.mean().Microseconds()}

	var delaySum float64
	for onu, group := range l.config.Network().Groups {
		totals, ranged := &l.onus[onu], l.config.Timing.RTT[onu]
		row := record.ONU{
			Group: group, RTTUS: ranged.Microseconds(), DriftUS: (l.stage.rtt(onu) - ranged).Microseconds(),
			MeanDelayUS: meanMicroseconds(totals.delaySum, totals.delivered.Packets),
		}
		totals.enter(&row.Bytes, &queues[onu], bytesOf)
		totals.enter(&s.Bytes, &queues[onu], bytesOf)
		totals.enter(&s.Packets, &queues[onu], packetsOf)
		s.ONUs = append(s.ONUs, row)
		delaySum += totals.delaySum
	}
	s.DelayUS.Mean = meanMicroseconds(delaySum, s.Packets.Delivered)
	l.delays.describe(&s)
	s.Fairness = fairness(s.ONUs)
	s.SetDuration(at, l.config.Capacity())
	return s
}

func bytesOf(t traffic.Tally) int64   { return int64(t.Bytes) }
func packetsOf(t traffic.Tally) int64 { return t.Packets }

// enter adds an ONU's packets or bytes to a balance. Each part is counted on
// its own, so that their agreeing means something.
func (t *onuTotals) enter(b *record.Balance, q *traffic.Queue, of func(traffic.Tally) int64) {
	b.Offered += of(q.Offered)
	b.Delivered += of(t.delivered)
	b.Lost += of(t.lost)
	b.Dropped += of(q.Dropped)
	b.Queued += of(q.Waiting())
}

func meanMicroseconds(picoseconds float64, count int64) float64 {
	return picoseconds / float64(max(count, 1)) / float64(drivers.Microsecond)
}

// fairness is Jain's index of the shares delivered, over the ONUs that offered
// anything. It is 0 if nothing was delivered.
func fairness(onus []record.ONU) float64 {
	var sum, squares, n float64
	for _, o := range onus {
		if o.Bytes.Offered > 0 {
			share := float64(o.Bytes.Delivered) / float64(o.Bytes.Offered)
			sum, squares, n = sum+share, squares+share*share, n+1
		}
	}
	if squares == 0 {
		return 0
	}
	return min(sum*sum/(n*squares), 1)
}
