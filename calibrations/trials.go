package calibrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
)

const (
	// enoughFailures ends a series: its error rate is then known well enough.
	enoughFailures = 12
	// lateAttempts is how many trials may be played for each that is to be judged.
	lateAttempts = 4
)

var errLate = errors.New("the host was late")

// A kind is the trials of one search, the most demanding first.
type kind struct {
	trials []testbed.Trial
	// changes is true if each second burst needs a route change.
	changes bool
	// steering is the scheduled switch or tuning time of the second burst.
	steering drivers.Time
}

func (k *kind) String() string {
	if k.changes {
		return "with a route change"
	}
	return "on one route"
}

// lone reports whether no trial has two bursts back to back.
func (k *kind) lone() bool {
	return !slices.ContainsFunc(k.trials, func(t testbed.Trial) bool { return t.First.ONU != t.Second.ONU })
}

// A spacing is the times of a series. Between two trials lies rest, a guard that is safe.
type spacing struct{ guard, steering, rest drivers.Time }

func trial(first, from, second, to int) testbed.Trial {
	return testbed.Trial{First: testbed.Path{ONU: first, Receiver: from}, Second: testbed.Path{ONU: second, Receiver: to}}
}

// nextONU returns the first ONU after onu, in a circle, that suits; or else onu.
func (s *survey) nextONU(onu int, suits func(other int) bool) int {
	at := slices.Index(s.onus, onu)
	for _, other := range slices.Concat(s.onus[at+1:], s.onus[:at]) {
		if suits(other) {
			return other
		}
	}
	return onu
}

// sameRoute has each ONU followed by another that shares its route.
func (s *survey) sameRoute() *kind {
	k, n := new(kind), &s.network
	for _, onu := range s.onus {
		if n.Architecture.HasSwitch() {
			partner := s.nextONU(onu, func(other int) bool { return n.Port(other) == n.Port(onu) })
			for receiver := range s.rig.Receivers {
				k.trials = append(k.trials, trial(onu, receiver, partner, receiver))
			}
			continue
		}
		home := n.Home(onu)
		partner := s.nextONU(onu, func(other int) bool { return n.Home(other) == home })
		if partner == onu && n.Architecture == scheduler.Splitter {
			// A guest tunes in beforehand, and takes none of the receiver's time for that.
			partner, k.steering = s.nextONU(onu, func(int) bool { return true }), s.steering()
		}
		k.trials = append(k.trials, trial(onu, home, partner, home))
	}
	return k
}

// routeChange has every move that was measured: a port or a laser that goes to
// another receiver, and a port that wins one back.
func (s *survey) routeChange() *kind {
	k, n := &kind{changes: true, steering: s.steering()}, &s.network
	moves, members := s.profile.Measured.Switch, s.ports()
	if n.Architecture == scheduler.Splitter {
		moves = s.profile.Measured.Tuning
	}
	if moves == nil || n.Architecture == scheduler.Routed {
		return k
	}
	takes := map[testbed.Trial]drivers.Time{}
	for _, d := range moves.Devices {
		for cell := range n.Receivers * n.Receivers {
			from, to := cell/n.Receivers, cell%n.Receivers
			first, second := d.Index, d.Index
			if onus := members[d.Index]; n.Architecture.HasSwitch() && len(onus) > 0 {
				second = onus[cell%len(onus)]
				first = s.nextONU(second, func(other int) bool { return (n.Port(other) == d.Index) == (from != to) })
			}
			if from == to && first == second || !slices.Contains(s.onus, second) {
				continue
			}
			t := trial(first, from, second, to)
			if k.trials = append(k.trials, t); len(d.Light) > 0 {
				takes[t] = d.Light[from][to]
			}
		}
	}
	slices.SortStableFunc(k.trials, func(a, b testbed.Trial) int { return cmp.Compare(takes[b], takes[a]) })
	return k
}

// scheduledSteering returns the schedule's entry for a route change, or nil.
func (s *survey) scheduledSteering() *drivers.Time {
	if s.network.Architecture == scheduler.Splitter {
		return s.profile.Schedule.LaserTuning
	}
	return s.profile.Schedule.SwitchSettle
}

func (s *survey) steering() drivers.Time { return valueOr(s.scheduledSteering(), 0) }

// stray is the edge tolerance that a run derives from the schedule.
func (s *survey) stray() drivers.Time {
	schedule := &s.profile.Schedule
	return valueOr(schedule.HostJitter, 0) + valueOr(schedule.Gate, s.config.Timing.Gate) + s.limits.Resolution
}

// try plays one series through the executor, under the terms of a run with the schedule so far.
func (s *survey) try(ctx context.Context, k *kind, at spacing, a allowance) (Point, error) {
	c, g := *s.config, s.profile.Measured.Guard
	s.profile.setTiming(&c)
	// Virtual ONUs are not tried, but their round trips of zero would decide the time scale.
	for _, onu := range s.profile.Shape.Virtual {
		c.Timing.RTT[onu] = c.Timing.RTT[s.onus[0]]
	}
	c.Timing.Guard = at.rest

	point := Point{Gap: at.guard}
	series := testbed.Series{Guard: at.guard, Steering: at.steering, Length: max(3*s.stray()+2*abs(g.Tail.Median), 2*s.limits.Spacing, drivers.Microsecond)}
	each := max(c.Timing.HostLead, 0) + slices.Max(c.Timing.RTT) + at.rest + 2*(at.guard+series.Length+s.stray()) + s.limits.Latency
	if k.changes {
		point.Gap, each = at.guard+at.steering, each+k.steering+at.steering
	}
	n := a.affords(each)
	// Even where no trial changes route, going from one sort to the next does.
	sorts := min(len(k.trials), n, a.affords(s.steering()+1))
	series.Trials = func(yield func(testbed.Trial) bool) {
		for range lateAttempts*n + enoughFailures {
			sort := int64(point.Trials) * int64(sorts) / int64(n)
			if !yield(k.trials[int(sort)*len(k.trials)/sorts]) {
				return
			}
		}
	}
	_, err := s.punctually(func() error {
		return testbed.Try(ctx, s.rig, c, series, func(o testbed.Outcome) bool {
			if point.count(o); o.Darkness > 0 && !k.changes && (g.Darkness == 0 || o.Darkness < g.Darkness) {
				g.Darkness = o.Darkness
			}
			return point.Trials < n && point.Failed < enoughFailures
		})
	})
	if err == nil && point.Trials == 0 {
		err = fmt.Errorf("%w: %w for all %d trials; free the computer, or --set timing.host_jitter to more than %s",
			ErrNoGuard, errLate, point.Late, c.Timing.HostJitter.Brief())
	}
	point.Bound = errorBound(point.Failed, point.Trials)
	return point, err
}

func (p *Point) count(o testbed.Outcome) {
	if o.Late {
		p.Late++
		return
	}
	if p.Trials++; !o.Delivered {
		p.Failed++
	}
}
