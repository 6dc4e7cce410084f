package ledger

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
)

// Summary returns the totals at a time between windows.
func (l *Ledger) Summary(at drivers.Time, queues []traffic.Queue, b backend.Backend) record.Summary {
	s := record.NewSummary(l.config)
	s.Measured, s.Modelled = l.measured, l.modelled
	s.Bursts = l.measured
	s.Bursts.Merge(l.modelled)
	s.SlackUS = record.Slack{Min: l.slack.least.Microseconds(), Mean: l.slack.mean().Microseconds()}

	var delaySum float64
	for onu, group := range l.config.Network().Groups {
		totals := &l.onus[onu]
		ranged := l.config.Timing.RTT[onu]
		row := record.ONU{
			Group: group, RTTUS: ranged.Microseconds(), DriftUS: (b.Fibre(onu).RTT - ranged).Microseconds(),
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
	if note := l.starvingNote(queues); note != "" {
		s.Notes = append(s.Notes, note)
	}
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
			sum += share
			squares += share * share
			n++
		}
	}
	if squares == 0 {
		return 0
	}
	return min(sum*sum/(n*squares), 1)
}
