package calibrations

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// A calibrator makes one calibration of an open bench.
type calibrator struct {
	*Options
	budget  budget
	rig     *rig.Rig
	config  *config.Config
	network scheduler.Network
	limits  drivers.EdgeLimits
	// onus lists those that have a laser.
	onus    []int
	profile *Profile
	// checked, if not nil, is a profile whose slowest moves alone are measured.
	checked *Profile
	// checkedTrials holds the series that were played at its times.
	checkedTrials []Point
	step          Step
	edges         []drivers.Edge
}

// withCalibrator opens a bench for the length of use.
func withCalibrator(
	ctx context.Context, c *config.Config, o *Options, use func(context.Context, *calibrator) error,
) error {
	if err := o.Check(); err != nil {
		return err
	}
	t := &c.Timing
	t.LightLimit = max(t.LightLimit, 2*t.SwitchSettle)
	if c.Backend == config.Sim && !c.Overridden("timing.light_limit") {
		// Waiting costs nothing on a virtual clock.
		t.LightLimit = max(t.LightLimit, t.LockLimit)
	}
	return rig.Use(ctx, c, o.Rig, func(ctx context.Context, r *rig.Rig) error {
		cal, err := newCalibrator(r, c, o)
		if err != nil {
			return err
		}
		return use(ctx, cal)
	})
}

func newCalibrator(r *rig.Rig, c *config.Config, o *Options) (*calibrator, error) {
	cal := &calibrator{
		Options: o, budget: newBudget(r, o), rig: r, config: c, network: c.Network(),
		limits: r.Timestamper.Limits(), profile: newProfile(c, r),
	}
	for onu := range r.ONUs {
		if !r.ONUs[onu].Virtual() {
			cal.onus = append(cal.onus, onu)
		}
	}
	if len(cal.onus) == 0 {
		return nil, config.Invalid(fmt.Errorf("no ONU of bench %s has a laser, so there is nothing to measure", c.Name))
	}
	return cal, nil
}

func newProfile(c *config.Config, r *rig.Rig) *Profile {
	limits := r.Timestamper.Limits()
	p := &Profile{
		Format: Format, Date: time.Now().UTC().Truncate(time.Second), Version: testbed.Version(),
		Bench: c.Name, Source: c.BenchSource, Backend: c.Backend, Incomplete: true,
		Shape: shapeOf(c), Instruments: r.Instruments,
		Detection: Detection{
			Resolution: limits.Resolution, Spacing: limits.Spacing, Latency: limits.Latency,
			Resets: slices.ContainsFunc(r.Receivers, func(r rig.Receiver) bool { return r.Resets }),
		},
	}
	if r.Player != nil {
		p.Detection.Period = r.Player.Limits().Period
		p.Detection.Grain = r.Player.Limits().Grain
		// The sequencer is never late, and is loaded before it plays.
		p.Schedule.HostJitter = new(drivers.Time)
		p.Schedule.HostLead = new(drivers.Time)
	}
	p.Shape.Virtual = virtualONUs(r)
	return p
}

func (c *calibrator) run(ctx context.Context) error {
	steps, err := c.plan()
	if err != nil {
		return err
	}
	began := c.now()
	if err := c.rig.Prepare(ctx); err != nil {
		return err
	}
	if c.Started != nil {
		c.Started(steps, c.estimate(steps, c.now()-began))
	}
	procedures := map[Step]func(context.Context) error{
		StepHost:   c.measureHost,
		StepPower:  c.measurePower,
		StepRTT:    c.measureRTT,
		StepSwitch: c.measureSwitch,
		StepTuning: c.measureTuning,
		StepGuard:  c.measureGuard,
	}
	for _, step := range steps {
		c.step = step
		if err := procedures[step](ctx); err != nil {
			return fmt.Errorf("%s: %w", step, err)
		}
	}
	return nil
}

func (c *calibrator) report(done, total int) error {
	if c.Progress == nil {
		return nil
	}
	return c.Progress(Progress{Step: c.step, Done: done, Total: total, Profile: c.profile})
}

func (c *calibrator) now() drivers.Time { return c.rig.Clock.Now() }

// atLineRate reports whether a sequencer times the actions.
func (c *calibrator) atLineRate() bool { return c.rig.Player != nil }

// timedByHost reports whether this computer times the actions, and so limits every figure.
func (c *calibrator) timedByHost() bool { return c.rig.RealTime && !c.atLineRate() }

// timestamper is the gauge of the bench's edges, one at a time.
func (c *calibrator) timestamper() gauge {
	return gauge{resolution: c.limits.Resolution, onHost: c.rig.RealTime}
}

// analyser is the gauge of a line-rate bench's captures.
func (c *calibrator) analyser() captureGauge {
	return captureGauge{resolution: c.limits.Resolution, period: c.profile.Detection.Period}
}

// repeat calls sample up to n times, and fewer if it is slow.
func (c *calibrator) repeat(ctx context.Context, n int, sample func() error) error {
	began := c.now()
	for i := range n {
		if i >= fewestSamples && c.now()-began >= samplingTime {
			break
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := sample(); err != nil {
			return err
		}
	}
	return nil
}

// onLockedThread calls f on the kind of thread that a run gets, and says what that is.
func (c *calibrator) onLockedThread(f func() error) (thread string, err error) {
	if clock, ok := c.rig.Clock.(*wallclock.Clock); ok && clock.Precise() {
		locked := wallclock.LockThread()
		defer locked.Unlock()
		thread = locked.String()
	}
	return thread, f()
}
