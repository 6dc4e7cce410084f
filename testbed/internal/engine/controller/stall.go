package controller

import (
	"cmp"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
)

// A stall is a span of physical time, from a run's start, in which its host did nothing.
type stall struct{ from, until drivers.Time }

// A stallingClock oversleeps where a recorded host missed its deadlines. A late
// burst changes what its neighbours suffer, so a prediction needs it late too.
type stallingClock struct {
	drivers.Clock
	// stalls are in order, and count from epoch. They wait until that is set.
	stalls []stall
	epoch  drivers.Time
}

func newStallingClock(clock drivers.Clock, run *record.Run) (*stallingClock, error) {
	s := &stallingClock{Clock: clock, epoch: drivers.Never}
	c := &run.Config
	timing := plan.NewTiming(c, run.Terms)
	add := func(due, slack drivers.Time) {
		if slack < 0 && slack > -plan.EndOfClock && due < plan.EndOfClock {
			s.stalls = append(s.stalls, stall{due, due + c.Timing.HostJitter - slack})
		}
	}
	for b, err := range run.Bursts() {
		if err != nil {
			return nil, err
		}
		// Any other device takes its commands beside the host, and is late alone.
		if b.Steered != record.Absent && c.Architecture.HasSwitch() && c.Devices.SwitchTraits().Fast {
			add(b.Steered*timing.Scale, b.Slack.Steer)
		}
		due := timing.Times(&plan.Grant{ONU: b.ONU, Start: b.Start, End: b.End}, b.Delay)
		add(due.On, b.Slack.On)
		add(due.Off, b.Slack.Off)
		add(due.Reset, b.Slack.Reset)
	}
	slices.SortFunc(s.stalls, func(a, b stall) int { return cmp.Compare(a.from, b.from) })
	return s, nil
}

// SleepUntil wakes after the stalls that have begun by t. The twin's
// delays differ a little from the recorded ones, hence the margin.
func (s *stallingClock) SleepUntil(t drivers.Time) {
	const margin = 20 * drivers.Microsecond
	wake := t
	for s.epoch != drivers.Never && len(s.stalls) > 0 && s.epoch+s.stalls[0].from-margin <= t {
		wake = max(wake, s.epoch+s.stalls[0].until)
		s.stalls = s.stalls[1:]
	}
	s.Clock.SleepUntil(wake)
}
