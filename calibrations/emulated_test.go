package calibrations_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/influx"
)

func TestTheRealDriversFindTheModel(t *testing.T) {
	const fibres = " model.rtt=[400us,520us,640us,760us] duration=5ms"
	for _, words := range []string{
		"bench=desk model.switch_settle=370us model.laser_tuning=30ms",
		"bench=desk architecture=switched",
		"bench=desk architecture=routed",
		"bench=desk architecture=splitter",
		"bench=desk-mems model.switch_bounces=2",
		"bench=desk model.laser_tuning=3s",
		"bench=desk devices.timer.driver=tdc7200 reference.fibre=200m",
		"bench=desk receivers=1 devices.receivers=[{}] devices.switch.selects=[] " +
			"architecture=routed devices.timestamper.driver=ticc",
		"bench=desk devices.receivers.0.reset=gpiochip0:5 devices.receivers.1.reset=gpiochip0:6 " +
			"model.receiver_latches=true",
		"bench=desk devices.onus.0.laser.driver=santec devices.onus.1.laser.driver=sff8690",
		"bench=desk-mems devices.switch.driver=polatis devices.switch.ports=[]",
	} {
		t.Run(words, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				truth := configure(t, words+fibres).Model
				p := measure(t, words+fibres, quickEmulated)
				for _, r := range p.Measured.RTT.ONUs {
					near(t, "RTT", r.RTT.Median, truth.RTT[r.ONU], r.RTT.Uncertainty)
				}
				if f := p.Measured.Switch.Slowest; p.Shape.Architecture.HasSwitch() {
					near(t, "settling", f.Median, truth.SwitchSettle, f.Uncertainty)
				}
				f := p.Measured.Tuning.Slowest
				if len(p.Shape.Channels) > 1 {
					near(t, "tuning", f.Median, truth.LaserTuning, f.Uncertainty)
				}
				wantAllDelivered(t, "with the profile", apply(t, p, words+fibres))
			})
		})
	}
}

func TestATwinRunsLikeItsRealTimeBench(t *testing.T) {
	for _, words := range []string{"bench=desk-mems duration=20ms", "bench=desk onus_per_group=4 duration=20ms"} {
		synctest.Test(t, func(t *testing.T) {
			p := measure(t, words, quickEmulated)
			twin := configure(t, words+" backend=sim")
			if err := p.Apply(&twin); err == nil || !strings.Contains(err.Error(), "--twin") {
				t.Errorf("on sim with no twin: %v", err)
			}
			if err := p.Twin(t.Context(), &twin); err != nil {
				t.Fatal(err)
			}
			got, want := run(t, twin), run(t, apply(t, p, words))
			sameTimes := got.TimeScale == want.TimeScale && got.SwitchTimeUS == want.SwitchTimeUS
			share := float64(got.Bursts.Delivered) / float64(want.Bursts.Delivered)
			if !sameTimes || got.TimeScale < 10 || !(math.Abs(share-1) <= 0.02) || got.Bursts.Damaged() > 0 {
				t.Errorf("%s: the twin has scale %d and %+v, its bench %d and %+v",
					words, got.TimeScale, got.Bursts, want.TimeScale, want.Bursts)
			}
		})
	}
}

func TestShippedProfilesHold(t *testing.T) {
	for _, name := range []string{"paper", "desk", "desk-mems", "desk-fast", "sfp"} {
		synctest.Test(t, func(t *testing.T) {
			p := read(t, "profiles/"+name+".yaml")
			c := configure(t, "bench="+name)
			if built := read(t, name); !built.Date.Equal(p.Date) || p.Backend != c.Backend {
				t.Errorf("%s: built in from %v, on %s", name, built.Date, p.Backend)
			}
			result, err := p.Check(t.Context(), c, emulated)
			if err != nil || !result.Within || len(result.Trials) == 0 {
				t.Errorf("%s: %v, %+v", name, err, result)
			}
		})
	}
}

func TestCheckSeesAnotherSpool(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := calibrations.Options{Rig: inMemory, Steps: []calibrations.Step{calibrations.StepRTT}}
		p := measure(t, "bench=desk model.fibre=[2km,3km,4km,5km]", o)
		c, err := p.Check(t.Context(), configure(t, "bench=desk model.fibre=[2km,3km,6km,5km]"), o)
		if err != nil || c.Within {
			t.Errorf("%v, %+v", err, c)
		}
	})
}

func TestAnotherLaserIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := configure(t, "bench=desk")
		p := read(t, "desk")
		if err := read(t, save(t, p, "FW 1.0.0", "FW 0.9")).Verify(t.Context(), &c, inMemory); err != nil {
			t.Errorf("with other firmware: %v", err)
		}
		err := read(t, save(t, p, "EMU2", "X17")).Verify(t.Context(), &c, inMemory)
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "laser2 was") {
			t.Errorf("with another serial number: %v", err)
		}
	})
}

func TestOnGPIOTheGuardIsABoundThatTheHostSets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := read(t, save(t, measure(t, "bench=desk", quickEmulated)))
		g := p.Measured.Guard
		if !g.UpperBound || g.LimitedBy != calibrations.LimitHost || !strings.Contains(g.Advice, "sequencer") {
			t.Errorf("a bound: %t, limited by %q, with the advice %q", g.UpperBound, g.LimitedBy, g.Advice)
		}
		if g.SameRoute.Uncertainty != g.SameRoute.Gap {
			t.Errorf("no trial failed, but %v is given as ± %v", g.SameRoute.Gap, g.SameRoute.Uncertainty)
		}
		r := p.Measured.RTT.ONUs[0]
		if r.RTT.AtMost < r.RTT.Median+r.RTT.Uncertainty || r.RTT.LimitedBy != calibrations.LimitHost {
			t.Errorf("the round trip is %+v", r.RTT)
		}
		if r.RTT.Median%us != 0 || r.Fibre%(100*drivers.Metre) != 0 || r.FibreAtMost <= r.Fibre {
			t.Errorf("%+v is given as %v of fibre, at most %v", r.RTT, r.Fibre, r.FibreAtMost)
		}
		i := slices.IndexFunc(p.Influx().Figures, func(f influx.Figure) bool { return f.Name == "least_guard" })
		if f := p.Influx().Figures[i]; f.AtMost != g.Least || f.LimitedBy != "host" || f.Advice != g.Advice {
			t.Errorf("InfluxDB gets %+v", f)
		}
	})
}

func TestAReleasedProfileSchedulesAsItDidAndShowsItsLimit(t *testing.T) {
	p := read(t, "desk") // as the first release wrote it
	if atMost, isBound := p.LeastGuard().Bound(); !isBound || atMost != 71_644_500 {
		t.Errorf("the least guard is %+v", p.LeastGuard())
	}
	if limit := p.LimitOf(p.Measured.Switch.Slowest); limit != calibrations.LimitHost {
		t.Errorf("the switch is limited by %q", limit)
	}
	synctest.Test(t, func(t *testing.T) {
		// These are what the release gives.
		s := run(t, apply(t, p, "bench=desk duration=2ms"))
		if s.TimeScale != 624 || s.GuardUS != 1 || s.SwitchTimeUS != 0.070674 {
			t.Errorf("time scale %d, guard %v us, switch time %v us", s.TimeScale, s.GuardUS, s.SwitchTimeUS)
		}
	})
}

// An SFP that is gated by TX_DISABLE takes up to 1 ms to light, and 10 us to go dark.
func TestALaserThatIsSlowToStartIsAllowedFor(t *testing.T) {
	const sfp = " model.laser_on=1ms model.laser_off=10us "
	for _, bench := range []string{
		"bench=desk duration=5ms", "bench=desk-fast duration=100ms", small + "duration=100ms reference.fibre=0m",
		"bench=desk duration=5ms devices.receivers.0.reset=gpiochip0:5 devices.receivers.1.reset=gpiochip0:6",
		"bench=sfp duration=100ms onus_per_group=4 devices.receivers.0.reset=sequencer:5",
	} {
		synctest.Test(t, func(t *testing.T) {
			p := measure(t, bench+sfp, quickEmulated)
			for _, r := range p.Measured.RTT.ONUs {
				near(t, bench+": the tail", r.Gate.Tail.Median, -990*us, 3*r.Gate.Tail.Uncertainty)
				near(t, bench+": the start", p.Schedule.LaserStart[r.ONU], 990*us, 3*r.Gate.Tail.Uncertainty)
			}
			if r := p.Measured.RTT.ONUs[0]; r.Fibre > 25*drivers.Kilometre {
				t.Errorf("%s: the start counts as %v of fibre", bench, r.Fibre)
			}
			// A tolerance as wide as the start would pass bursts that had no light.
			if *p.Schedule.Gate > 50*us || p.AtLineRate() && *p.Schedule.Guard > 500*ns {
				t.Errorf("%s: edges may stray by %v, with a guard of %v", bench, p.Schedule.Gate, p.Schedule.Guard)
			}
			wantAllDelivered(t, bench, apply(t, p, bench+sfp))
			wantDamage(t, bench+" without the start", apply(t, p, bench+sfp+"timing.laser_start=[0s,0s,0s,0s]"))
		})
	}
}
