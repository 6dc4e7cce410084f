package calibrations

import (
	"context"
	"maps"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// ports returns, by switch port, the ONUs that have a laser.
func (s *survey) ports() map[int][]int {
	ports := map[int][]int{}
	for _, onu := range s.onus {
		ports[s.network.Port(onu)] = append(ports[s.network.Port(onu)], onu)
	}
	return ports
}

// A router times the switch.
type router struct {
	*survey
	members map[int][]int
	order   []int
	skews   []drivers.Time
	// slowest is the longest that a move has taken so far.
	slowest drivers.Time
}

func (s *survey) measureSwitch(ctx context.Context) error {
	m := &s.profile.Measured
	if m.Switch == nil {
		m.Switch = new(Moves)
	}
	if s.rig.Switch == nil {
		return nil
	}
	r := &router{survey: s, members: s.ports(), skews: s.profile.skews()}
	r.order = slices.Sorted(maps.Keys(r.members))
	mech := &mechanism{name: "port", devices: r.order, regains: len(r.order) > 1, place: r.place, time: r.time}
	var checked *Moves
	if s.checked != nil {
		checked = s.checked.Measured.Switch
	}
	if err := s.measureMoves(ctx, mech, m.Switch, checked); err != nil {
		return err
	}
	s.scheduleSwitch()
	return nil
}

func (r *router) place(ctx context.Context, port, receiver int) error {
	began := r.now()
	err := r.rig.Settle(ctx, r.members[port][0], receiver)
	r.slowest = max(r.slowest, r.now()-began)
	return err
}

// time moves a port with its light on, as a switch can only be seen to settle so.
func (r *router) time(ctx context.Context, port int, m move) (t timing, err error) {
	onu := r.members[port][0]
	if m.from == m.to {
		if err := r.displace(ctx, port, m.to); err != nil {
			return t, err
		}
	}
	if err := r.rest(ctx, 0); err != nil {
		return t, err
	}
	err = r.withLight(ctx, onu, func() error {
		w := watch{receiver: m.to}
		arrived := r.now() + r.profile.Schedule.Delays[onu][m.to] + leastDwell + r.limits.Latency
		if err := r.sleepUntil(ctx, arrived); err != nil {
			return err
		}
		before := r.now()
		if err := r.rig.Switch.Connect(ctx, port, m.to); err != nil {
			return err
		}
		accepted := r.now()
		err := r.awaitStable(ctx, &w, true, accepted)
		// Light from before the command shows a route that was never lost.
		t = timing{command: accepted - before, light: max(w.changed-r.skews[m.to], before) - accepted, bounces: max(w.rises-1, 0)}
		r.slowest = max(r.slowest, t.light)
		return err
	})
	return t, err
}

// displace leads another port to a receiver, which on a matrix takes it from this one.
func (r *router) displace(ctx context.Context, port, receiver int) error {
	other := r.order[(slices.Index(r.order, port)+1)%len(r.order)]
	if err := r.rig.Switch.Connect(ctx, other, receiver); err != nil {
		return err
	}
	return r.sleepUntil(ctx, r.now()+r.slowest)
}

// scheduleSwitch sets the switch time. A receiver that is slower than the rest
// needs more, but for what the guard gives: a route is commanded in its middle.
func (s *survey) scheduleSwitch() {
	m, schedule := s.profile.Measured.Switch, &s.profile.Schedule
	if m == nil || m.Slowest.Samples == 0 {
		return
	}
	var guard drivers.Time
	if g := s.profile.Measured.Guard; g != nil && g.SameRoute != nil {
		guard = g.SameRoute.Gap
	}
	total, accepting := s.allow(m, s.rig.SlowSwitch, min(len(m.Devices), len(s.rig.Receivers)))
	schedule.SwitchSettle = new(withMargin(total + max(slices.Max(s.profile.skews())-guard/2, 0)))
	if s.rig.SlowSwitch {
		schedule.SwitchCommand = &accepting
	}
}
