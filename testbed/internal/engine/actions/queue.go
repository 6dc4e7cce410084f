// Package actions puts the actions of all bursts under way in time order.
package actions

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/rig"
)

// Queue holds the actions of one burst for each ONU. Of actions that are due
// at once, the lower ONU's goes first, and then the lower kind.
type Queue struct {
	bursts []burst // by ONU
	agenda agenda.Agenda
	epoch  drivers.Time
}

type burst struct {
	// due holds the time of each action still to do, by kind, or else Never.
	due [rig.ResetReceiver + 1]drivers.Time
}

// NewQueue returns an empty queue. It adds epoch to every time that it is given.
func NewQueue(onus int, epoch drivers.Time) Queue {
	return Queue{bursts: make([]burst, onus), agenda: agenda.New(onus), epoch: epoch}
}

// Clone returns a queue that changes on its own.
func (q *Queue) Clone() Queue {
	return Queue{bursts: slices.Clone(q.bursts), agenda: q.agenda.Clone(), epoch: q.epoch}
}

// Add queues the actions of an ONU's next burst.
func (q *Queue) Add(onu int, t plan.Times) {
	b := &q.bursts[onu]
	b.due[rig.Steer] = q.shift(t.Steer)
	b.due[rig.GateOn] = q.shift(t.On)
	b.due[rig.GateOff] = q.shift(t.Off)
	b.due[rig.ResetReceiver] = q.shift(t.Reset)
	q.agenda.Set(onu, q.bursts[onu].next())
}

// shift keeps a time from being negative. The steering of a route that stands
// may be due before the clock began.
func (q *Queue) shift(t drivers.Time) drivers.Time {
	if t == drivers.Never {
		return t
	}
	return max(q.epoch+t, 0)
}

// First returns the time and the ONU of the first action, or Never.
func (q *Queue) First() (at drivers.Time, onu int) { return q.agenda.First() }

// Take removes the first action, whose time and ONU First gave, and returns its kind.
func (q *Queue) Take(at drivers.Time, onu int) rig.ActionKind {
	b := &q.bursts[onu]
	// Which kind comes next is as good as random. These compile to no branch that could be mispredicted.
	kind := rig.ResetReceiver
	if b.due[rig.GateOff] == at {
		kind = rig.GateOff
	}
	if b.due[rig.GateOn] == at {
		kind = rig.GateOn
	}
	if b.due[rig.Steer] == at {
		kind = rig.Steer
	}
	b.due[kind] = drivers.Never
	q.agenda.Set(onu, b.next())
	return kind
}

// Cancel removes one action of an ONU's burst.
func (q *Queue) Cancel(onu int, kind rig.ActionKind) { q.Move(onu, kind, drivers.Never) }

// Move gives one action of an ONU's burst another time.
func (q *Queue) Move(onu int, kind rig.ActionKind, at drivers.Time) {
	q.bursts[onu].due[kind] = q.shift(at)
	q.agenda.Set(onu, q.bursts[onu].next())
}

func (b *burst) next() drivers.Time {
	return min(b.due[rig.Steer], b.due[rig.GateOn], b.due[rig.GateOff], b.due[rig.ResetReceiver])
}
