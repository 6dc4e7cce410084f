package core

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
)

// Scheduler is a scheduler as the core needs it: one that can fail, and be forked.
type Scheduler interface {
	// Sizes reports whether it chooses the length of a burst. Only then is it given a Demand.
	Sizes() bool
	Schedule(scheduler.Request, *scheduler.Demand) (scheduler.Grant, error)
	// Fork returns a scheduler that gives the same answers from here on. It is
	// valid until the original is next used.
	Fork() Scheduler
}

// Network returns what a scheduler is told of a configuration with no Auto left.
func Network(c *config.Config, terms *record.Terms) scheduler.Network {
	n := c.Network()
	n.Guard = scheduler.Time(c.Guard)
	n.SwitchTime = scheduler.Time(c.SwitchTime)
	n.TuningTime = scheduler.Time(c.TuningTime)
	n.Lead = scheduler.Time(terms.Lead)

	// The table holds only beside the switch time that it led to.
	scale := drivers.Time(c.TimeScale)
	if c.SwitchTime != plan.DivideUp(c.Timing.SwitchSettle, scale) {
		return n
	}
	for _, settles := range c.Timing.SwitchSettles {
		var row []scheduler.Time
		for _, settle := range settles {
			row = append(row, scheduler.Time(min(plan.DivideUp(settle, scale), c.SwitchTime)))
		}
		n.SwitchTimes = append(n.SwitchTimes, row)
	}
	return n
}

// Planner sizes a grant for each report, has the scheduler place it, and checks the answer.
type Planner struct {
	config    *config.Config
	network   scheduler.Network
	scheduler Scheduler
	// demand is nil unless the scheduler sizes its grants.
	demand *scheduler.Demand
	// timing is in protocol time, and routes are those of the bursts that have ended.
	timing plan.Timing
	routes plan.Routes
	// perByte is the line time of a byte, if that is whole picoseconds.
	perByte drivers.Time
	// overhead is the time of a burst's preamble and delimiter.
	overhead scheduler.Time
	// horizon is the last protocol time that the clock can reach.
	horizon drivers.Time
}

// NewPlanner returns a planner for a scheduler that was made for Network(c, terms).
func NewPlanner(c *config.Config, terms *record.Terms, s Scheduler) Planner {
	p := Planner{
		config:    c,
		network:   Network(c, terms),
		scheduler: s,
		timing:    plan.NewTiming(c, terms),
		overhead:  scheduler.Time(c.BurstOverhead.Time(c.LineRate)),
		horizon:   plan.EndOfClock / drivers.Time(c.TimeScale),
	}
	if s.Sizes() {
		p.demand = new(scheduler.Demand)
	}
	p.timing.Scale = 1
	p.routes = plan.NewRoutes(&p.network)
	if perByte := c.LineRate.Time(1); perByte*drivers.Time(c.LineRate) == 8*drivers.Second {
		p.perByte = perByte
	}
	return p
}

func (p *Planner) fork() Planner {
	fork := *p
	fork.scheduler = p.scheduler.Fork()
	fork.routes = p.routes.Clone()
	return fork
}

