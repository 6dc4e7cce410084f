package calibrations

import (
	"cmp"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
)

// A trialSet is the trials of one search, the most demanding first.
type trialSet struct {
	trials []testbed.Trial
	// changes is true if each second burst needs a route change.
	changes bool
	// steering is the scheduled switch or tuning time of the second burst.
	steering drivers.Time
	// drawn is true if the profile keeps the search's curve.
	drawn bool
}

func (s *trialSet) String() string {
	if s.changes {
		return "with a route change"
	}
	return "on one route"
}

// lone reports whether no trial has two bursts back to back.
func (s *trialSet) lone() bool {
	return !slices.ContainsFunc(s.trials, func(t testbed.Trial) bool { return t.First.ONU != t.Second.ONU })
}

// only returns a set of one trial, played in the same way.
func (s *trialSet) only(t testbed.Trial) *trialSet {
	return &trialSet{trials: []testbed.Trial{t}, changes: s.changes, steering: s.steering}
}

func newTrial(first, from, second, to int) testbed.Trial {
	return testbed.Trial{
		First:  testbed.Path{ONU: first, Receiver: from},
		Second: testbed.Path{ONU: second, Receiver: to},
	}
}

// nextONU returns the first ONU after onu, in a circle, that suits; or else onu.
func (c *calibrator) nextONU(onu int, suits func(other int) bool) int {
	at := slices.Index(c.onus, onu)
	for _, other := range slices.Concat(c.onus[at+1:], c.onus[:at]) {
		if suits(other) {
			return other
		}
	}
	return onu
}

// sameRoute has each ONU followed by another that shares its route, and the
// loudest followed by the softest. At line rate, where trials are cheap, it has every such pair.
func (c *calibrator) sameRoute() *trialSet {
	set := &trialSet{drawn: true}
	add := func(t testbed.Trial) {
		if !slices.Contains(set.trials, t) {
			set.trials = append(set.trials, t)
		}
	}
	if t, ok := c.widestStep(); ok {
		add(t)
	}
	if c.atLineRate() {
		for _, t := range c.adjacentPairs() {
			add(t)
		}
	}
	n := &c.network
	for _, onu := range c.onus {
		if n.Architecture.HasSwitch() {
			partner := c.nextONU(onu, func(other int) bool { return n.Port(other) == n.Port(onu) })
			for receiver := range c.rig.Receivers {
				add(newTrial(onu, receiver, partner, receiver))
			}
			continue
		}
		home := n.Home(onu)
		partner := c.nextONU(onu, func(other int) bool { return n.Home(other) == home })
		if partner == onu && n.Architecture == scheduler.Splitter {
			// A guest tunes in beforehand, and takes none of the receiver's time for that.
			partner = c.nextONU(onu, func(int) bool { return true })
			set.steering = c.steering()
		}
		add(newTrial(onu, home, partner, home))
	}
	return set
}

// adjacentPairs lists every two ONUs whose bursts can follow each other with only a guard between.
func (c *calibrator) adjacentPairs() (pairs []testbed.Trial) {
	for _, first := range c.onus {
		for _, second := range c.onus {
			for receiver := range c.rig.Receivers {
				if first != second && c.needNoSteering(first, second, receiver) {
					pairs = append(pairs, newTrial(first, receiver, second, receiver))
				}
			}
		}
	}
	return pairs
}

func (c *calibrator) needNoSteering(first, second, receiver int) bool {
	n := &c.network
	switch {
	case !n.Architecture.HasSwitch():
		return n.Home(first) == receiver && n.Home(second) == receiver
	case n.Port(first) == n.Port(second):
		return true
	}
	// Two ports can share a receiver if neither was seen to lose it to another.
	keeps := func(onu int) bool {
		d := c.profile.Measured.Switch.find(n.Port(onu))
		return d != nil && (len(d.Light) == 0 || d.Light[receiver][receiver] == 0)
	}
	return c.rig.SteersInPatterns() && c.profile.Measured.Switch != nil && keeps(first) && keeps(second)
}

// routeChange has every move that was measured: a port or a laser that goes to
// another receiver, and a port that wins one back.
func (c *calibrator) routeChange() *trialSet {
	set := &trialSet{changes: true, steering: c.steering(), drawn: true}
	n := &c.network
	moves := c.profile.Measured.Switch
	if n.Architecture == scheduler.Splitter {
		moves = c.profile.Measured.Tuning
	}
	// At line rate, what only the host can move does not move during a run.
	fixed := n.Architecture == scheduler.Routed || c.atLineRate() && !c.rig.SteersInPatterns()
	if moves == nil || fixed {
		return set
	}
	members := c.ports()
	takes := map[testbed.Trial]drivers.Time{}
	for _, d := range moves.Devices {
		for cell := range n.Receivers * n.Receivers {
			from, to := cell/n.Receivers, cell%n.Receivers
			first, second := d.Index, d.Index
			if onus := members[d.Index]; n.Architecture.HasSwitch() && len(onus) > 0 {
				second = onus[cell%len(onus)]
				// A port leaves a burst of its own, but wins a receiver back from another port's.
				first = c.nextONU(second, func(other int) bool { return (n.Port(other) == d.Index) == (from != to) })
			}
			if from == to && first == second || !slices.Contains(c.onus, second) {
				continue
			}
			t := newTrial(first, from, second, to)
			set.trials = append(set.trials, t)
			if len(d.Light) > 0 {
				takes[t] = d.Light[from][to]
			}
		}
	}
	slices.SortStableFunc(set.trials, func(a, b testbed.Trial) int { return cmp.Compare(takes[b], takes[a]) })
	return set
}

// scheduledSteering returns the schedule's entry for a route change, or nil.
func (c *calibrator) scheduledSteering() *drivers.Time {
	if c.network.Architecture == scheduler.Splitter {
		return c.profile.Schedule.LaserTuning
	}
	return c.profile.Schedule.SwitchSettle
}

func (c *calibrator) steering() drivers.Time { return valueOr(c.scheduledSteering(), 0) }
