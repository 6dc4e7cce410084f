package calibrations_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

var inMemory = rig.Options{InMemory: true}

// runEmulated runs on the real drivers, inside synctest.
func runEmulated(t *testing.T, c config.Config) record.Summary {
	t.Helper()
	r, err := rig.Open(t.Context(), &c, inMemory)
	if err != nil {
		t.Fatal(err)
	}
	s, err := testbed.Run(t.Context(), c, testbed.Options{Rig: r})
	if err := errors.Join(err, r.Close()); err != nil {
		t.Fatal(err)
	}
	return s
}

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
		"bench=desk receivers=1 devices.receivers=[{}] devices.switch.selects=[] architecture=routed devices.timestamper.driver=ticc",
		"bench=desk devices.receivers.0.reset=gpiochip0:5 devices.receivers.1.reset=gpiochip0:6 model.receiver_latches=true",
		"bench=desk devices.onus.0.laser.driver=santec devices.onus.1.laser.driver=sff8690",
		"bench=desk-mems devices.switch.driver=polatis devices.switch.ports=[]",
	} {
		t.Run(words, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				truth := configure(t, words+fibres).Model
				p := measure(t, words+fibres, calibrations.Options{Rig: inMemory, Quick: true})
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

				if b := runEmulated(t, apply(t, p, words+fibres)).Bursts; b.Granted == 0 || b.Delivered != b.Granted {
					t.Errorf("with the profile: %+v", b)
				}
			})
		})
	}
}

func TestATwinRunsLikeItsRealTimeBench(t *testing.T) {
	for _, words := range []string{"bench=desk-mems duration=20ms", "bench=desk onus_per_group=4 duration=20ms"} {
		synctest.Test(t, func(t *testing.T) {
			p := measure(t, words, calibrations.Options{Rig: inMemory, Quick: true})
			twin := configure(t, words+" backend=sim")
			if err := p.Apply(&twin); err == nil || !strings.Contains(err.Error(), "--twin") {
				t.Errorf("on sim with no twin: %v", err)
			}
			if err := p.Twin(t.Context(), &twin); err != nil {
				t.Fatal(err)
			}
			got, want := run(t, twin), runEmulated(t, apply(t, p, words))
			if got.TimeScale != want.TimeScale || got.TimeScale < 10 || got.SwitchTimeUS != want.SwitchTimeUS ||
				math.Abs(float64(got.Bursts.Delivered)/float64(want.Bursts.Delivered)-1) > 0.02 || want.Bursts.Delivered == 0 || got.Bursts.Damaged() > 0 {
				t.Errorf("%s: the twin has scale %d and %+v, its bench %d and %+v", words, got.TimeScale, got.Bursts, want.TimeScale, want.Bursts)
			}
		})
	}
}

func TestShippedProfilesHold(t *testing.T) {
	for _, name := range config.Benches() {
		synctest.Test(t, func(t *testing.T) {
			p := read(t, "profiles/"+name+".yaml")
			c := configure(t, "bench="+name)
			if built := read(t, name); !built.Date.Equal(p.Date) || p.Backend != c.Backend {
				t.Errorf("%s: built in from %v, on %s", name, built.Date, p.Backend)
			}
			if result, err := p.Check(t.Context(), c, calibrations.Options{Rig: inMemory}); err != nil || !result.Within || len(result.Trials) != 2 {
				t.Errorf("%s: %v, %+v", name, err, result)
			}
		})
	}
}

func TestCheckSeesAnotherSpool(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := calibrations.Options{Rig: inMemory, Steps: []calibrations.Step{calibrations.StepRTT}}
		p := measure(t, "bench=desk model.fibre=[2km,3km,4km,5km]", o)
		if c, err := p.Check(t.Context(), configure(t, "bench=desk model.fibre=[2km,3km,6km,5km]"), o); err != nil || c.Within {
			t.Errorf("%v, %+v", err, c)
		}
	})
}

func TestAnotherLaserIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, p := configure(t, "bench=desk"), read(t, "desk")
		if err := read(t, save(t, p, "FW 1.0.0", "FW 0.9")).Verify(t.Context(), &c, inMemory); err != nil {
			t.Errorf("with other firmware: %v", err)
		}
		err := read(t, save(t, p, "EMU2", "X17")).Verify(t.Context(), &c, inMemory)
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "laser2 was") {
			t.Errorf("with another serial number: %v", err)
		}
	})
}
