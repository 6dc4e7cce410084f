package calibrations_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// drawTime draws evenly on a logarithmic scale.
func drawTime(t *rapid.T, name string, low, high drivers.Time) drivers.Time {
	share := float64(rapid.IntRange(0, 20).Draw(t, name)) / 20
	return drivers.Time(float64(low) * math.Pow(float64(high)/float64(low), share))
}

func TestHiddenTruthsAreRecovered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		architecture := rapid.SampledFrom(scheduler.Architectures()).Draw(t, "architecture")
		settle := drawTime(t, "settle", 200*ns, 40*drivers.Second)
		tuning := drawTime(t, "tuning", 200*ns, 60*drivers.Second)
		shape := fmt.Sprintf("architecture=%s groups=2 onus_per_group=%d receivers=%d seed=%d ", architecture,
			rapid.IntRange(1, 3).Draw(t, "size"), rapid.IntRange(2, 3).Draw(t, "receivers"),
			rapid.IntRange(1, 1000).Draw(t, "seed"))
		c := configure(t, shape+fmt.Sprintf("model.switch_settle=%v model.laser_tuning=%v model.receiver_latches=%t",
			settle, tuning, rapid.Bool().Draw(t, "latches")))
		// A receiver that is blind for longer than a bounce lasts lengthens it.
		if settle > 20*drivers.Microsecond && !c.Model.ReceiverLatches {
			c.Model.SwitchBounces = rapid.IntRange(0, 4).Draw(t, "bounces")
		}
		for range c.ONUs() {
			c.Model.RTT = append(c.Model.RTT, drivers.Time(rapid.Int64Range(1e6, 1e9).Draw(t, "rtt")))
		}
		p, err := calibrations.Measure(t.Context(), c, calibrations.Options{TargetErrorRate: 0.01})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range p.Measured.RTT.ONUs {
			tolerance := 2 * (c.Model.Resolution + 2*c.Model.Jitter)
			if architecture == scheduler.Routed {
				// No light shows how its receiver differs from the reference's.
				tolerance += 2 * c.Model.ReceiverSkew
			}
			near(t, "RTT", r.RTT.Median, c.Model.RTT[r.ONU], tolerance)
		}
		if !architecture.HasSwitch() {
			settle = 0
		}
		near(t, "settling", p.Measured.Switch.Slowest.Median, settle, settle/50)
		near(t, "tuning", p.Measured.Tuning.Slowest.Median, tuning, tuning/50)
	})
}

func TestEveryMoveHasItsOwnTime(t *testing.T) {
	const table = "[[9us,4us,7us],[5us,8us,3us],[2us,6us,1us]]"
	words := "groups=2 onus_per_group=1 receivers=3 model.switch_bounces=2 model.receiver_reset=1ns " +
		"model.switch_settles=" + table + " model.laser_tunings=" + table
	truth := configure(t, words).Model.SwitchSettles
	p := measure(t, words, calibrations.Options{})
	port, laser := p.Measured.Switch.Devices[1], p.Measured.Tuning.Devices[1]
	for from, row := range truth {
		for to, want := range row {
			near(t, fmt.Sprint("settling ", from, to), port.Light[from][to], want, port.Uncertainty)
			if from != to {
				near(t, fmt.Sprint("tuning ", from, to), laser.Light[from][to], want, laser.Uncertainty)
				near(t, fmt.Sprint("lock ", from, to), laser.Lock[from][to], want, laser.LockUncertainty)
			}
		}
	}
	if port.Bounces != 2 || port.Moves != 9 || laser.Moves != 6 || laser.LockUncertainty > 250*drivers.Nanosecond {
		t.Errorf("port %+v\nlaser %+v", port, laser)
	}
}

func TestTheGuardFollowsTheReceiver(t *testing.T) {
	for _, reset := range []drivers.Time{200 * ns, 3 * us, 150 * us, 5 * ms} {
		words := small + "timing.receiver=6ms model.receiver_reset=" + reset.String()
		p := measure(t, words, calibrations.Options{TargetErrorRate: 1e-3})
		g := p.Measured.Guard
		// Light outlasts its gate by 100 ns.
		need := reset + 100*ns
		near(t, "least guard", g.Least, need, *p.Schedule.Gate+need/100)
		near(t, "darkness", g.Darkness, reset, reset/100)
		near(t, "recovery", g.Recovery.Median, reset, g.Recovery.Uncertainty)
		if guard := *p.Schedule.Guard; guard < need || guard > need+need/8 || guard != g.Least+g.Margin {
			t.Errorf("guard %v with margin %v, for a need of %v", guard, g.Margin, need)
		}
		if g.UpperBound || g.LimitedBy != calibrations.LimitOptics {
			t.Errorf("the guard is a bound: %t, limited by %q", g.UpperBound, g.LimitedBy)
		}
		for _, s := range []*calibrations.Search{g.SameRoute, g.RouteChange} {
			// 3,218 is the least n for which 0.999 to the n is at most 0.04, the first try's share of the risk.
			if c := s.Confirmed; c.Trials != 3218 || c.Failed != 0 || c.Bound != 1e-3 || c.MeanOf != 8 {
				t.Errorf("confirmed by %+v", c)
			}
			if !s.Failed() && s.Gap != g.SameRoute.Gap || s.Curve[len(s.Curve)-1].Rate() != 0 {
				t.Errorf("the curve %+v does not fall to zero", s.Curve)
			}
		}
	}
}

