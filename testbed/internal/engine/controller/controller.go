// Package controller is the report and grant loop that every backend runs.
package controller

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const (
	checkpointEvery = 500 * time.Millisecond
	// patience is how many reports in a row an ONU may lose, once a trace has
	// ended, before the run stops waiting for its queue.
	patience = 1000
)

// Controller is the report and grant loop. Each ONU has one event at a time:
// the end of its burst, which carries its next report. A report counts as
// arriving at the burst's planned end, so the grants do not depend on how
// quick the host is.
type Controller struct {
	config   *config.Config
	stage    *stage
	planner  *planner
	arrivals traffic.Source
	queues   []traffic.Queue
	onus     []onuState
	events   agenda.Agenda
	silence  silence

	ledger         *ledger
	recorder       *recorder.Recorder
	progress       func(*record.Summary)
	lastCheckpoint time.Time
	now            drivers.Time
	// abandoned is how many ONUs exhausted the run's patience.
	abandoned int
}

type onuState struct {
	// request and room belong to the burst under way.
	request record.Report
	room    drivers.Bytes
	// parked is true while the ONU's event is the end of a skipped silence.
	parked      bool
	lostReports int
}

// row returns the record of the ONU's burst.
func (o *onuState) row(b *executor.Burst, payload drivers.Bytes, modelled bool) *record.Burst {
	return &record.Burst{
		ONU: o.request.ONU, Group: b.Group, Receiver: b.Receiver, Bytes: payload, Requested: o.request.At, RTT: o.request.RTT,
		Start: b.Start, End: b.End, SeenStart: b.SeenStart, SeenEnd: b.SeenEnd, Verdict: b.Verdict, Modelled: modelled,
		Steered: b.Steered, Delay: b.Delay, Slack: b.Slack,
	}
}

// New lights and ranges a bench, and resolves c by what it finds. A Duration
// of zero lasts until the arrivals are delivered. The caller must Close the
// controller, and halt the rig whether or not New fails.
func New(ctx context.Context, r *rig.Rig, c *config.Config, arrivals traffic.Source, rec *recorder.Recorder) (*Controller, error) {
	st, err := setStage(ctx, r, c, rec)
	if err != nil {
		return nil, err
	}
	planner, err := newPlanner(c, &st.terms)
	if err != nil {
		st.close()
		return nil, err
	}
	return &Controller{
		config: c, stage: st, planner: planner, arrivals: arrivals,
		queues: traffic.NewQueues(c.ONUs(), c.Buffer), onus: make([]onuState, c.ONUs()), events: agenda.New(c.ONUs()),
		silence: silence{arrivals: arrivals, skips: c.SkipIdle && !r.RealTime},
		ledger:  newLedger(c, st, rec), recorder: rec,
	}, nil
}

// Terms returns what was derived from the configuration and the bench.
func (c *Controller) Terms() *record.Terms { return &c.stage.terms }

// Close abandons any command that a device has not finished. A nil Controller has none.
func (c *Controller) Close() {
	if c != nil {
		c.stage.close()
	}
}

// Run plays the experiment, once. It calls progress, which must not wait, at
// each checkpoint. After an error the summary holds what was done until then.
func (c *Controller) Run(ctx context.Context, progress func(*record.Summary)) (record.Summary, error) {
	c.progress = progress
	err := c.stage.perform(ctx, c.loop)
	return c.conclude(), err
}

func (c *Controller) loop(ctx context.Context) error {
	c.lastCheckpoint = time.Now()
	for _, onu := range firstPolls(c.planner.network.Groups) {
		if err := c.request(onu, 0, 0); err != nil {
			return err
		}
	}
	for {
		at, onu := c.events.First()
		if at == drivers.Never {
			return c.admitRest()
		}
		if at > c.ledger.windowEnd {
			if err := c.turnWindow(at); err != nil {
				return err
			}
		}
		var err error
		if c.onus[onu].parked {
			c.now = at
			err = c.request(onu, 0, 0)
		} else {
			err = c.receive(ctx, onu)
		}
		if err != nil {
			return err
		}
	}
}

// firstPolls orders the ONUs so that the groups take turns. A saturated network
// keeps its order for good, and one group after the other is the worst there is
// for a scheduler that must keep a group's bursts apart.
func firstPolls(groups []int) []int {
	order, turn, size := make([]int, len(groups)), make([]int, len(groups)), map[int]int{}
	for onu, group := range groups {
		order[onu], turn[onu] = onu, size[group]
		size[group]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return turn[a] - turn[b] })
	return order
}