// Plan sets g to the answer to a report. A burst that would end after the run
// is booked but not sent, so that every burst sent is judged.
func (p *Planner) Plan(r *record.Report, g *plan.Grant) (sent bool, err error) {
	c := p.config
	report := scheduler.Report{Queued: scheduler.Bytes(r.Queued), Fitting: scheduler.Bytes(r.Fitting)}
	room := drivers.Bytes(c.Sizing.Size(report, scheduler.Bytes(c.MaxGrant)))
	// Set one by one, the fields stay out of a temporary copy, which is slow to read back.
	var request scheduler.Request
	request.ONU = r.ONU
	request.Now = scheduler.Time(r.At)
	request.RTT = scheduler.Time(r.RTT)
	request.Length = p.burstTime(room)
	request.Backlog = p.lineTime(max(r.Queued-room, 0))
	if p.demand != nil {
		p.describeDemand(r)
	}
	answer, err := p.scheduler.Schedule(request, p.demand)
	if err != nil {
		return false, err
	}
	if !p.isLegal(&request, &answer) {
		return false, fmt.Errorf("scheduler %s answered %+v with %+v: "+
			"a grant needs a receiver from 0 to %d that the ONU can reach, a start from %v on, "+
			"and the length asked for",
			c.Scheduler, request, answer, c.Receivers-1, p.network.Earliest(request))
	}
	if length := answer.End - answer.Start; length != request.Length {
		room = p.roomIn(length)
	}
	g.ONU, g.Receiver = r.ONU, answer.Receiver
	g.Start, g.End = drivers.Time(answer.Start), drivers.Time(answer.End)
	g.SwitchTime = drivers.Time(answer.SwitchTime)
	g.Requested, g.RTT = r.At, r.RTT
	g.Room = room
	if g.End > p.horizon {
		return false, c.Errorf("time_scale",
			"at %d the clock ends after %v of protocol time: give a --duration below that",
			c.TimeScale, p.horizon.Brief())
	}
	return c.Duration == 0 || g.End <= c.Duration, nil
}

// burstTime is Config.BurstTime, made quick.
func (p *Planner) burstTime(payload drivers.Bytes) scheduler.Time {
	return p.overhead + p.lineTime(payload+p.config.ReportSize)
}

// roomIn returns the most payload that a burst of some length holds, or all that a queue can.
func (p *Planner) roomIn(length scheduler.Time) drivers.Bytes {
	fits, tooMuch := drivers.Bytes(0), p.config.TotalBuffer()+1
	for tooMuch-fits > 1 {
		if half := (fits + tooMuch) / 2; p.burstTime(half) <= length {
			fits = half
		} else {
			tooMuch = half
		}
	}
	return fits
}

func (p *Planner) describeDemand(r *record.Report) {
	p.demand.Shortest = p.burstTime(0)
	classes := r.Classes
	if classes == nil {
		classes = &record.ClassBytes{r.Queued}
	}
	for class, queued := range classes {
		p.demand.Queued[class] = scheduler.Bytes(queued)
		p.demand.Backlog[class] = p.lineTime(queued)
	}
}

// lineTime returns how long some bytes take, with their parity.
func (p *Planner) lineTime(b drivers.Bytes) scheduler.Time {
	b = p.config.FEC.Coded(b)
	if p.perByte != 0 {
		return scheduler.Time(p.perByte) * scheduler.Time(b)
	}
	return scheduler.Time(p.config.LineRate.Time(b))
}

func (p *Planner) isLegal(r *scheduler.Request, g *scheduler.Grant) bool {
	n := &p.network
	length := g.End - g.Start
	switch {
	case g.Receiver < 0 || g.Receiver >= n.Receivers || g.Start < n.Earliest(*r):
		return false
	case !p.timing.BySwitch && !p.timing.ByTuning && g.Receiver != n.Home(r.ONU):
		return false
	case g.SwitchTime < 0 || g.SwitchTime > g.Start:
		return false
	}
	return length == r.Length || p.demand != nil && length >= p.demand.Shortest
}

// checkRoute takes the grants in order of End, and refuses one whose route had
// to be commanded before its report was known. That cannot be told any sooner:
// whether a route must change at all depends on grants that are given later.
func (p *Planner) checkRoute(g *plan.Grant) error {
	if p.routes.Stands(g.ONU, g.Receiver) {
		return nil
	}
	p.routes.Change(g.ONU, g.Receiver)
	commanded := p.timing.Steer(g, g.RTT/2)
	known := g.Requested + p.timing.Lag
	if commanded >= known {
		return nil
	}
	return fmt.Errorf("scheduler %s moved ONU %d to receiver %d for a burst at %v: "+
		"that route must be commanded at %v, but the report could not be acted on until %v; "+
		"a grant that changes a route must leave time for the change",
		p.config.Scheduler, g.ONU, g.Receiver, g.Start, commanded, known)
}
