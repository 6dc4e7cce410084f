// Package ledger accounts for every packet and burst of a run, by window and
// in total, and passes the rows on to the recorder. It hears only of outcomes
// that are final.
package ledger

import (
	"cmp"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Light is what the ledger asks of a bench at the end of each window.
type Light interface {
	// TakeStray returns the stray pulses on a receiver since the last call.
	TakeStray(receiver int) int64
}

// Ledger is a backend.Listener.
type Ledger struct {
	config   *config.Config
	recorder *recorder.Recorder
	light    Light
	// lightModelled is true if the stray pulses are the model's.
	lightModelled bool
	// perByte is the line time of a byte, in picoseconds.
	perByte float64
	// overhead is the time from a burst's start to its payload.
	overhead drivers.Time
	// classes holds one at least, and each has a DelayBudget, if only Never.
	classes []config.Class

	// The open window holds the bursts that end after windowStart, up to windowEnd.
	windowStart, windowEnd drivers.Time
	window                 []windowTotals // by receiver
	windowUsed             bool

	// open is the last period's queues. Those, and lost, are numbered as in traffic.ONUs.
	periods []period
	open    []deliveries
	lost    []traffic.Tally
	// subtotals has an entry for each batch that has begun.
	subtotals []subtotal
	nextBatch drivers.Time

	measured, modelled verdict.Counts
	slack              slackTotals
	symptoms           symptoms
	// gathered is the room in which a summary is worked out.
	gathered *delays
}

type windowTotals struct {
	bytes, lostBytes drivers.Bytes
	bursts           verdict.Counts
	slack            slackTotals
}

// New returns an empty ledger for a configuration with no Auto left but the warm-up.
// The recorder may be nil.
func New(c *config.Config, rec *recorder.Recorder, light Light, lightModelled bool) *Ledger {
	classes := c.ResolvedClasses()
	for i := range classes {
		classes[i].DelayBudget = cmp.Or(classes[i].DelayBudget, drivers.Never)
	}
	l := &Ledger{
		config:        c,
		recorder:      rec,
		light:         light,
		lightModelled: lightModelled,
		perByte:       float64(8*drivers.Second) / float64(c.LineRate),
		windowEnd:     c.Window,
		window:        make([]windowTotals, c.Receivers),
		overhead:      c.BurstOverhead.Time(c.LineRate),
		classes:       classes,
		lost:          make([]traffic.Tally, c.ONUs()*len(classes)),
		gathered:      new(delays),
	}
	l.beginPeriod(0, make([]drivers.Bytes, len(classes)))
	l.nextBatch = l.startOf(0)
	return l
}

// Asked records a request to the scheduler.
func (l *Ledger) Asked(r *record.Report) {
	if l.recorder.PerBurst() {
		l.recorder.Report(*r)
	}
}

// Judged accounts for a burst and its packets.
func (l *Ledger) Judged(g *plan.Grant, o *backend.Outcome, packets traffic.Payload) {
	w := &l.window[g.Receiver]
	l.windowUsed = true
	var payload drivers.Bytes
	if o.Verdict == verdict.Delivered {
		payload = l.deliver(g, packets)
		w.bytes += payload
	} else {
		payload = l.lose(g, packets)
		w.lostBytes += payload
		l.symptoms.add(o, l.config.EdgeTolerance)
	}
	w.bursts.Add(o.Verdict, 1)
	l.counts(o.Modelled).Add(o.Verdict, 1)
	// The shadow of a real bench is never late, and its slack would only dilute the host's.
	if !o.Virtual {
		w.slack.addBurst(&o.Slack)
	}
	if l.recorder.PerBurst() {
		row := o.Row(g, payload)
		l.recorder.Burst(&row)
	}
}

func (l *Ledger) deliver(g *plan.Grant, payload traffic.Payload) (sent drivers.Bytes) {
	firstBit := g.Start + l.overhead
	fec := l.config.FEC
	for class, packets := range payload {
		d := &l.open[g.ONU*len(payload)+class]
		budget := l.classes[class].DelayBudget
		for _, p := range packets {
			sent += p.Size
			lastBit := firstBit + drivers.Time(float64(fec.Through(sent))*l.perByte)
			delay := lastBit - p.Arrived
			d.add(p.Size, delay, budget)
			d.histogram.add(binOf(delay))
		}
	}
	return sent
}

func (l *Ledger) lose(g *plan.Grant, payload traffic.Payload) drivers.Bytes {
	for class, packets := range payload {
		for _, p := range packets {
			l.lost[g.ONU*len(payload)+class].Add(p.Size)
		}
	}
	return payload.Size()
}

func (l *Ledger) counts(modelled bool) *verdict.Counts {
	if modelled {
		return &l.modelled
	}
	return &l.measured
}

// WindowEnd returns the end of the open window.
func (l *Ledger) WindowEnd() drivers.Time { return l.windowEnd }

// OpenWindow moves to the window that holds at.
func (l *Ledger) OpenWindow(at drivers.Time) {
	l.windowEnd = plan.DivideUp(at, l.config.Window) * l.config.Window
	l.windowStart = l.windowEnd - l.config.Window
}

// CloseWindow records the open window as ending at end, unless no burst ended in it.
func (l *Ledger) CloseWindow(end drivers.Time) {
	if !l.windowUsed {
		return
	}
	for receiver := range l.window {
		w := &l.window[receiver]
		w.bursts.Stray = l.light.TakeStray(receiver)
		l.counts(l.lightModelled).Stray += w.bursts.Stray
		l.slack.merge(w.slack)
		row := record.Window{
			Start: l.windowStart, End: end, Receiver: receiver,
			Bytes: w.bytes, LostBytes: w.lostBytes, Bursts: w.bursts,
			Actions: w.slack.actions, MinSlack: record.Absent, MeanSlack: record.Absent,
		}
		if row.Actions > 0 {
			row.MinSlack, row.MeanSlack = w.slack.least, w.slack.mean()
		}
		l.recorder.Window(row)
	}
	clear(l.window)
	l.windowUsed = false
}