// request answers an ONU's report. A burst that would end after the run is
// booked but not sent, so that every burst sent is judged.
func (c *Controller) request(onu int, queued, fitting drivers.Bytes) error {
	o := &c.onus[onu]
	rtt := c.stage.rtt(onu)
	o.parked = false
	o.request = record.Report{At: c.now, ONU: onu, RTT: rtt, Queued: queued, Fitting: fitting}
	if c.recorder.PerBurst() {
		c.recorder.Report(o.request)
	}
	g, room, err := c.planner.plan(&o.request)
	if err != nil || c.config.Duration > 0 && g.End > c.config.Duration {
		c.events.Set(onu, drivers.Never)
		return err
	}
	o.room = room
	c.stage.add(onu, g)
	c.events.Set(onu, g.End)
	return nil
}

// receive judges an ONU's burst, accounts for its payload, and acts on its report.
func (c *Controller) receive(ctx context.Context, onu int) error {
	b, modelled, err := c.stage.judge(ctx, onu)
	if err == nil {
		err = c.recorder.Err()
	}
	if err != nil {
		return err
	}
	o, q := &c.onus[onu], &c.queues[onu]
	c.now = b.End
	// The ONU sent each part of the burst half a round trip before it arrived.
	flight, waited := o.request.RTT/2, q.Waiting().Bytes
	c.arrivals.Admit(onu, b.Start-flight, q)
	payload := c.ledger.carry(onu, b, q, o.room)
	c.arrivals.Admit(onu, b.End-flight, q)
	c.ledger.count(b, payload, modelled)
	if c.recorder.PerBurst() {
		c.recorder.Burst(o.row(b, payload, modelled))
	}

	queued := q.Waiting().Bytes
	c.silence.waiting += queued - waited
	if b.Verdict != verdict.Delivered {
		o.lostReports++
	} else if o.lostReports = 0; queued > 0 {
		return c.request(onu, queued, q.Fitting(c.config.MaxGrant))
	}
	return c.poll(onu)
}

// poll asks again of an ONU that reported nothing, or whose report was lost,
// unless the trace is done or there is a silence to skip.
func (c *Controller) poll(onu int) error {
	o := &c.onus[onu]
	if c.config.Duration == 0 && o.lostReports >= patience && c.arrivals.Next() == drivers.Never {
		c.silence.waiting -= c.queues[onu].Waiting().Bytes
		c.abandoned++
		c.events.Set(onu, drivers.Never)
		return nil
	}
	until := c.silence.until(c.now)
	if c.config.Duration == 0 && until == drivers.Never {
		c.events.Set(onu, drivers.Never)
		return nil
	}
	if c.config.Duration > 0 {
		until = min(until, c.config.Duration)
	}
	if skip := c.silence.skip(c.now, until, c.now-o.request.At, c.stage.bench.StillSince()); skip > 0 {
		o.parked = true
		c.events.Set(onu, c.now+skip)
		return nil
	}
	return c.request(onu, 0, 0)
}

// turnWindow moves on to the window that holds at. Checkpoints fall between
// windows, so that their totals are those of the rows before them.
func (c *Controller) turnWindow(at drivers.Time) error {
	end := c.ledger.windowEnd
	c.ledger.closeWindow(end)
	c.ledger.openWindow(at)
	if time.Since(c.lastCheckpoint) >= checkpointEvery {
		c.lastCheckpoint = time.Now()
		s := c.summary(end)
		c.recorder.Checkpoint(&s)
		c.progress(&s)
	}
	return config.Invalid(c.arrivals.Err())
}

// admitRest takes in what arrived after each ONU's last report.
func (c *Controller) admitRest() error {
	c.now = max(c.now, c.config.Duration)
	for onu := range c.queues {
		c.arrivals.Admit(onu, c.now, &c.queues[onu])
	}
	return config.Invalid(c.arrivals.Err())
}

// conclude closes the last window, and returns the final summary.
func (c *Controller) conclude() record.Summary {
	c.ledger.closeWindow(min(c.now, c.ledger.windowEnd))
	s := c.summary(c.now)
	if c.abandoned > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d ONUs lost %d reports in a row, so the run ended without waiting for their queues", c.abandoned, patience))
	}
	return s
}

func (c *Controller) summary(at drivers.Time) record.Summary {
	s := c.ledger.summary(at, c.queues)
	s.SkippedS = min(c.silence.skipped/float64(len(c.onus)), s.DurationS)
	return s
}
