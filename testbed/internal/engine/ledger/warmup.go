package ledger

import (
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// batches is how many equal parts a run is cut into, after a warm-up that was
	// given. Each is a batch of MSER-5: five of the run's hundredths.
	batches = 20

	// The delay has not settled if its means in the two halves of a run differ by
	// more than unsettledShare of the lower one, and by more than unsettledErrors
	// standard errors. With under leastPackets in a batch, chance could do that.
	unsettledShare, unsettledErrors = 0.1, 3
	leastPackets                    = 50

	unsettledNote = "the delay has not settled: its mean differs by over a tenth between the halves of the run, " +
		"so it depends on the duration; run for longer with --warm-up auto, or lower the load"
	allWarmUpNote = "the run ended within its warm-up, so the rates and delays cover all of it"
)

// A period is a part of the run that a warm-up leaves out whole, or not at all.
// Without a warm-up there is one.
type period struct {
	start drivers.Time
	// offeredBefore is the bytes that arrived in each class up to the start.
	offeredBefore []drivers.Bytes
	queues        []deliveries
}

// A subtotal is all that was delivered up to the start of a batch.
type subtotal struct {
	packets  int64
	delaySum float64
}

// Arrivals tells the bytes of each class that have arrived by a time.
type Arrivals interface {
	OfferedBy(drivers.Time) []drivers.Bytes
}

// NextBatch returns the time after which the next batch begins, or Never.
func (l *Ledger) NextBatch() drivers.Time { return l.nextBatch }

// BeginBatches begins each batch that starts before a time. Every burst that
// ended earlier must have been judged, and none that ends later.
func (l *Ledger) BeginBatches(before drivers.Time, arrivals Arrivals) {
	for l.nextBatch < before {
		if l.warmUpMayEnd(len(l.subtotals)) {
			l.beginPeriod(l.nextBatch, arrivals.OfferedBy(l.nextBatch))
		}
		l.subtotals = append(l.subtotals, l.subtotal())
		l.nextBatch = l.startOf(len(l.subtotals))
	}
}

// warmUpMayEnd reports whether the warm-up can end where a batch starts. MSER leaves out half a run at most.
func (l *Ledger) warmUpMayEnd(batch int) bool {
	if l.config.WarmUp == config.Auto {
		return batch > 0 && batch <= batches/2
	}
	return batch == 0 && l.config.WarmUp > 0
}

// startOf returns when a batch starts, or Never. A run with no set duration is one batch.
func (l *Ledger) startOf(batch int) drivers.Time {
	first := max(l.config.WarmUp, 0)
	if batch == batches || batch > 0 && l.config.Duration == 0 {
		return drivers.Never
	}
	return first + (l.config.Duration-first)/batches*drivers.Time(batch)
}

func (l *Ledger) beginPeriod(start drivers.Time, offeredBefore []drivers.Bytes) {
	l.open = make([]deliveries, len(l.lost))
	l.periods = append(l.periods, period{start: start, offeredBefore: offeredBefore, queues: l.open})
}

func (l *Ledger) subtotal() (s subtotal) {
	for _, p := range l.periods {
		for i := range p.queues {
			s.packets += p.queues[i].Packets
			s.delaySum += p.queues[i].delaySum
		}
	}
	return s
}

// A batch is the mean delay of the packets that were delivered in one part of a run.
type batch struct {
	number  int
	packets int64
	mean    float64
}

// batchesSoFar leaves out those in which nothing was delivered.
func (l *Ledger) batchesSoFar() (all []batch) {
	bounds := append(slices.Clip(l.subtotals), l.subtotal())
	for i, end := range bounds[1:] {
		packets := end.packets - bounds[i].packets
		if packets > 0 {
			all = append(all, batch{i, packets, (end.delaySum - bounds[i].delaySum) / float64(packets)})
		}
	}
	return all
}

// afterWarmUp returns the periods that count, and a note if they are not to be trusted.
func (l *Ledger) afterWarmUp() (periods []period, note string) {
	counted := l.batchesSoFar()
	periods = l.periods[len(l.periods)-1:]
	switch {
	case l.config.WarmUp == config.Auto:
		dropped := mser(counted)
		periods = l.periods
		if dropped > 0 {
			periods = periods[counted[dropped].number:]
		}
		counted = counted[dropped:]
	case periods[0].start < l.config.WarmUp:
		return periods, allWarmUpNote
	}
	// A trace's load changes as it likes, and the delay with it.
	if l.config.Trace.File == "" && len(l.subtotals) == batches && isUnsettled(counted) {
		note = unsettledNote
	}
	return periods, note
}

// mser returns how many batches to leave out: as many as give the mean of the
// rest its least standard error. This is the Marginal Standard Error Rule.
func mser(all []batch) (dropped int) {
	least := math.Inf(1)
	for first := 0; first <= len(all)/2 && first < len(all)-1 && all[first].number <= batches/2; first++ {
		_, squaredError := meanOf(all[first:])
		if squaredError < least {
			least = squaredError
			dropped = first
		}
	}
	return dropped
}

// meanOf returns the mean of some batches, and the square of its standard error.
func meanOf(some []batch) (mean, squaredError float64) {
	n := float64(len(some))
	for _, b := range some {
		mean += b.mean / n
	}
	for _, b := range some {
		squaredError += (b.mean - mean) * (b.mean - mean) / (n * n)
	}
	return mean, squaredError
}

func isUnsettled(all []batch) bool {
	isSparse := func(b batch) bool { return b.packets < leastPackets }
	if len(all) < batches/2 || slices.ContainsFunc(all[len(all)/2:], isSparse) {
		return false
	}
	early, earlyError := meanOf(all[:len(all)/2])
	late, lateError := meanOf(all[len(all)/2:])
	change := math.Abs(late - early)
	return change > unsettledShare*min(early, late) && change > unsettledErrors*math.Sqrt(earlyError+lateError)
}
