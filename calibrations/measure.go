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

// Step is one measuring procedure.
type Step string

// The steps.
const (
	// StepHost measures the lateness of timed actions, and how long commands take.
	StepHost Step = "host"
	// StepRTT measures the delay of every path.
	StepRTT Step = "rtt"
	// StepSwitch measures every route change, from command to stable light.
	StepSwitch Step = "switch"
	// StepTuning measures every laser between every two channels.
	StepTuning Step = "tuning"
	// StepGuard searches for the shortest safe gap between bursts, and confirms it.
	StepGuard Step = "guard"
)

// Steps lists every Step, each after those that it builds on.
func Steps() []Step { return []Step{StepHost, StepRTT, StepSwitch, StepTuning, StepGuard} }

// Options adjust a calibration. The zero value runs every step.
type Options struct {
	// Steps, if not empty, limits it to these and the steps that they build on.
	Steps []Step
	// Quick takes fewer samples and trials, and so claims less.
	Quick bool
	// TargetErrorRate is the error rate that the guard's trials are to rule
	// out, however long that takes. At zero they take a few seconds at most.
	TargetErrorRate float64
	// Resume, if not nil, is an incomplete profile of this bench, which is continued in place.
	Resume *Profile
	// Rig is how the bench is opened.
	Rig rig.Options

	// Started, if not nil, is told before the first measurement how long they
	// may all take on the bench's clock.
	Started func(steps []Step, estimate time.Duration)
	// Progress, if not nil, is called as each step begins and after each
	// measurement. An error from it ends the calibration.
	Progress func(Progress) error
}

// Progress is how far a calibration has come.
type Progress struct {
	Step Step
	// Done counts the step's measurements, out of Total.
	Done, Total int
	// Profile holds all that is measured so far, to save for Options.Resume.
	// It changes once the call returns.
	Profile *Profile
}

// Check reports options that make no sense, as a config.ErrInvalid.
func (o *Options) Check() error {
	for _, step := range o.Steps {
		if !slices.Contains(Steps(), step) {
			return config.Invalid(fmt.Errorf("%q is not a step: choose from %v", step, Steps()))
		}
	}
	if rate := o.TargetErrorRate; rate != 0 && !(rate >= leastErrorRate && rate <= 0.5) {
		return config.Invalid(fmt.Errorf("a target error rate of %v is out of range: give from %v to 0.5", rate, leastErrorRate))
	}
	return nil
}

// plan returns the steps to run, in order.
func (o *Options) plan(a scheduler.Architecture) []Step {
	wanted := func(s Step) bool { return len(o.Steps) == 0 || slices.Contains(o.Steps, s) }
	needed := map[Step]bool{
		StepHost:   wanted(StepGuard),
		StepRTT:    wanted(StepSwitch) || wanted(StepTuning) || wanted(StepGuard),
		StepSwitch: wanted(StepGuard) && a.HasSwitch(),
		StepTuning: wanted(StepGuard) && a == scheduler.Splitter,
	}
	return slices.DeleteFunc(Steps(), func(s Step) bool { return !wanted(s) && !needed[s] })
}

// Measure opens the bench of c, calibrates it, and leaves it dark. A dark path
// is a rig.ErrDark, a stuck receiver a rig.ErrStuck, and a search that finds
// no safe gap an ErrNoGuard. There is no profile with an error.
func Measure(ctx context.Context, c config.Config, o Options) (*Profile, error) {
	var p *Profile
	err := open(ctx, &c, &o, func(ctx context.Context, s *survey) error {
		if p = s.profile; o.Resume != nil {
			if err := o.Resume.fits(&c, s.rig); err != nil {
				return err
			}
			p, s.profile = o.Resume, o.Resume
		}
		return s.run(ctx, o.plan(c.Architecture))
	})
	if err != nil {
		return nil, err
	}
	p.Incomplete = false
	return p, nil
}

// A survey is one calibration of an open bench.
type survey struct {
	*Options
	effort
	rig     *rig.Rig
	config  *config.Config
	network scheduler.Network
	limits  drivers.EdgeLimits
	// onus lists those that have a laser.
	onus    []int
	profile *Profile
	// checked, if not nil, is a profile whose slowest moves alone are measured.
	checked *Profile
	// trials holds the series that were played at its times.
	trials []Point
	step   Step
	edges  []drivers.Edge
}

func open(ctx context.Context, c *config.Config, o *Options, use func(context.Context, *survey) error) error {
	if err := o.Check(); err != nil {
		return err
	}
	t := &c.Timing
	if t.LightLimit = max(t.LightLimit, 2*t.SwitchSettle); c.Backend == config.Sim && !c.Overridden("timing.light_limit") {
		// Patience costs nothing on a virtual clock.
		t.LightLimit = max(t.LightLimit, t.LockLimit)
	}
	return rig.Use(ctx, c, o.Rig, func(ctx context.Context, r *rig.Rig) error {
		s := &survey{
			Options: o, effort: newEffort(r.RealTime, o), rig: r, config: c, network: c.Network(),
			limits: r.Timestamper.Limits(), profile: newProfile(c, r),
		}
		for onu := range r.ONUs {
			if !r.ONUs[onu].Virtual() {
				s.onus = append(s.onus, onu)
			}
		}
		if len(s.onus) == 0 {
			return config.Invalid(fmt.Errorf("no ONU of bench %s has a laser, so there is nothing to measure", c.Name))
		}
		return use(ctx, s)
	})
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
	p.Shape.Virtual = virtualONUs(r)
	return p
}

func (s *survey) run(ctx context.Context, steps []Step) error {
	began := s.now()
	if err := s.rig.Prepare(ctx); err != nil {
		return err
	}
	if s.Started != nil {
		s.Started(steps, s.estimate(steps, s.now()-began))
	}
	procedures := map[Step]func(context.Context) error{
		StepHost: s.measureHost, StepRTT: s.measureRTT, StepSwitch: s.measureSwitch, StepTuning: s.measureTuning, StepGuard: s.measureGuard,
	}
	for _, s.step = range steps {
		if err := procedures[s.step](ctx); err != nil {
			return fmt.Errorf("%s: %w", s.step, err)
		}
	}
	return nil
}

func (s *survey) report(done, total int) error {
	if s.Progress == nil {
		return nil
	}
	return s.Progress(Progress{Step: s.step, Done: done, Total: total, Profile: s.profile})
}

func (s *survey) now() drivers.Time { return s.rig.Clock.Now() }

// punctually calls f on the kind of thread that a run gets, and says what that is.
func (s *survey) punctually(f func() error) (thread string, err error) {
	if clock, ok := s.rig.Clock.(*wallclock.Clock); ok && clock.Precise() {
		locked := wallclock.LockThread()
		defer locked.Unlock()
		thread = locked.String()
	}
	return thread, f()
}
