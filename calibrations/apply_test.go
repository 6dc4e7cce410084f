package calibrations_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func TestAProfileIsSafeAndTight(t *testing.T) {
	for _, words := range []string{
		"duration=400ms",
		"duration=400ms scheduler=cevf-route",
		"duration=1.6s model.switch_settle=37us model.switch_bounces=3",
		"duration=800ms model.switch_settle=37us scheduler=cevf-route",
		"duration=400ms architecture=switched model.receiver_skew=2us",
		"duration=400ms architecture=routed model.laser_on=400ns model.receiver_reset=5us",
		"duration=400ms architecture=splitter model.laser_tuning=50us",
		"duration=400ms model.receiver_latches=true scheduler=cevf-route",
		"duration=500ms time_scale=100 model.switch_settle=1ms model.receiver_reset=20us",
		"duration=8s " + small,
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			words += " skip_idle=false"
			p := measure(t, words, calibrations.Options{})
			if b := run(t, apply(t, p, words)).Bursts; b.Granted < 100_000 || b.Delivered != b.Granted {
				t.Errorf("with the profile: %+v", b)
			}
			s := &p.Schedule
			for _, scheduled := range []*drivers.Time{s.Guard, s.SwitchSettle, s.LaserTuning} {
				if scheduled != nil {
					*scheduled /= 2
				}
			}
			wantDamage(t, "with half its times", apply(t, p, words+" duration=50ms"))
		})
	}
}

func TestAProfileIsSafeOnPatchCordsAndInNoise(t *testing.T) {
	for _, words := range []string{
		small + "duration=20ms model.rtt_min=0 model.rtt_max=100ns",
		"model.receiver_latches=true model.jitter=20ns",
	} {
		wantAllDelivered(t, words, apply(t, measure(t, words, calibrations.Options{}), words))
	}
}

func TestAProfileLeavesRoomToTrackDrift(t *testing.T) {
	// In 400 ms each round trip moves by three to six calibrated guards.
	const words = "duration=400ms model.rtt_drift=5us"
	p := measure(t, words, calibrations.Options{})
	wantAllDelivered(t, "tracked", apply(t, p, words))
	wantDamage(t, "not tracked", apply(t, p, words+" track_rtt=false"))
}

func TestWhatTheUserGaveStays(t *testing.T) {
	p := measure(t, small, calibrations.Options{Quick: true})
	guard, settle := p.Schedule.Guard.Microseconds(), p.Schedule.SwitchSettle.Microseconds()
	for words, want := range map[string][2]float64{
		"":                         {guard, settle},
		"guard=2us":                {2, settle},
		"switch_time=3us":          {guard, 3},
		"timing.switch_settle=4us": {guard, 4},
		"time_scale=10":            {guard / 10, settle / 10},
		"time_scale=auto":          {1, settle},
	} {
		s := run(t, apply(t, p, small+"duration=1ms "+words))
		near(t, words+": guard", drivers.Time(s.GuardUS*1e6), drivers.Time(want[0]*1e6), 1)
		near(t, words+": switch time", drivers.Time(s.SwitchTimeUS*1e6), drivers.Time(want[1]*1e6), 1)
	}
}

func TestOtherBenchesAreRefused(t *testing.T) {
	p := measure(t, small, calibrations.Options{Quick: true})
	for words, want := range map[string]string{
		"receivers=3":                  "with 3 receivers",
		"architecture=switched":        "(switched)",
		"groups=4 onus_per_group=1":    "in 4 groups",
		"members=[[0,3],[1,2]]":        "other ONUs in its groups",
		"channels=[193.1THz,193.2THz]": "193.1THz",
		"name=next-door":               "other instruments",
	} {
		c := configure(t, small+words)
		err := p.Apply(&c)
		if err == nil {
			err = p.Verify(t.Context(), &c, rig.Options{})
		}
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", words, err, want)
		}
	}
	c := configure(t, small)
	c.Backend = config.Hardware
	if !strings.Contains(p.Apply(&c).Error(), "says nothing about hardware") {
		t.Error("a simulated profile passed for hardware")
	}
	if p.Stale(p.Date.Add(29*24*time.Hour)) || !p.Stale(p.Date.Add(31*24*time.Hour)) {
		t.Error("a profile is not stale after 30 days")
	}
}

