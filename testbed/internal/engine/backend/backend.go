// Package backend is where the core meets what turns its grants into verdicts.
package backend

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Outcome is what became of a grant.
type Outcome struct {
	verdict.Burst
	// Modelled, Steered, Delay, Slack and Moved are as in record.Burst.
	Modelled       bool
	Steered, Delay drivers.Time
	Slack          record.ActionSlack
	Moved          record.GateMoves
}

// NoSlack is the slack of a burst none of whose actions had a deadline.
var NoSlack = record.ActionSlack{Steer: record.Absent, On: record.Absent, Off: record.Absent, Reset: record.Absent}

// Row returns the row of bursts.csv for a grant that carried a payload.
func (o *Outcome) Row(g *plan.Grant, payload drivers.Bytes) record.Burst {
	return record.Burst{
		ONU: g.ONU, Group: o.Group, Receiver: g.Receiver, Bytes: payload,
		Requested: g.Requested, RTT: g.RTT, Start: g.Start, End: g.End,
		SeenStart: o.SeenStart, SeenEnd: o.SeenEnd, Verdict: o.Verdict, Modelled: o.Modelled,
		Steered: o.Steered, Delay: o.Delay, Slack: o.Slack, Moved: o.Moved,
	}
}

// Backend takes grants, and gives their outcomes. Each ONU has at most one
// burst at a time. A Backend is for one goroutine.
type Backend interface {
	// Add takes a grant, which it does not keep.
	Add(g *plan.Grant)
	// Judge returns the final outcome of an ONU's burst. Bursts are judged in
	// order of End. The outcome is valid until the ONU's next Add.
	Judge(ctx context.Context, onu int) (*Outcome, error)
	// Fibre returns what has been measured of an ONU's fibre so far.
	Fibre(onu int) core.Fibre
}

// Listener hears of each turn.
type Listener interface {
	// Judged is told of a burst that has ended, and of the packets in it.
	Judged(g *plan.Grant, o *Outcome, payload traffic.Payload)
	// Asked is told of a request to the scheduler.
	Asked(r *record.Report)
}

// Turn gives an ONU its turn. It judges the ONU's burst, if it has one under
// way, and hands the core's next grant to the backend.
func Turn(ctx context.Context, c *core.Core, onu int, b Backend, l Listener) error {
	if g := c.Sending(onu); g != nil {
		outcome, err := b.Judge(ctx, onu)
		if err != nil {
			return err
		}
		payload, err := c.Receive(onu, outcome.Verdict == verdict.Delivered)
		if err != nil {
			return err
		}
		l.Judged(g, outcome, payload)
	}
	report, err := c.Answer(onu, b.Fibre(onu))
	if report != nil {
		l.Asked(report)
	}
	if g := c.Sending(onu); g != nil {
		b.Add(g)
	}
	return err
}
