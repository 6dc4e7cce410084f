// Package plan says what a grant asks of the bench: when each of its actions
// is due, and whether its route must change. It has no clock and no device.
package plan

import (
	"cmp"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// EndOfClock is the physical time that a run may last. It leaves the sums of a
// few such times far from overflow.
const EndOfClock = drivers.Never / 4

// Grant is a burst to send. Its times are protocol time at the OLT.
type Grant struct {
	ONU, Receiver int
	// Start and End bound the light.
	Start, End drivers.Time
	// SwitchTime is how long before the guard the route must be commanded.
	SwitchTime drivers.Time
	// Requested is when the report that it answers arrived, and RTT the ONU's round trip then.
	Requested, RTT drivers.Time
	// Room is the payload that it has room for.
	Room drivers.Bytes
}

// Times holds when each action of a burst is due, in physical time from the
// start of the run. An action that the burst does not have is at drivers.Never.
//
//	Steer                     On            Off    Reset  verdict
//	  |-switch time-|-guard/2-|====light====|-lag/2-|-lag/2-|
type Times struct{ Steer, On, Off, Reset drivers.Time }

// Timing turns grants into Times, for every backend and for the VCD export.
type Timing struct {
	// Scale is the physical time that one unit of protocol time lasts.
	Scale drivers.Time
	// Guard, TuningTime and Lag are in protocol time. Lag is how long after
	// its end a burst is judged.
	Guard, TuningTime, Lag drivers.Time
	// BySwitch and ByTuning say how a route is changed, if it can be.
	BySwitch, ByTuning bool

	resetAfter drivers.Time
	measured   *config.Timing
}

// NewTiming returns the timing of a configuration with no Auto left.
func NewTiming(c *config.Config, terms *record.Terms) Timing {
	return Timing{
		Scale: drivers.Time(c.TimeScale), Guard: c.Guard, TuningTime: c.TuningTime, Lag: terms.Rules.Lag,
		resetAfter: cmp.Or(terms.ResetAfter, terms.Rules.Lag/2),
		BySwitch:   c.Architecture.HasSwitch(), ByTuning: c.Architecture == scheduler.Splitter,
		measured: &c.Timing,
	}
}

// Times returns when a grant's actions are due. What happens at the ONU is
// early by delay, the physical time that its light takes to the receiver. A
// slow laser's start is part of that delay, but does not put off the end of its light.
func (t *Timing) Times(g *Grant, delay drivers.Time) Times {
	return Times{
		Steer: t.Steer(g, delay),
		On:    g.Start*t.Scale - delay,
		Off:   g.End*t.Scale - delay + t.measured.StartOf(g.ONU),
		Reset: (g.End + t.resetAfter) * t.Scale,
	}
}

// Steer returns Times.Steer. A route is to stand by the middle of the guard,
// which leaves equal room for a late neighbour and for a late command.
func (t *Timing) Steer(g *Grant, delay drivers.Time) drivers.Time {
	midGuard := g.Start - t.Guard/2
	switch {
	case t.BySwitch:
		return (midGuard - g.SwitchTime) * t.Scale
	case t.ByTuning:
		return (midGuard-t.TuningTime)*t.Scale - delay
	}
	return drivers.Never
}

// DivideUp divides, and rounds up.
func DivideUp(a, b drivers.Time) drivers.Time { return (a + b - 1) / b }
