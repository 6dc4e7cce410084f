package controller

import (
	"cmp"
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A stage is where grants become verdicts: the bench, and, if it has virtual
// ONUs, a simulated shadow that plays every burst beside it.
type stage struct {
	rig           *rig.Rig
	bench, shadow *executor.Executor
	terms         record.Terms
}

// setStage prepares and ranges the bench, and resolves c by what it finds.
func setStage(ctx context.Context, r *rig.Rig, c *config.Config, rec *recorder.Recorder) (*stage, error) {
	given, used := len(c.Timing.RTT) > 0, !r.RealTime && r.Clock.Now() > 0
	ranged, err := ready(ctx, r, c, rig.Ranging{RTT: c.Timing.RTT, Delays: c.Timing.Delays})
	if err != nil {
		return nil, err
	}
	c.Timing.RTT, c.Timing.Delays = slices.Clone(ranged.RTT), slices.Clone(ranged.Delays)
	var (
		virtual     []int
		model       *rig.Rig
		modelRanged rig.Ranging
	)
	if slices.ContainsFunc(r.ONUs, rig.ONU.Virtual) {
		if model, err = rig.Simulate(c); err != nil {
			return nil, err
		}
		if modelRanged, err = ready(ctx, model, c, rig.Ranging{}); err != nil {
			return nil, err
		}
		for onu, o := range r.ONUs {
			if o.Virtual() {
				virtual = append(virtual, onu)
				c.Timing.RTT[onu], c.Timing.Delays[onu] = modelRanged.RTT[onu], modelRanged.Delays[onu]
			}
		}
	}

	if onu := slices.Index(c.Timing.RTT, 0); onu >= 0 && r.RealTime && c.TimeScale <= 0 {
		return nil, c.Errorf("time_scale", "cannot be chosen, since ONU %d's round trip is too short for %v to measure: "+
			"give a number such as 2000, or add devices.timer or a fibre spool", onu, r.Timestamper)
	}
	s := &stage{rig: r}
	if s.terms, err = Resolve(c, r.Timestamper.Limits()); err != nil {
		return nil, err
	}
	s.terms.VirtualONUs, s.terms.RTTGiven, s.terms.UsedRig = virtual, given, used
	var seen func(drivers.Edge)
	if rec.PerBurst() {
		seen = rec.Edge
	}
	s.bench = executor.New(r, c, ranged, s.terms.Rules, seen)
	if model != nil {
		s.shadow = executor.New(model, c, modelRanged, s.terms.Rules, nil)
	}
	return s, nil
}

// ready prepares a rig, ranges it unless that is known, and leaves each ONU
// that no switch steers on its home receiver.
func ready(ctx context.Context, r *rig.Rig, c *config.Config, known rig.Ranging) (_ rig.Ranging, err error) {
	defer func() { err = cmp.Or(r.Err(), err) }()
	if err := r.Prepare(ctx); err != nil {
		return known, err
	}
	if len(known.RTT) == 0 {
		if known, err = r.Range(ctx); err != nil {
			return known, err
		}
	}
	network := c.Network()
	for onu, o := range r.ONUs {
		if err == nil && !o.Virtual() && !c.Architecture.HasSwitch() {
			err = r.Settle(ctx, onu, network.Home(onu))
		}
	}
	return known, err
}

// perform starts protocol time, calls play, and then checks that the bench is still whole.
func (s *stage) perform(ctx context.Context, play func(context.Context) error) error {
	if err := s.punctually(ctx, play); err != nil {
		// A shutdown breaks off the commands under way, whose errors say less.
		return cmp.Or(s.rig.Err(), err)
	}
	s.close()
	return s.bench.Verify(ctx)
}

func (s *stage) punctually(ctx context.Context, play func(context.Context) error) error {
	if clock, ok := s.rig.Clock.(*wallclock.Clock); ok && clock.Precise() {
		thread := wallclock.LockThread()
		defer thread.Unlock()
		s.terms.Thread = thread.String()
	}
	if s.shadow != nil {
		s.shadow.Start()
	}
	s.bench.Start()
	return play(ctx)
}

func (s *stage) close() { s.bench.Close() }

func (s *stage) isVirtual(onu int) bool { return s.shadow != nil && s.rig.ONUs[onu].Virtual() }

func (s *stage) rtt(onu int) drivers.Time {
	if s.isVirtual(onu) {
		return s.shadow.RTT(onu)
	}
	return s.bench.RTT(onu)
}

func (s *stage) add(onu int, g executor.Grant) {
	if s.shadow != nil {
		s.shadow.Add(onu, g, s.isVirtual(onu))
	}
	if !s.isVirtual(onu) {
		s.bench.Add(onu, g, false)
	}
}

// judge returns an ONU's burst with its verdict, and whether that is the model's.
func (s *stage) judge(ctx context.Context, onu int) (b *executor.Burst, modelled bool, err error) {
	if s.shadow == nil {
		b, err = s.bench.Judge(ctx, onu)
		return b, !s.rig.RealTime, err
	}
	twin, err := s.shadow.Judge(ctx, onu)
	if err != nil || s.isVirtual(onu) {
		return twin, true, err
	}
	if b, err = s.bench.Judge(ctx, onu); err == nil && twin.OverlapsVirtual && b.Verdict == verdict.Delivered {
		b.Verdict, modelled = twin.Verdict, true
	}
	return b, modelled, err
}
