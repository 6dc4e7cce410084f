package controller

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/record"
)

// planner sizes a grant for each report, has the scheduler place it, and checks the answer.
type planner struct {
	config    *config.Config
	network   scheduler.Network
	scheduler scheduler.Scheduler
	// perByte is the line time of a byte, if that is whole picoseconds.
	perByte drivers.Time
	// horizon is the last protocol time that the clock can reach.
	horizon drivers.Time
}

func newPlanner(c *config.Config, terms *record.Terms) (*planner, error) {
	scale := drivers.Time(c.TimeScale)
	n := c.Network()
	n.Guard, n.Lead = scheduler.Time(c.Guard), scheduler.Time(terms.Lead)
	n.SwitchTime, n.TuningTime = scheduler.Time(c.SwitchTime), scheduler.Time(c.TuningTime)
	// The table holds only beside the switch time that it led to.
	if c.SwitchTime == DivideUp(c.Timing.SwitchSettle, scale) {
		for _, settles := range c.Timing.SwitchSettles {
			var row []scheduler.Time
			for _, settle := range settles {
				row = append(row, scheduler.Time(min(DivideUp(settle, scale), c.SwitchTime)))
			}
			n.SwitchTimes = append(n.SwitchTimes, row)
		}
	}
	s, err := scheduler.New(c.Scheduler, n)
	p := &planner{config: c, network: n, scheduler: s, horizon: endOfClock / scale}
	if perByte := c.LineRate.Time(1); perByte*drivers.Time(c.LineRate) == 8*drivers.Second {
		p.perByte = perByte
	}
	return p, config.Invalid(err)
}

func (p *planner) lineTime(b drivers.Bytes) drivers.Time {
	if p.perByte != 0 {
		return p.perByte * drivers.Time(b)
	}
	return p.config.LineRate.Time(b)
}

// plan returns the grant for a report, and the payload that it has room for.
func (p *planner) plan(r *record.Report) (executor.Grant, drivers.Bytes, error) {
	c := p.config
	report := scheduler.Report{Queued: scheduler.Bytes(r.Queued), Fitting: scheduler.Bytes(r.Fitting)}
	room := drivers.Bytes(c.Sizing.Size(report, scheduler.Bytes(c.MaxGrant)))
	request := scheduler.Request{
		ONU: r.ONU, Now: scheduler.Time(r.At), RTT: scheduler.Time(r.RTT),
		Length:  scheduler.Time(p.lineTime(room + c.ReportSize)),
		Backlog: scheduler.Time(p.lineTime(max(r.Queued-room, 0))),
	}
	g := p.scheduler.Schedule(request)
	grant := executor.Grant{
		Receiver: g.Receiver, Start: drivers.Time(g.Start), End: drivers.Time(g.End), SwitchTime: drivers.Time(g.SwitchTime),
	}
	switch {
	case g.Receiver < 0 || g.Receiver >= c.Receivers || g.Start < p.network.Earliest(request) ||
		g.End-g.Start != request.Length || g.SwitchTime < 0 || g.SwitchTime > g.Start:
		return grant, 0, fmt.Errorf("scheduler %s answered %+v with %+v: a grant needs a receiver from 0 to %d, a start from %v on, and the length asked for",
			c.Scheduler, request, g, c.Receivers-1, p.network.Earliest(request))
	case grant.End > p.horizon:
		return grant, 0, c.Errorf("time_scale", "at %d the clock ends after %v of protocol time: give a --duration below that", c.TimeScale, p.horizon.Brief())
	}
	return grant, room, nil
}
