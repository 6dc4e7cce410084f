// Package core is the OLT and its ONUs, with nothing around them: the queues,
// the scheduler, and whose turn it is. Told what became of a burst, it gives
// the next grant. It has no clock, device or file, and it is cheap to fork.
package core

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
)

// maxLostReports is how many reports in a row an ONU may lose, once a trace has
// ended, before the run stops waiting for its queue.
const maxLostReports = 1000

// Core gives each ONU one turn at a time, most often at the end of its burst,
// which carries its next report. A report counts as arriving at the burst's
// planned end, so the grants do not depend on how quick the host is.
//
// A turn is: Next; Receive, if the ONU is Sending; and Answer.
type Core struct {
	config  *config.Config
	planner Planner
	traffic traffic.ONUs
	onus    []onuState
	// unpolled holds the ONUs that have not had their first turn, and turns the others.
	unpolled []int
	turns    agenda.Agenda
	now      drivers.Time
	silence  silence
	// abandoned is how many ONUs lost maxLostReports.
	abandoned int
}

type onuState struct {
	// report and grant are those of the latest request.
	report record.Report
	grant  plan.Grant
	phase  phase
	// waiting is the bytes in its queues.
	waiting drivers.Bytes
	// lostReports counts those lost in a row.
	lostReports int
}

// A phase is what an ONU's next turn is for.
type phase uint8

const (
	// resting: it is to be polled, at the start or after a skipped silence.
	resting phase = iota
	// sending: its burst is under way.
	sending
	// received: its burst has ended, and awaits an answer.
	received
)

// New returns the core at the start of a run. The configuration has no Auto
// left. If skipIdle is true, ONUs are not polled while every queue is empty.
func New(c *config.Config, p Planner, arrivals traffic.Source, skipIdle bool) *Core {
	unpolled := firstPolls(p.network.Groups)
	return &Core{
		config:   c,
		planner:  p,
		traffic:  traffic.NewONUs(c, arrivals),
		onus:     make([]onuState, c.ONUs()),
		unpolled: unpolled,
		turns:    agenda.New(c.ONUs()),
		silence:  newSilence(&p, unpolled, skipIdle),
	}
}

// firstPolls orders the ONUs so that the groups take turns. A saturated network
// keeps its order for good, and one group after the other is the worst there is
// for a scheduler that must keep a group's bursts apart.
func firstPolls(groups []int) []int {
	order := make([]int, len(groups))
	placeInGroup := make([]int, len(groups))
	groupSize := map[int]int{}
	for onu, group := range groups {
		order[onu] = onu
		placeInGroup[onu] = groupSize[group]
		groupSize[group]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return placeInGroup[a] - placeInGroup[b] })
	return order
}

// Fork returns a core that can be run ahead and thrown away. Nothing that it
// does changes the original. It is valid until the original is next used.
func (c *Core) Fork() *Core {
	fork := *c
	fork.planner = c.planner.fork()
	fork.traffic = c.traffic.Fork()
	fork.onus = slices.Clone(c.onus)
	fork.turns = c.turns.Clone()
	return &fork
}

// Next returns when the next turn is, and whose. It is Never once the run is over.
func (c *Core) Next() (at drivers.Time, onu int) {
	if len(c.unpolled) > 0 {
		return 0, c.unpolled[0]
	}
	return c.turns.First()
}

// Sending returns the grant of an ONU's burst under way, or nil.
func (c *Core) Sending(onu int) *plan.Grant {
	if o := &c.onus[onu]; o.phase == sending {
		return &o.grant
	}
	return nil
}

// Receive ends an ONU's burst, and returns the packets that were in it. They
// are valid until the next Receive.
func (c *Core) Receive(onu int, delivered bool) (traffic.Payload, error) {
	o := &c.onus[onu]
	if err := c.planner.checkRoute(&o.grant); err != nil {
		return nil, err
	}
	c.now = o.grant.End
	o.phase = received
	if delivered || c.config.Feedback == config.OpenLoop {
		o.lostReports = 0
	} else {
		o.lostReports++
	}
	payload, waiting := c.traffic.Send(&o.grant)
	c.silence.waiting += waiting - o.waiting
	o.waiting = waiting
	return payload, nil
}

