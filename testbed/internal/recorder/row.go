package recorder

import (
	"cmp"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

// A row is CSV text that cells are appended to. No cell needs quoting.
type row []byte

const burstsHeader = "onu,group,receiver,bytes,requested_ps,rtt_ps,start_ps,end_ps,seen_start_ps,seen_end_ps,verdict," +
	"modelled,steered_ps,delay_ps,steer_slack_ps,on_slack_ps,off_slack_ps,reset_slack_ps"

func (r row) burst(b *record.Burst) row {
	return r.index(b.ONU).index(b.Group).index(b.Receiver).bytes(b.Bytes).
		time(b.Requested).time(b.RTT).time(b.Start).time(b.End).time(b.SeenStart).time(b.SeenEnd).
		word(b.Verdict.String()).flag(b.Modelled).time(b.Steered).time(b.Delay).
		time(b.Slack.Steer).time(b.Slack.On).time(b.Slack.Off).time(b.Slack.Reset)
}

// movesHeader names the further columns of a sequenced run's bursts.
const movesHeader = ",on_moved_ps,off_moved_ps"

func (r row) movedBurst(b *record.Burst) row { return r.burst(b).time(b.Moved.On).time(b.Moved.Off) }

const segmentsHeader = "start_ps,end_ps,bursts,discarded"

func (r row) segment(s *record.Segment) row {
	return r.time(s.Start).time(s.End).count(s.Bursts).count(s.Discarded)
}

const windowsHeader = "start_ps,end_ps,receiver,bytes,lost_bytes," +
	"granted,delivered,group_collision,receiver_collision,clipped,missing,late,stray,actions,min_slack_ps,mean_slack_ps"

func (r row) window(w *record.Window) row {
	c := &w.Bursts
	return r.time(w.Start).time(w.End).index(w.Receiver).bytes(w.Bytes).bytes(w.LostBytes).
		count(c.Granted).count(c.Delivered).count(c.GroupCollision).count(c.ReceiverCollision).
		count(c.Clipped).count(c.Missing).count(c.Late).count(c.Stray).
		count(w.Actions).time(w.MinSlack).time(w.MeanSlack)
}

const reportsHeader = "at_ps,onu,rtt_ps,queued_bytes,fitting_bytes"

func (r row) report(p *record.Report) row {
	return r.time(p.At).index(p.ONU).time(p.RTT).bytes(p.Queued).bytes(p.Fitting)
}

// classesHeader names the further columns of the reports of a run with classes.
func classesHeader(classes int) (header string) {
	for class := range classes {
		header += ",class" + strconv.Itoa(class) + "_bytes"
	}
	return header
}

// reportWith returns what formats a report with so many classes.
func reportWith(classes int) func(row, *record.Report) row {
	return func(r row, p *record.Report) row {
		r = r.report(p)
		for _, queued := range cmp.Or(p.Classes, &record.ClassBytes{})[:classes] {
			r = r.bytes(queued)
		}
		return r
	}
}

const edgesHeader = "at_ps,receiver,rising"

func (r row) edge(e *drivers.Edge) row { return r.time(e.At).index(e.Receiver).flag(e.Rising) }

const arrivalsHeader = "at_ps,onu,bytes"

func (r row) arrival(p *trace.Packet) row { return r.time(p.At).index(p.ONU).bytes(p.Size) }

// classHeader names the further column of the arrivals of a run with classes.
const classHeader = ",class"

func (r row) classedArrival(p *trace.Packet) row { return r.arrival(p).index(p.Class) }

func (r row) word(s string) row         { return append(append(r, s...), ',') }
func (r row) count(n int64) row         { return append(strconv.AppendInt(r, n, 10), ',') }
func (r row) index(i int) row           { return r.count(int64(i)) }
func (r row) bytes(b drivers.Bytes) row { return r.count(int64(b)) }

func (r row) time(t drivers.Time) row {
	if t == record.Absent {
		return r.word("")
	}
	return r.count(int64(t))
}

func (r row) flag(set bool) row {
	if set {
		return r.word("1")
	}
	return r.word("0")
}

// end turns the last cell's comma into the line end.
func (r row) end() row {
	r[len(r)-1] = '\n'
	return r
}
