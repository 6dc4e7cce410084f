package calibrations

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// Step is one measuring procedure.
type Step string

// The steps.
const (
	// StepHost measures the lateness of timed actions, and how long commands take. It is skipped at line rate.
	StepHost Step = "host"
	// StepPower measures the level of every path, on a bench that has power meters.
	StepPower Step = "power"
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
func Steps() []Step { return []Step{StepHost, StepPower, StepRTT, StepSwitch, StepTuning, StepGuard} }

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
	rate := o.TargetErrorRate
	inRange := rate >= leastErrorRate && rate <= 0.5
	if rate != 0 && !inRange {
		return config.Invalid(fmt.Errorf("a target error rate of %v is out of range: give from %v to 0.5",
			rate, leastErrorRate))
	}
	return nil
}

// Measure opens the bench of c, calibrates it, and leaves it dark. A dark path
// is a rig.ErrDark, a stuck receiver a rig.ErrStuck, a path that is too strong
// an ErrOverload, and a search that finds no safe gap an ErrNoGuard. There is
// no profile with an error.
func Measure(ctx context.Context, c config.Config, o Options) (*Profile, error) {
	var p *Profile
	err := withCalibrator(ctx, &c, &o, func(ctx context.Context, cal *calibrator) (err error) {
		p, err = cal.measure(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (c *calibrator) measure(ctx context.Context) (*Profile, error) {
	if c.Resume != nil {
		if err := c.Resume.fits(c.config, c.rig); err != nil {
			return nil, err
		}
		c.profile = c.Resume
	}
	if err := c.run(ctx); err != nil {
		return nil, err
	}
	c.profile.Incomplete = false
	return c.profile, nil
}

// plan returns the steps to run, in order.
func (c *calibrator) plan() ([]Step, error) {
	if slices.Contains(c.Steps, StepPower) && !c.hasMeters() {
		return nil, config.Invalid(fmt.Errorf(
			"bench %s has no power meter for the power step: give devices.receivers.N.meter, or on sim model.power",
			c.config.Name))
	}
	wanted := func(s Step) bool { return len(c.Steps) == 0 || slices.Contains(c.Steps, s) }
	lights := wanted(StepRTT) || wanted(StepSwitch) || wanted(StepTuning) || wanted(StepGuard)
	architecture := c.network.Architecture
	runs := map[Step]bool{
		StepHost: !c.atLineRate() && (wanted(StepHost) || wanted(StepGuard)),
		// Levels come before any other light, which might overload a receiver.
		StepPower:  c.hasMeters() && (wanted(StepPower) || lights),
		StepRTT:    lights,
		StepSwitch: wanted(StepSwitch) || wanted(StepGuard) && architecture.HasSwitch(),
		StepTuning: wanted(StepTuning) || wanted(StepGuard) && architecture == scheduler.Splitter,
		StepGuard:  wanted(StepGuard),
	}
	return slices.DeleteFunc(Steps(), func(s Step) bool { return !runs[s] }), nil
}
