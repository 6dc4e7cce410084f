package testbed

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Path is the way from an ONU that has a laser to a receiver.
type Path struct{ ONU, Receiver int }

// Trial is two bursts, back to back. The first has all the time it needs. If
// both are from one ONU, the second waits for the verdict on the first, as in a run.
type Trial struct{ First, Second Path }

// Series is trials that share their times, which are physical.
type Series struct {
	Trials iter.Seq[Trial]
	// Length is that of each burst.
	Length drivers.Time
	// Guard and Steering are the second burst's guard, and its switch or tuning time.
	Guard, Steering drivers.Time
}

// Outcome is what became of a Trial.
type Outcome struct {
	// Delivered is true if both bursts were, and Late if either was.
	Delivered, Late bool
	// Darkness is the physical time seen between them, or else zero.
	Darkness drivers.Time
}

// Try plays a series as a run of c would play and judge such bursts, until it
// ends or judged returns false. A trial whose edges are too close for the
// timestamper fails, and is the last. c.Timing must hold the ranging, and times
// that are safe. The rig must be prepared, with each laser on its home channel,
// and is left so.
func Try(ctx context.Context, r *rig.Rig, c config.Config, s Series, judged func(Outcome) (more bool)) error {
	t, err := newTrialRunner(r, &c, s)
	if err != nil {
		return err
	}
	defer t.executor.Close()
	for trial := range s.Trials {
		outcome, err := t.play(ctx, trial)
		if errors.Is(err, drivers.ErrLostEdges) {
			judged(Outcome{})
			if err := t.abandon(trial); err != nil {
				return err
			}
			break
		}
		if err != nil {
			return err
		}
		if !judged(outcome) {
			break
		}
	}
	t.executor.Close()
	return t.goHome(ctx)
}

// A trialRunner plays one Series. Its times are protocol time. It never starts its
// executor, as that would set off a model's drift and faults, so protocol time
// begins with the rig's clock.
type trialRunner struct {
	rig      *rig.Rig
	config   *config.Config
	network  scheduler.Network
	executor *executor.Executor

	scale, length drivers.Time
	// steering is on trial, and safeSteering always suffices.
	steering, safeSteering drivers.Time
	// rest lets the host catch up, and the receivers recover.
	rest drivers.Time
	// busy is when a device that was given too little time will have finished.
	busy drivers.Time
	// last is the trial before, and tuned the lasers that have left home.
	last  Trial
	tuned map[int]bool
}

func newTrialRunner(r *rig.Rig, c *config.Config, s Series) (*trialRunner, error) {
	limits := r.Timestamper.Limits()
	c.SwitchTime, c.TuningTime = config.Auto, config.Auto
	c.Duration = drivers.Microsecond
	c.WarmUp = 0
	c.TrackRTT = false
	if _, err := Resolve(c, limits); err != nil {
		return nil, err
	}
	// With the time scale settled, the guard on trial decides the terms.
	scale := drivers.Time(c.TimeScale)
	c.Guard = plan.DivideUp(s.Guard, scale)
	terms, err := Resolve(c, limits)
	if err != nil {
		return nil, err
	}
	terms.ResetAfter = controller.ResetAfter(r, terms.Rules)
	farthest := slices.Max(slices.Concat(c.Timing.Delays...))
	ranged := rig.Ranging{RTT: c.Timing.RTT, Delays: c.Timing.Delays}
	return &trialRunner{
		rig:          r,
		config:       c,
		network:      c.Network(),
		executor:     executor.New(r, c, ranged, &terms, nil).ForTrials(),
		scale:        scale,
		length:       plan.DivideUp(s.Length, scale),
		steering:     plan.DivideUp(s.Steering, scale),
		safeSteering: c.SwitchTime + c.TuningTime,
		rest:         plan.DivideUp(c.Timing.HostLead+farthest+max(c.Timing.Guard, s.Guard), scale) + 1,
		last:         Trial{First: Path{ONU: -1}},
		tuned:        map[int]bool{},
	}, nil
}

