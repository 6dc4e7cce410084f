package controller

import (
	"cmp"
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/ledger"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A bench is a backend for the length of a run.
type bench interface {
	backend.Backend
	ledger.Light
	// Perform starts protocol time, calls play, and then checks that the bench is still whole.
	Perform(ctx context.Context, play playFunc) error
	// Describe adds to a summary what only the bench knows.
	Describe(*record.Summary)
	// Close abandons the commands that devices have not finished.
	Close()
}

// A playFunc gives a backend all the grants of a run.
type playFunc func(context.Context, backend.Backend) error

// openBench prepares and ranges a bench, and resolves c by what it finds.
func openBench(
	ctx context.Context, r *rig.Rig, c *config.Config, rec *recorder.Recorder,
) (bench, *record.Terms, error) {
	if r == nil {
		return openIdeal(c)
	}
	s, err := setUp(ctx, r, c)
	if err != nil {
		return nil, nil, err
	}
	if r.Player != nil {
		return newLineRate(s, rec), s.terms, nil
	}
	if rec.PerBurst() {
		s.seen = rec.Edge
	}
	return newHostTimed(s), s.terms, nil
}

// A setup is a bench that is ready for its first burst.
type setup struct {
	config *config.Config
	terms  *record.Terms
	rig    *rig.Rig
	ranged rig.Ranging
	// shadow simulates the whole network, if the bench has virtual ONUs.
	shadow       *rig.Rig
	shadowRanged rig.Ranging
	// seen, if not nil, is told of each edge on the bench.
	seen func(drivers.Edge)
}

func setUp(ctx context.Context, r *rig.Rig, c *config.Config) (_ *setup, err error) {
	rttGiven := len(c.Timing.RTT) > 0
	usedRig := !r.RealTime && r.Clock.Now() > 0
	if r.Player != nil {
		resolveLineRate(c)
	}
	s := &setup{config: c, rig: r}
	s.ranged, err = ready(ctx, r, c, rig.Ranging{RTT: c.Timing.RTT, Delays: c.Timing.Delays})
	if err != nil {
		return nil, err
	}
	c.Timing.RTT = slices.Clone(s.ranged.RTT)
	c.Timing.Delays = slices.Clone(s.ranged.Delays)
	if len(c.Timing.LaserStart) == 0 {
		c.Timing.LaserStart = s.ranged.LaserStart
	}
	virtual, err := s.addShadow(ctx)
	if err != nil {
		return nil, err
	}
	if onu := slices.Index(c.Timing.RTT, 0); onu >= 0 && r.RealTime && c.TimeScale <= 0 {
		return nil, c.Errorf("time_scale",
			"cannot be chosen, since ONU %d's round trip is too short for %v to measure: "+
				"give a number such as 2000, or add devices.timer or a fibre spool", onu, r.Timestamper)
	}
	terms, err := Resolve(c, r.Timestamper.Limits())
	terms.ResetAfter = ResetAfter(r, terms.Rules)
	terms.VirtualONUs = virtual
	terms.RTTGiven = rttGiven
	terms.UsedRig = usedRig
	s.terms = &terms
	return s, err
}

// ResetAfter returns record.Terms.ResetAfter for a rig. A host is only ever late,
// so it resets as soon as the light is sure to have gone. Its jitter then still
// ends before the next burst's light arrives.
func ResetAfter(r *rig.Rig, rules verdict.Rules) drivers.Time {
	if r.RealTime && r.Player == nil {
		return rules.Tolerance
	}
	return 0
}

// addShadow returns the virtual ONUs, and gives them the round trips that ranging the shadow finds.
func (s *setup) addShadow(ctx context.Context) (virtual []int, err error) {
	if !slices.ContainsFunc(s.rig.ONUs, rig.ONU.Virtual) {
		return nil, nil
	}
	c := s.config
	s.shadow, err = rig.Simulate(c)
	if err != nil {
		return nil, err
	}
	s.shadowRanged, err = ready(ctx, s.shadow, c, rig.Ranging{})
	if err != nil {
		return nil, err
	}
	for onu, o := range s.rig.ONUs {
		if o.Virtual() {
			virtual = append(virtual, onu)
			c.Timing.RTT[onu] = s.shadowRanged.RTT[onu]
			c.Timing.Delays[onu] = s.shadowRanged.Delays[onu]
		}
	}
	s.addShadowStarts(virtual)
	return virtual, nil
}

// addShadowStarts gives the virtual ONUs the laser starts that ranging the shadow found, unless they have one.
func (s *setup) addShadowStarts(virtual []int) {
	if len(s.shadowRanged.LaserStart) == 0 {
		return
	}
	t := &s.config.Timing
	starts := make([]drivers.Time, s.config.ONUs())
	copy(starts, t.LaserStart)
	for _, onu := range virtual {
		starts[onu] = cmp.Or(starts[onu], s.shadowRanged.LaserStart[onu])
	}
	t.LaserStart = starts
}

// ready prepares a rig, ranges it unless that is known, and leaves each ONU
// that no switch steers on its home receiver.
func ready(ctx context.Context, r *rig.Rig, c *config.Config, known rig.Ranging) (_ rig.Ranging, err error) {
	defer func() { err = cmp.Or(r.Err(), err) }()
	if err := r.Prepare(ctx); err != nil {
		return known, err
	}
	if len(known.RTT) == 0 {
		known, err = r.Range(ctx)
	}
	network := c.Network()
	for onu, o := range r.ONUs {
		if err == nil && !o.Virtual() && !c.Architecture.HasSwitch() {
			err = r.Settle(ctx, onu, network.Home(onu))
		}
	}
	return known, err
}
