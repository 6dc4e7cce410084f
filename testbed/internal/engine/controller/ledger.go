package controller

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// ledger accounts for every packet and burst, by window and in total.
type ledger struct {
	config   *config.Config
	stage    *stage
	recorder *recorder.Recorder
	// perByte is the line time of a byte, in picoseconds.
	perByte float64

	// The open window holds the bursts that end after windowStart, up to windowEnd.
	windowStart, windowEnd drivers.Time
	window                 []windowTotals // by receiver
	windowUsed             bool

	onus               []onuTotals
	measured, modelled verdict.Counts
	slack              slackTotals
	delays             delays
}

type windowTotals struct {
	bytes, lostBytes drivers.Bytes
	bursts           verdict.Counts
	slack            slackTotals
}

type onuTotals struct {
	delivered, lost traffic.Tally
	// delaySum is in picoseconds, which would overflow a Time.
	delaySum float64
}

type slackTotals struct {
	actions int64
	least   drivers.Time
	sum     float64
}

func (s *slackTotals) merge(other slackTotals) {
	if other.actions > 0 && (s.actions == 0 || other.least < s.least) {
		s.least = other.least
	}
	s.actions += other.actions
	s.sum += other.sum
}

func (s *slackTotals) mean() drivers.Time { return drivers.Time(s.sum / float64(max(s.actions, 1))) }

func newLedger(c *config.Config, st *stage, rec *recorder.Recorder) *ledger {
	return &ledger{
		config: c, stage: st, recorder: rec, perByte: float64(8*drivers.Second) / float64(c.LineRate),
		windowEnd: c.Window, window: make([]windowTotals, c.Receivers), onus: make([]onuTotals, c.ONUs()), delays: newDelays(),
	}
}

// carry takes a burst's payload out of its queue, and returns its size.
func (l *ledger) carry(onu int, b *executor.Burst, q *traffic.Queue, room drivers.Bytes) (payload drivers.Bytes) {
	totals := &l.onus[onu]
	for p, ok := q.Take(room); ok; p, ok = q.Take(room - payload) {
		payload += p.Size
		if b.Verdict != verdict.Delivered {
			totals.lost.Add(p.Size)
			continue
		}
		delay := b.Start + drivers.Time(float64(payload)*l.perByte) - p.Arrived
		totals.delivered.Add(p.Size)
		totals.delaySum += float64(delay)
		l.delays.add(delay)
	}
	return payload
}

func (l *ledger) count(b *executor.Burst, payload drivers.Bytes, modelled bool) {
	w := &l.window[b.Receiver]
	l.windowUsed = true
	w.bursts.Add(b.Verdict, 1)
	if b.Verdict == verdict.Delivered {
		w.bytes += payload
	} else {
		w.lostBytes += payload
	}
	l.side(modelled).Add(b.Verdict, 1)
	// The shadow of a real bench is never late, and its slack would only dilute the host's.
	if !b.Virtual {
		for slack := range b.Slacks {
			w.slack.merge(slackTotals{actions: 1, least: slack, sum: float64(slack)})
		}
	}
}

func (l *ledger) side(modelled bool) *verdict.Counts {
	if modelled {
		return &l.modelled
	}
	return &l.measured
}

// openWindow moves to the window that holds at.
func (l *ledger) openWindow(at drivers.Time) {
	l.windowEnd = DivideUp(at, l.config.Window) * l.config.Window
	l.windowStart = l.windowEnd - l.config.Window
}

// closeWindow records the open window, unless no burst ended in it.
func (l *ledger) closeWindow(end drivers.Time) {
	if !l.windowUsed {
		return
	}
	for receiver := range l.window {
		w := &l.window[receiver]
		w.bursts.Stray = l.stage.bench.TakeStray(receiver)
		l.side(!l.stage.rig.RealTime).Stray += w.bursts.Stray
		l.slack.merge(w.slack)
		row := record.Window{
			Start: l.windowStart, End: end, Receiver: receiver, Bytes: w.bytes, LostBytes: w.lostBytes, Bursts: w.bursts,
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
