package record

import (
	"fmt"
	"iter"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/trace"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Absent stands for a time that a row leaves empty.
const Absent = drivers.Never

// Burst is a row of bursts.csv. Times are protocol time at the OLT, except
// where they are said to be physical.
type Burst struct {
	ONU, Group, Receiver int
	// Bytes is the payload.
	Bytes drivers.Bytes
	// Requested is when the report that it answers arrived.
	Requested, RTT drivers.Time
	// Start and End bound the planned light, and SeenStart and SeenEnd the
	// observed light, if there was any.
	Start, End, SeenStart, SeenEnd drivers.Time
	Verdict                        verdict.Verdict
	// Modelled is true if the verdict is the model's.
	Modelled bool
	// Steered is when the switch or the laser was to be commanded for this
	// burst, or Absent if the route stood.
	Steered drivers.Time
	// Delay is the physical time by which the gate led the light's arrival.
	Delay drivers.Time
	// Slack is the physical time by which each action beat its deadline, or
	// Absent if there was no such action.
	Slack ActionSlack
	// Moved is zero unless a sequencer played the burst. It was judged by its window as moved.
	Moved GateMoves
}

// ActionSlack holds a time for each of a burst's actions.
type ActionSlack struct{ Steer, On, Off, Reset drivers.Time }

// Report is a row of reports.csv: one request to the scheduler. A poll after
// a lost report, or after skipped silence, shows as an empty queue.
type Report struct {
	At  drivers.Time
	ONU int
	RTT drivers.Time
	// Queued is the whole queue, and Fitting its whole packets within the grant limit.
	Queued, Fitting drivers.Bytes
	// Classes divides Queued. It is nil if there are no classes, and may be nil if nothing is queued.
	Classes *ClassBytes
}

// ClassBytes holds an amount for each traffic class.
type ClassBytes [scheduler.MaxClasses]drivers.Bytes

// Window is a row of windows.csv: the bursts that ended on one receiver in one
// span of protocol time. A span in which no burst ended anywhere has no rows.
type Window struct {
	Start, End drivers.Time
	Receiver   int
	// Bytes is the payload delivered.
	Bytes, LostBytes drivers.Bytes
	Bursts           verdict.Counts
	// Actions is how many timed actions the slack figures cover. They are
	// physical time, and Absent if there was no action.
	Actions             int64
	MinSlack, MeanSlack drivers.Time
}

// Windows yields the rows of windows.csv, in time order. Like every table, it
// ends after the first error, and for an incomplete run at the last whole row.
func (r *Run) Windows() iter.Seq2[Window, error] {
	return readTable(r, "windows.csv", r.windowColumns)
}

// FollowWindows is Windows for a run that is still going: each loop over the
// result yields the rows that no earlier loop has.
func (r *Run) FollowWindows() iter.Seq2[Window, error] {
	return followTable(r, "windows.csv", r.windowColumns)
}

func (r *Run) windowColumns(w *Window) []column {
	c := &w.Bursts
	return []column{
		number("start_ps", &w.Start), number("end_ps", &w.End), index("receiver", &w.Receiver, r.Config.Receivers),
		number("bytes", &w.Bytes), number("lost_bytes", &w.LostBytes),
		number("granted", &c.Granted), number("delivered", &c.Delivered),
		number("group_collision", &c.GroupCollision), number("receiver_collision", &c.ReceiverCollision),
		number("clipped", &c.Clipped), number("missing", &c.Missing), number("late", &c.Late),
		number("stray", &c.Stray),
		number("actions", &w.Actions), optional("min_slack_ps", &w.MinSlack), optional("mean_slack_ps", &w.MeanSlack),
	}
}

// Bursts yields the rows of bursts.csv, in order of End.
func (r *Run) Bursts() iter.Seq2[Burst, error] { return readTable(r, "bursts.csv", r.burstColumns) }

// FollowBursts is to Bursts as FollowWindows is to Windows.
func (r *Run) FollowBursts() iter.Seq2[Burst, error] {
	return followTable(r, "bursts.csv", r.burstColumns)
}

func (r *Run) burstColumns(b *Burst) []column {
	columns := []column{
		index("onu", &b.ONU, r.Config.ONUs()), index("group", &b.Group, r.Config.ONUs()),
		index("receiver", &b.Receiver, r.Config.Receivers), number("bytes", &b.Bytes),
		number("requested_ps", &b.Requested), number("rtt_ps", &b.RTT), number("start_ps", &b.Start),
		number("end_ps", &b.End),
		optional("seen_start_ps", &b.SeenStart), optional("seen_end_ps", &b.SeenEnd),
		{"verdict", func(cell string) error { return b.Verdict.UnmarshalText([]byte(cell)) }},
		flag("modelled", &b.Modelled), optional("steered_ps", &b.Steered), number("delay_ps", &b.Delay),
		optional("steer_slack_ps", &b.Slack.Steer), optional("on_slack_ps", &b.Slack.On),
		optional("off_slack_ps", &b.Slack.Off), optional("reset_slack_ps", &b.Slack.Reset),
	}
	if r.Sequenced {
		columns = append(columns, number("on_moved_ps", &b.Moved.On), number("off_moved_ps", &b.Moved.Off))
	}
	return columns
}

// Reports yields the rows of reports.csv, in the order that the scheduler saw them.
func (r *Run) Reports() iter.Seq2[Report, error] {
	return func(yield func(Report, error) bool) {
		for p, err := range readTable(r, "reports.csv", r.reportColumns) {
			if p.Classes != nil {
				p.Classes = new(*p.Classes) // the table fills its own again
			}
			if !yield(p, err) {
				return
			}
		}
	}
}

func (r *Run) reportColumns(p *Report) []column {
	columns := []column{
		number("at_ps", &p.At), index("onu", &p.ONU, r.Config.ONUs()), number("rtt_ps", &p.RTT),
		number("queued_bytes", &p.Queued), number("fitting_bytes", &p.Fitting),
	}
	if len(r.Config.Classes) > 0 {
		p.Classes = new(ClassBytes)
	}
	for class := range r.Config.Classes {
		columns = append(columns, number(fmt.Sprintf("class%d_bytes", class), &p.Classes[class]))
	}
	return columns
}

// Edges yields the rows of edges.csv, in protocol time, each receiver's in order.
func (r *Run) Edges() iter.Seq2[drivers.Edge, error] {
	return readTable(r, "edges.csv", func(e *drivers.Edge) []column {
		return []column{
			number("at_ps", &e.At), index("receiver", &e.Receiver, r.Config.Receivers), flag("rising", &e.Rising),
		}
	})
}

// Arrivals yields the rows of arrivals.csv, which only the run of a trace has.
func (r *Run) Arrivals() iter.Seq2[trace.Packet, error] {
	return readTable(r, "arrivals.csv", func(p *trace.Packet) []column {
		columns := []column{number("at_ps", &p.At), index("onu", &p.ONU, r.Config.ONUs()), number("bytes", &p.Size)}
		if classes := len(r.Config.Classes); classes > 0 {
			columns = append(columns, index("class", &p.Class, classes))
		}
		return columns
	})
}
