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

	periods, unsettled := l.afterWarmUp()
	t := totals{Ledger: l, queues: queues, counted: periods, end: at}
	s.DurationS = at.Seconds()
	s.WarmUpS = periods[0].start.Seconds()

	all := selection{first: 0, end: len(queues), step: 1}
	s.Packets, s.Bytes = t.balances(all)
	gathered := t.delays(all)
	s.DelayUS = gathered.describe()
	s.DelayCurve = gathered.curve()
	s.ThroughputPct = t.percent(gathered.Bytes)
	s.OfferedPct = t.offeredPct(s.Bytes, periods[0].offeredBefore...)

	onuPackets := make([]record.Balance, l.config.ONUs())
	for onu, group := range l.config.Network().Groups {
		own := selection{first: onu * len(l.classes), end: (onu + 1) * len(l.classes), step: 1}
		ranged := l.config.Timing.RTT[onu]
		row := record.ONU{
			Group: group, RTTUS: ranged.Microseconds(), DriftUS: (b.Fibre(onu).RTT - ranged).Microseconds(),
			DelayUS: t.delays(own).describe(),
		}
		row.MeanDelayUS = row.DelayUS.Mean
		onuPackets[onu], row.Bytes = t.balances(own)
		s.ONUs = append(s.ONUs, row)
	}
	for class := range l.config.Classes {
		s.Classes = append(s.Classes, t.class(class))
	}
	s.Fairness = fairness(s.ONUs)
	for _, note := range []string{starvingNote(onuPackets), unsettled} {
		if note != "" {
			s.Notes = append(s.Notes, note)
		}
	}
	return s
}

// totals works out the parts of one summary.
type totals struct {
	*Ledger
	queues []traffic.Queue
	// counted is the periods after the warm-up, which last until end.
	counted []period
	end     drivers.Time
}

func (t *totals) class(class int) record.Class {
	own := selection{first: class, end: len(t.queues), step: len(t.classes)}
	gathered := t.delays(own)
	row := record.Class{
		Name:          t.classes[class].Name,
		ThroughputPct: t.percent(gathered.Bytes),
		DelayUS:       gathered.describe(),
		BudgetUS:      t.config.Classes[class].DelayBudget.Microseconds(),
		BudgetMisses:  gathered.misses,
		BudgetMissPct: 100 * float64(gathered.misses) / float64(max(gathered.Packets, 1)),
	}
	row.Packets, row.Bytes = t.balances(own)
	row.OfferedPct = t.offeredPct(row.Bytes, t.counted[0].offeredBefore[class])
	row.LossPct = 100 * float64(row.Packets.Lost+row.Packets.Dropped) / float64(max(row.Packets.Offered, 1))
	return row
}

// delays returns what some queues delivered after the warm-up. It is valid until the next call.
func (t *totals) delays(queues selection) *delays {
	t.gathered.gather(t.counted, queues)
	return t.gathered
}

// balances accounts for the whole run of some queues. Each part is counted on
// its own, so that their agreeing means something.
func (t *totals) balances(queues selection) (packets, bytes record.Balance) {
	enter := func(packets, bytes *int64, tally traffic.Tally) {
		*packets += tally.Packets
		*bytes += int64(tally.Bytes)
	}
	for i := range queues.indexes {
		q := &t.queues[i]
		enter(&packets.Offered, &bytes.Offered, q.Offered)
		enter(&packets.Lost, &bytes.Lost, t.lost[i])
		enter(&packets.Dropped, &bytes.Dropped, q.Dropped)
		enter(&packets.Queued, &bytes.Queued, q.Waiting())
		for _, p := range t.periods {
			enter(&packets.Delivered, &bytes.Delivered, p.queues[i].Tally)
		}
	}
	return packets, bytes
}

// offeredPct takes what was offered in the warm-up from a balance of bytes.
func (t *totals) offeredPct(bytes record.Balance, inWarmUp ...drivers.Bytes) float64 {
	offered := drivers.Bytes(bytes.Offered)
	for _, early := range inWarmUp {
		offered -= early
	}
	// In a run that is cut short, the queues may not have caught up with the warm-up's end.
	return t.percent(max(offered, 0))
}

// percent returns bytes as a share of what all receivers can carry after the warm-up.
func (t *totals) percent(bytes drivers.Bytes) float64 {
	capacity := (t.end - t.counted[0].start).Seconds() * float64(t.config.Capacity()) / 8
	if capacity <= 0 {
		return 0
	}
	return 100 * float64(bytes) / capacity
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
