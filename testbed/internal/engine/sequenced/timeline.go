package sequenced

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/actions"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// A timeline turns the grants of the real ONUs into a list of actions.
type timeline struct {
	timing plan.Timing
	resets []bool  // by receiver
	bursts []timed // by ONU
	queue  actions.Queue
	routes plan.Routes

	// log holds the actions from start up to horizon. It begins with those that
	// bring a dark bench into the state that it had at start.
	log            []rig.Action
	start, horizon drivers.Time
}

// timed is an ONU's latest burst.
type timed struct {
	receiver int
	due      plan.Times
	// steered is when its route was commanded, or record.Absent.
	steered drivers.Time
	// late is true if an action was due before its grant was given.
	late bool
}

func newTimeline(b *Bench, leadIn drivers.Time) timeline {
	network := b.Config.Network()
	t := timeline{
		timing: plan.NewTiming(b.Config, b.Terms),
		bursts: make([]timed, len(network.Groups)),
		queue:  actions.NewQueue(len(network.Groups), 0),
		routes: plan.NewRoutes(&network),
		start:  -leadIn,
	}
	for _, receiver := range b.Rig.Receivers {
		t.resets = append(t.resets, receiver.Resets)
	}
	// Ranging leaves the switch on the last receiver. The first segment may be
	// played more than once, and must find it there each time.
	for onu, o := range b.Rig.ONUs {
		if t.timing.BySwitch && !o.Virtual() {
			t.log = append(t.log, rig.Action{At: t.start, Kind: rig.Steer, ONU: onu, Receiver: network.Receivers - 1})
		}
	}
	return t
}

func (t *timeline) clone() timeline {
	c := *t
	c.bursts = slices.Clone(t.bursts)
	c.queue = t.queue.Clone()
	c.routes = t.routes.Clone()
	c.log = slices.Clone(t.log)
	return c
}

// add queues the actions of a grant whose light takes delay to arrive.
func (t *timeline) add(g *plan.Grant, delay drivers.Time) {
	due := t.timing.Times(g, delay)
	if !t.resets[g.Receiver] {
		due.Reset = drivers.Never
	}
	t.bursts[g.ONU] = timed{receiver: g.Receiver, due: due, steered: record.Absent}
	t.queue.Add(g.ONU, due)
}

// retime makes the gate of an ONU's burst act sooner by some time, if it has not acted yet.
func (t *timeline) retime(onu int, sooner drivers.Time) (done bool) {
	due := &t.bursts[onu].due
	if min(due.On, due.On-sooner) <= t.horizon {
		return false
	}
	due.On -= sooner
	due.Off -= sooner
	t.queue.Move(onu, rig.GateOn, due.On)
	t.queue.Move(onu, rig.GateOff, due.Off)
	return true
}

// advance logs the actions that are due up to a time.
func (t *timeline) advance(until drivers.Time) {
	for {
		due, onu := t.queue.First()
		if due > until {
			break
		}
		b := &t.bursts[onu]
		kind := t.queue.Take(due, onu)
		if kind == rig.Steer {
			if t.routes.Stands(onu, b.receiver) {
				continue
			}
			t.routes.Change(onu, b.receiver)
			b.steered = due
		}
		// A sequencer could play an action in the past, and so see the future.
		b.late = b.late || due < t.horizon
		t.log = append(t.log, rig.Action{At: max(due, t.horizon), Kind: kind, ONU: onu, Receiver: b.receiver})
	}
	t.horizon = max(t.horizon, until)
}

// forget moves the start on. Of the actions before it, only those that still
// have effect are kept: each port's last route, and the gates that are open.
func (t *timeline) forget(start drivers.Time) {
	if start <= t.start {
		return
	}
	past := 0
	for past < len(t.log) && t.log[past].At < start {
		past++
	}
	var lasting []rig.Action
	portSeen := make([]bool, t.routes.Ports())
	gateSeen := make([]bool, len(t.bursts))
	for _, a := range slices.Backward(t.log[:past]) {
		lasts := false
		switch a.Kind {
		case rig.Steer:
			port := t.routes.Port(a.ONU)
			lasts = !portSeen[port]
			portSeen[port] = true
		case rig.GateOn, rig.GateOff:
			lasts = a.Kind == rig.GateOn && !gateSeen[a.ONU]
			gateSeen[a.ONU] = true
		case rig.ResetReceiver:
		}
		if lasts {
			a.At = start
			lasting = append(lasting, a)
		}
	}
	slices.Reverse(lasting)
	t.log = slices.Replace(t.log, 0, past, lasting...)
	t.start = start
}
