package calibrations

import (
	"context"
	"maps"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/twin"
)

// ports returns, by switch port, the ONUs that have a laser.
func (c *calibrator) ports() map[int][]int {
	ports := map[int][]int{}
	for _, onu := range c.onus {
		port := c.network.Port(onu)
		ports[port] = append(ports[port], onu)
	}
	return ports
}

// A switchTimer times the switch. It moves a port with its light on, as a switch can only be seen to settle so.
type switchTimer struct {
	*calibrator
	members map[int][]int
	order   []int
	skews   []drivers.Time
	// slowest is the longest that a move has taken so far.
	slowest drivers.Time
}

func (c *calibrator) measureSwitch(ctx context.Context) error {
	m := &c.profile.Measured
	if m.Switch == nil {
		m.Switch = new(Moves)
	}
	// A line-rate bench has a switch that the host commands only if that never has to move.
	if c.rig.Switch == nil || c.atLineRate() && !c.rig.SteersInPatterns() {
		return nil
	}
	t := &switchTimer{calibrator: c, members: c.ports(), skews: twin.Skews(c.profile.Schedule.Delays)}
	t.order = slices.Sorted(maps.Keys(t.members))
	mech := &mechanism{name: "port", devices: t.order, regains: len(t.order) > 1, measure: t.measureByCommands}
	if c.rig.SteersInPatterns() {
		mech.measure = t.measureInPatterns
	}
	var checked *Moves
	if c.checked != nil {
		checked = c.checked.Measured.Switch
	}
	if err := c.measureMoves(ctx, mech, m.Switch, checked); err != nil {
		return err
	}
	c.scheduleSwitch()
	return nil
}

// rival returns another port, which on a matrix takes a receiver from this one.
func (t *switchTimer) rival(port int) int {
	return t.order[(slices.Index(t.order, port)+1)%len(t.order)]
}

func (t *switchTimer) measureByCommands(ctx context.Context, port int, ways []move) ([]moveResult, error) {
	began := t.now()
	if err := t.rig.Settle(ctx, t.members[port][0], ways[0].from); err != nil {
		return nil, err
	}
	t.slowest = max(t.slowest, t.now()-began)
	return t.timeByCommands(ctx, ways, func(m move) (moveSample, error) {
		s, err := t.sample(ctx, port, m)
		t.slowest = max(t.slowest, s.light)
		return s, err
	})
}

func (t *switchTimer) sample(ctx context.Context, port int, m move) (s moveSample, err error) {
	if m.from == m.to {
		if err := t.rig.Switch.Connect(ctx, t.rival(port), m.to); err != nil {
			return s, err
		}
		if err := t.rig.Sleep(ctx, t.slowest); err != nil {
			return s, err
		}
	}
	if err := t.rest(ctx); err != nil {
		return s, err
	}
	onu := t.members[port][0]
	err = t.withLight(ctx, onu, func() error {
		if err := t.rig.Sleep(ctx, t.profile.Schedule.Delays[onu][m.to]+leastDwell+t.limits.Latency); err != nil {
			return err
		}
		before := t.now()
		if err := t.rig.Switch.Connect(ctx, port, m.to); err != nil {
			return err
		}
		accepted := t.now()
		d := detectState{receiver: m.to}
		err := t.awaitStable(ctx, &d, true, accepted)
		// Light from before the command shows a route that was never lost.
		settled := max(d.changed-t.skews[m.to], before)
		s = moveSample{command: accepted - before, light: settled - accepted, bounces: d.bounces()}
		return err
	})
	return s, err
}

// scheduleSwitch sets the switch time. A receiver that is slower than the rest
// needs more, but for what the guard gives: a route is commanded in its middle.
func (c *calibrator) scheduleSwitch() {
	m, schedule := c.profile.Measured.Switch, &c.profile.Schedule
	if m == nil || m.Slowest.Samples == 0 {
		return
	}
	var guard drivers.Time
	if g := c.profile.Measured.Guard; g != nil && g.SameRoute != nil {
		guard = g.SameRoute.Gap
	}
	total, accepting := c.timeToAllow(m, c.rig.SlowSwitch, min(len(m.Devices), len(c.rig.Receivers)))
	skew := slices.Max(twin.Skews(schedule.Delays))
	schedule.SwitchSettle = new(withMargin(total + max(skew-guard/2, 0)))
	if c.rig.SlowSwitch {
		schedule.SwitchCommand = &accepting
	}
}
