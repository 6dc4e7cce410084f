package calibrations

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

// flaky is a gate that now and then stays closed.
type flaky struct {
	drivers.Line
	fails func() bool
}

func (f flaky) Set(on bool) error { return f.Line.Set(on && !f.fails()) }

// withFlakyGates calibrates a bench that has only one kind of trial, and then gives use gates that fail.
func withFlakyGates(t *testing.T, targetRate float64, fails func() bool, use func(context.Context, *calibrator)) {
	t.Helper()
	c := loadDesk(t, "architecture", "routed")
	o := &Options{TargetErrorRate: targetRate}
	err := withCalibrator(t.Context(), &c, o, func(ctx context.Context, cal *calibrator) error {
		if err := cal.run(ctx); err != nil {
			return err
		}
		for i, onu := range cal.rig.ONUs {
			cal.rig.ONUs[i].Gate = flaky{onu.Gate, fails}
		}
		use(ctx, cal)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestAllTriesTogetherTakeTheRiskOfOne(t *testing.T) {
	// A trial has two bursts, so trials fail a twentieth more often than the target allows.
	const target, calibrations = 0.05, 1500
	rng := rand.New(rand.NewPCG(1, 1))
	fails := func() bool { return rng.Float64() < 1.05*target/2 }
	withFlakyGates(t, target, fails, func(ctx context.Context, cal *calibrator) {
		var certified int
		for range calibrations {
			cal.profile.Measured.Guard.SameRoute.Earlier = nil
			switch err := cal.confirmGuard(ctx); {
			case err == nil:
				certified++
			case !errors.Is(err, ErrNoGuard):
				t.Fatal(err)
			}
		}
		t.Logf("%d of %d certify the target", certified, calibrations)
		if certified == 0 || certified > calibrations/20 {
			t.Error("want some, and at most 5 %")
		}
	})
}

func TestATryThatFailedIsKeptAlsoAcrossAnInterruption(t *testing.T) {
	var openings int
	failsOnce := func() bool {
		openings++
		return openings == 7
	}
	withFlakyGates(t, 0.01, failsOnce, func(ctx context.Context, cal *calibrator) {
		first := *cal.profile.Schedule.Guard
		interrupted := errors.New("interrupted")
		cal.Progress = func(Progress) error { return interrupted }
		if err := cal.confirmGuard(ctx); !errors.Is(err, interrupted) {
			t.Fatal(err)
		}
		if err := cal.confirmGuard(ctx); err != nil {
			t.Fatal(err)
		}
		s := cal.profile.Measured.Guard.SameRoute
		if len(s.Earlier) != 1 || s.Earlier[0].Failed != 1 || s.Earlier[0].Gap != first {
			t.Errorf("kept %+v", s.Earlier)
		}
		// 597 is the least n for which 0.99 to the n is at most 0.0025.
		if s.Confirmed.Trials != 597 || s.Confirmed.Gap < first*3/2 || s.Confirmed.Bound > 0.01 {
			t.Errorf("confirmed by %+v", s.Confirmed)
		}
	})
}