// Fibre is what is known of an ONU's fibre when it is answered.
type Fibre struct {
	RTT drivers.Time
	// StillSince is when any fibre was last seen to drift.
	StillSince drivers.Time
}

// Answer ends an ONU's turn. It returns what the scheduler was asked, or nil if
// the ONU is left in peace. If that led to a burst, the ONU is now Sending.
func (c *Core) Answer(onu int, f Fibre) (*record.Report, error) {
	o := &c.onus[onu]
	hasReported := false
	switch {
	case len(c.unpolled) > 0:
		c.unpolled = c.unpolled[1:]
	case o.phase == resting:
		c.now, _ = c.turns.First()
	case o.lostReports == 0 && o.waiting > 0:
		hasReported = true
	default:
		if next := c.nextPoll(onu, f.StillSince); next > c.now {
			o.phase = resting
			c.turns.Set(onu, next)
			return nil, nil
		}
	}
	// The report is filled in place, since copying a whole one slows a run by 3 %.
	r := &o.report
	*r = record.Report{}
	r.At = c.now
	r.ONU = onu
	r.RTT = f.RTT
	if hasReported {
		r.Queued = o.waiting
		r.Fitting = o.waiting
		if o.waiting > c.config.MaxGrant {
			r.Fitting = c.traffic.Fitting(onu, c.config.MaxGrant)
		}
		if len(c.config.Classes) > 0 {
			r.Classes = c.waitingByClass(onu)
		}
	}
	return r, c.request(o)
}

// waitingByClass returns a new value each time, since forks and the recorder keep theirs.
func (c *Core) waitingByClass(onu int) *record.ClassBytes {
	waiting := new(record.ClassBytes)
	queues := c.traffic.Of(onu)
	for class := range queues {
		waiting[class] = queues[class].Waiting().Bytes
	}
	return waiting
}

func (c *Core) request(o *onuState) error {
	sent, err := c.planner.Plan(&o.report, &o.grant)
	if !sent {
		o.phase = resting
		c.turns.Set(o.report.ONU, drivers.Never)
		return err
	}
	o.phase = sending
	c.turns.Set(o.report.ONU, o.grant.End)
	return nil
}

// nextPoll returns when to poll an ONU that reported nothing, or whose report
// was lost. That is now, unless the trace is done or there is a silence to skip.
func (c *Core) nextPoll(onu int, stillSince drivers.Time) drivers.Time {
	o := &c.onus[onu]
	untilDelivered := c.config.Duration == 0
	if untilDelivered && o.lostReports >= maxLostReports && c.traffic.Source.Next() == drivers.Never {
		c.silence.waiting -= o.waiting
		c.abandoned++
		return drivers.Never
	}
	end := c.silence.end(c.now, c.traffic.Source)
	if !untilDelivered {
		end = min(end, c.config.Duration)
	}
	if end == drivers.Never {
		return drivers.Never
	}
	cycle := c.now - o.report.At
	return c.now + c.silence.skip(onu, c.now, end, cycle, stillSince)
}

// Finish ends a run that has had its last turn. It takes in the packets that
// arrived after each ONU's last report.
func (c *Core) Finish() {
	c.now = max(c.now, c.config.Duration)
	c.traffic.AdmitUntil(c.now)
}

// Now returns the time of the latest turn, or the end of a finished run.
func (c *Core) Now() drivers.Time { return c.now }

// OfferedBy returns the bytes of each class that have arrived by a time, from Now on.
func (c *Core) OfferedBy(at drivers.Time) []drivers.Bytes { return c.traffic.OfferedBy(at) }

// Queues returns the ONUs' queues, one for each class, for reading.
func (c *Core) Queues() []traffic.Queue { return c.traffic.Queues }

// Err returns the fault that ended the arrivals early, if any.
func (c *Core) Err() error { return config.Invalid(c.traffic.Source.Err()) }

// Describe adds to a summary what only the core knows.
func (c *Core) Describe(s *record.Summary) {
	s.SkippedS = min(c.silence.skipped/float64(len(c.onus)), s.DurationS)
	if c.abandoned > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf(
			"%d ONUs lost %d reports in a row, so the run ended without waiting for their queues",
			c.abandoned, maxLostReports))
	}
}