func (t *trialRunner) play(ctx context.Context, trial Trial) (Outcome, error) {
	if ctx.Err() != nil {
		return Outcome{}, context.Cause(ctx)
	}
	start := t.earliest()
	if !t.stands(trial) {
		start = max(start, t.busy+t.rest) + t.safeSteering
	}
	t.last = trial
	end := t.add(trial.First, start, t.safeSteering)
	lone := trial.First.ONU == trial.Second.ONU
	if !lone {
		start = end + t.config.Guard
		if t.config.Architecture.HasSwitch() {
			start += t.steering
		}
		t.add(trial.Second, start, t.steering)
	}
	b, err := t.executor.Judge(ctx, trial.First.ONU)
	if err != nil {
		return Outcome{}, err
	}
	first := b.Burst
	if lone {
		t.add(trial.Second, t.earliest()+t.steering, t.steering)
	}
	b, err = t.executor.Judge(ctx, trial.Second.ONU)
	if err != nil {
		return Outcome{}, err
	}
	t.busy = b.Start + t.safeSteering - t.steering
	o := Outcome{
		Delivered: first.Verdict == verdict.Delivered && b.Verdict == verdict.Delivered,
		Late:      first.Verdict == verdict.Late || b.Verdict == verdict.Late,
	}
	if !lone && first.Receiver == b.Receiver && b.SeenStart != verdict.Unseen && b.SeenStart > first.SeenEnd {
		o.Darkness = (b.SeenStart - first.SeenEnd) * t.scale
	}
	return o, nil
}

// earliest also keeps the steering of a route that stands from falling due before the clock began.
func (t *trialRunner) earliest() drivers.Time {
	return max(t.rig.Clock.Now()/t.scale, t.safeSteering) + t.rest
}

// stands reports whether a trial needs no steering, so that a slow device need not be waited for.
func (t *trialRunner) stands(trial Trial) bool {
	a, b := trial.First, trial.Second
	if t.network.Architecture == scheduler.Splitter {
		atHome := func(p Path) bool { return !t.tuned[p.ONU] && p.Receiver == t.network.Home(p.ONU) }
		return atHome(a) && atHome(b) || trial == t.last && a.Receiver == b.Receiver
	}
	return trial == t.last && a.Receiver == b.Receiver && t.network.Port(a.ONU) == t.network.Port(b.ONU)
}

// add queues a burst, and returns its end.
func (t *trialRunner) add(p Path, start, steering drivers.Time) drivers.Time {
	g := plan.Grant{ONU: p.ONU, Receiver: p.Receiver, Start: start, End: start + t.length, SwitchTime: steering}
	if t.network.Architecture == scheduler.Splitter {
		t.executor.SetTuningTime(steering)
		if p.Receiver != t.network.Home(p.ONU) {
			t.tuned[p.ONU] = true
		}
	}
	t.executor.Add(&g)
	return g.End
}

// abandon ends a trial on its way, and forgets its edges.
func (t *trialRunner) abandon(trial Trial) error {
	r := t.rig
	first, second := r.ONUs[trial.First.ONU], r.ONUs[trial.Second.ONU]
	if err := errors.Join(first.Gate.Set(false), second.Gate.Set(false)); err != nil {
		return err
	}
	r.Clock.SleepUntil(r.Clock.Now() + t.rest*t.scale + r.Timestamper.Limits().Latency)
	if _, err := r.Edges(nil); !errors.Is(err, drivers.ErrLostEdges) {
		return err
	}
	return nil
}

func (t *trialRunner) goHome(ctx context.Context) error {
	for onu := range t.rig.ONUs {
		if !t.tuned[onu] {
			continue
		}
		if err := t.rig.Steer(ctx, onu, t.network.Home(onu)); err != nil {
			return err
		}
	}
	return t.rig.AwaitDark(ctx)
}