func TestFaultsYieldNoNumber(t *testing.T) {
	for _, tc := range []struct {
		words, text string
		want        error
	}{
		{"model.faults.dark_onus=[2]", "from ONU 2", rig.ErrDark},
		{"model.faults.dead_receivers=[1]", "on receiver 1", rig.ErrDark},
		{"model.faults.dead_receivers=[0]", "reference path", rig.ErrDark},
		{"model.faults.swapped_receivers=[0,1]", "swapped", rig.ErrDark},
		{"model.faults.stuck_receivers=[1]", "receiver 1", rig.ErrStuck},
		{"model.receiver_reset=5ms", "raise timing.receiver", nil},
		// No gap helps where the noise of an edge is damage.
		{"edge_tolerance=0", "edge_tolerance may be too small", calibrations.ErrNoGuard},
	} {
		p, err := calibrations.Measure(t.Context(), configure(t, small+tc.words), calibrations.Options{})
		if p != nil || tc.want != nil && !errors.Is(err, tc.want) || !strings.Contains(err.Error(), tc.text) {
			t.Errorf("%s: got %v, want %q", tc.words, err, tc.text)
		}
	}
}

func TestStepsBringWhatTheyBuildOn(t *testing.T) {
	for words, want := range map[string]string{
		"host flexible": "[host]", "tuning flexible": "[rtt tuning]", "guard flexible": "[host rtt switch guard]",
		"guard splitter": "[host rtt tuning guard]", "guard routed": "[host rtt guard]",
	} {
		step, architecture, _ := strings.Cut(words, " ")
		o := calibrations.Options{Steps: []calibrations.Step{calibrations.Step(step)}, Quick: true}
		p := measure(t, small+"architecture="+architecture, o)
		if got := fmt.Sprint(p.Steps()); got != want {
			t.Errorf("%s: ran %s, want %s", words, got, want)
		}
		if _, err := calibrations.Read(save(t, p)); err != nil {
			t.Errorf("%s: %v", words, err)
		}
	}
}

func TestTheEstimateComesFirst(t *testing.T) {
	var estimate time.Duration
	measure(t, small+"model.laser_tuning=30s", calibrations.Options{
		Steps:   []calibrations.Step{calibrations.StepTuning},
		Started: func(_ []calibrations.Step, d time.Duration) { estimate = d },
		Progress: func(calibrations.Progress) error {
			// Four lasers each make four moves, and one or two more to get there and back.
			if estimate < 8*time.Minute || estimate > 16*time.Minute {
				return fmt.Errorf("the estimate is %v", estimate)
			}
			return nil
		},
	})
}

func TestResumingFromEveryCheckpoint(t *testing.T) {
	// Without noise, it makes no difference where the work was cut.
	const words = small + "model.jitter=0 model.resolution=0 model.laser_tuning=20ms model.power.recovery_per_db=9ns"
	var checkpoints []string
	whole := measure(t, words, calibrations.Options{Quick: true, Progress: func(at calibrations.Progress) error {
		checkpoints = append(checkpoints, save(t, at.Profile))
		return nil
	}})
	want, _ := whole.YAML()
	for i, path := range checkpoints {
		partial, err := calibrations.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		if c := configure(t, words); !errors.Is(partial.Apply(&c), config.ErrInvalid) {
			t.Fatal("an incomplete profile was applied")
		}
		resumed := measure(t, words, calibrations.Options{Quick: true, Resume: partial})
		if got, _ := resumed.YAML(); !slices.Equal(got, want) {
			t.Fatalf("resumed from checkpoint %d:\n%s\nwant\n%s", i, got, want)
		}
	}

	// What is measured already is not measured again, so it stays though the bench has changed.
	partial, _ := calibrations.Read(checkpoints[slices.IndexFunc(checkpoints, func(path string) bool {
		p, _ := calibrations.Read(path)
		return p.Measured.Tuning != nil && len(p.Measured.Tuning.Devices) == 2
	})])
	resumed := measure(t, words+" model.laser_tuning=10ms", calibrations.Options{Quick: true, Resume: partial})
	lasers := resumed.Measured.Tuning.Devices
	near(t, "the first laser", lasers[0].Slowest.Median, 20*drivers.Millisecond, drivers.Nanosecond)
	near(t, "the last laser", lasers[3].Slowest.Median, 10*drivers.Millisecond, drivers.Nanosecond)
}

func TestCancellingEndsEveryStep(t *testing.T) {
	for _, step := range calibrations.Steps() {
		ctx, cancel := context.WithCancel(t.Context())
		var last calibrations.Step
		o := calibrations.Options{Progress: func(at calibrations.Progress) error {
			last = at.Step
			if last == step {
				cancel()
			}
			return nil
		}}
		_, err := calibrations.Measure(ctx, configure(t, small+"model.power.loss=20dB"), o)
		cancel()
		if !errors.Is(err, context.Canceled) || last != step {
			t.Errorf("cancelled in %s: ended in %s with %v", step, last, err)
		}
	}
}

func BenchmarkMeasurePaper(b *testing.B) {
	for b.Loop() {
		measure(b, "", calibrations.Options{})
	}
}