func TestATwinMeasuresLikeItsBench(t *testing.T) {
	const shape = "groups=2 onus_per_group=2 receivers=3 "
	const truth = "model.seed=7 model.switch_settle=37us model.laser_tuning=3ms model.receiver_reset=2us " +
		"model.laser_on=400ns model.receiver_skew=90ns"
	p := measure(t, shape+truth, calibrations.Options{})
	twin := configure(t, shape+"duration=50ms")
	if err := p.Twin(t.Context(), &twin); err != nil {
		t.Fatal(err)
	}
	wantAllDelivered(t, "on the twin", twin)
	wantDamage(t, "on another plant", apply(t, p, shape+"duration=50ms"))
	plant := configure(t, shape)
	plant.Model = twin.Model
	again, err := calibrations.Measure(t.Context(), plant, calibrations.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range calibrations.Compare(p, again).Differences {
		if !d.Within {
			t.Errorf("the twin differs: %+v", d)
		}
	}
	near(t, "the twin's switch", again.Measured.Switch.Slowest.Median, 37*drivers.Microsecond, 5*drivers.Nanosecond)

	whatIf := configure(t, shape+"duration=50ms model.switch_settle=80us")
	if err := p.Twin(t.Context(), &whatIf); err != nil {
		t.Fatal(err)
	}
	wantDamage(t, "with a slower switch on the twin", whatIf)
}

func TestAProfileOfTrueSpeedAppliesOnIdeal(t *testing.T) {
	p := measure(t, small+"model.switch_settle=3us", quick)
	c := apply(t, p, small+"backend=ideal duration=5ms")
	s, err := testbed.Run(t.Context(), c, testbed.Options{})
	if err != nil || s.GuardUS != p.Schedule.Guard.Microseconds() || s.SwitchTimeUS < 3 {
		t.Errorf("%v, with a guard of %v us and a switch time of %v us", err, s.GuardUS, s.SwitchTimeUS)
	}
	c = configure(t, "bench=desk backend=ideal")
	err = read(t, "desk").Apply(&c)
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "--twin") {
		t.Errorf("a profile that the host has timed: %v", err)
	}
}

func TestCompareNamesEachChangedInstrument(t *testing.T) {
	type instruments = map[string]drivers.Identity
	before := calibrations.Profile{Instruments: instruments{"laser0": {Serial: "A"}, "laser1": {Serial: "B"}}}
	after := calibrations.Profile{
		Instruments: instruments{"laser0": {Serial: "A"}, "laser1": {Serial: "C"}, "switch": {Serial: "D"}},
	}
	want := []string{"laser1: B before, C after", "switch: none before, D after"}
	if got := calibrations.Compare(&before, &after).Notes; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCheckFindsWhatChanged(t *testing.T) {
	const words = small + "model.rtt=[100us,120us,140us,160us] model.switch_settle=10us model.laser_tuning=1ms "
	p := measure(t, words, calibrations.Options{})
	for change, want := range map[string]calibrations.Step{
		"seed=5":                                "",
		"model.rtt=[100us,120us,140.1us,160us]": calibrations.StepRTT,
		"model.switch_settle=11us":              calibrations.StepSwitch,
		"model.laser_tuning=0.8ms":              calibrations.StepTuning,
		"model.receiver_reset=300ns":            calibrations.StepGuard,
	} {
		c, err := p.Check(t.Context(), configure(t, words+change), calibrations.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got calibrations.Step
		if c.Trials[0].Failed > 0 {
			got = calibrations.StepGuard
		}
		for _, d := range c.Differences {
			if !d.Within {
				got = d.Step
			}
		}
		if got != want || c.Within != (want == "") {
			t.Errorf("%s: found %q, want %q: %+v", change, got, want, c)
		}
	}
}
