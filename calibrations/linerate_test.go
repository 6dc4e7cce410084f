package calibrations_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// These tests go through the PrawnDO and BeagleLogic drivers, to their emulators.
const fast = "bench=desk-fast "

// drawTruth returns desk-fast with other optics.
func drawTruth(t *testing.T, seed uint64) config.Config {
	rng := rand.New(rand.NewPCG(seed, 12))
	between := func(low, high drivers.Time) drivers.Time { return low + drivers.Time(rng.Int64N(int64(high-low))) }
	c := configure(t, fmt.Sprint(fast, "seed=", seed))
	m := &c.Model
	for range c.ONUs() {
		m.RTT = append(m.RTT, between(5*us, 60*us))
	}
	m.ReceiverDelay = []drivers.Time{0, between(0, 60*ns)}
	m.SwitchSettles = [][]drivers.Time{{0, between(300*ns, 3*us)}, {between(300*ns, 3*us), 0}}
	m.ReceiverReset = between(120*ns, 1500*ns)
	m.LaserOn = between(5*ns, 60*ns)
	m.LaserOff = m.LaserOn
	m.Jitter = between(0, 4*ns)
	return c
}

// coverage counts how often the truth is inside a stated interval, and keeps the largest error.
type coverage struct {
	inside, all int
	worst       drivers.Time
}

func (c *coverage) add(got, uncertainty, truth drivers.Time) {
	miss := max(got-truth, truth-got)
	c.all++
	c.worst = max(c.worst, miss)
	if miss <= uncertainty {
		c.inside++
	}
}

func (c *coverage) String() string {
	return fmt.Sprintf("%d of %d inside, off by %v at most", c.inside, c.all, c.worst)
}

// A tally holds the coverage of each kind of figure.
type tally struct{ rtts, delays, settling, recovery, guards coverage }

func (c *tally) add(t *testing.T, p *calibrations.Profile, truth *sim.Model) {
	m := &p.Measured
	for _, r := range m.RTT.ONUs {
		c.rtts.add(r.RTT.Median, r.RTT.Uncertainty, truth.RTT[r.ONU])
		flight := truth.RTT[r.ONU]/2 + truth.LaserOn
		for receiver, delay := range p.Schedule.Delays[r.ONU] {
			c.delays.add(delay, r.Path.Uncertainty, flight+truth.ReceiverDelay[receiver])
		}
	}
	for _, port := range m.Switch.Devices {
		c.settling.add(port.Slowest.Median, port.Slowest.Uncertainty, truth.SwitchSettles[port.From][port.To])
		near(t, "the way back", port.Light[port.To][port.From], truth.SwitchSettles[port.To][port.From], 20*ns)
	}
	c.recovery.add(m.Guard.Recovery.Median, m.Guard.Recovery.Uncertainty, truth.ReceiverReset)
	c.guards.add(m.Guard.Least, p.LeastGuard().Uncertainty, truth.ReceiverReset-m.Guard.Tolerance)
}

func TestHiddenTruthsAreRecoveredAtLineRate(t *testing.T) {
	benches := uint64(24)
	if testing.Short() {
		benches = 2
	}
	var all tally
	for seed := range benches {
		synctest.Test(t, func(t *testing.T) {
			c := drawTruth(t, seed)
			p, err := calibrations.Measure(t.Context(), c, calibrations.Options{Rig: inMemory, TargetErrorRate: 0.01})
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			all.add(t, p, &c.Model)
			if limit := p.Measured.Guard.LimitedBy; limit != calibrations.LimitOptics {
				t.Errorf("seed %d: the guard is limited by the %s", seed, limit)
			}
		})
	}
	t.Logf("\nround trips: %v\ndelays: %v\nsettling: %v\nrecovery: %v\nleast guard: %v",
		&all.rtts, &all.delays, &all.settling, &all.recovery, &all.guards)
	if max(all.delays.worst, all.settling.worst, all.recovery.worst) > 20*ns || all.guards.worst > 40*ns {
		t.Error("want times within 20 ns, and the least guard within 40 ns of the recovery less the tolerance")
	}
	if testing.Short() {
		return
	}
	for _, c := range []coverage{all.rtts, all.delays, all.settling, all.recovery, all.guards} {
		if c.inside*100 < 87*c.all {
			t.Errorf("%v: want about 95 %%", &c)
		}
	}
	if all.rtts.inside == all.rtts.all && all.delays.inside == all.delays.all {
		t.Error("no interval misses, so they are wider than 95 %")
	}
}

func TestALineRateProfileIsSafeAndTight(t *testing.T) {
	// At this load nearly every burst is a report, so the guards come as densely as they can.
	words, wanted := fast+"load=0.05 skip_idle=false record=summary duration=12s ", int64(1_000_000)
	if testing.Short() {
		words, wanted = words+"duration=100ms ", 5000
	}
	synctest.Test(t, func(t *testing.T) {
		p := measure(t, fast, emulated)
		if *p.Schedule.Guard >= 500*ns || *p.Schedule.HostJitter != 0 {
			t.Errorf("for a receiver that needs 200 ns, the guard is %v", p.Schedule.Guard)
		}
		s := run(t, apply(t, p, words))
		t.Logf("with a guard of %v us: %+v", s.GuardUS, s.Bursts)
		if s.TimeScale != 1 || s.GuardUS != p.Schedule.Guard.Microseconds() {
			t.Errorf("ran at time scale %d", s.TimeScale)
		}
		if s.Bursts.Granted < wanted || s.Bursts.Delivered != s.Bursts.Granted {
			t.Errorf("want %d bursts or more, and all delivered", wanted)
		}

		const brief = fast + "load=0.9 duration=10ms feedback=open "
		wantAllDelivered(t, "cevf-route", apply(t, p, brief+"scheduler=cevf-route"))
		wantDamage(t, "half the switch time",
			apply(t, p, fmt.Sprint(brief, "timing.switch_settle=", *p.Schedule.SwitchSettle/2)))
		wantDamage(t, "half the least guard",
			apply(t, p, fmt.Sprint(brief, "scheduler=cevf-route guard=", p.Measured.Guard.Least/2)))
	})
}

// The emulated PrawnDO takes its programs as slowly as full-speed USB does, also on synctest's clock.
func TestOneErrorInAHundredThousandIsRuledOutWithinAMinute(t *testing.T) {
	if testing.Short() {
		t.Skip("plays 640,000 trials")
	}
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		p := measure(t, fast, calibrations.Options{Rig: inMemory, TargetErrorRate: 1e-5})
		took, bound := time.Since(began), *p.Summary().ErrorRateBound
		t.Logf("a bound of %v took the instruments %v", bound, took)
		if bound > 1e-5 || took > time.Minute {
			t.Error("want 1e-5 within a minute")
		}
	})
}

func TestOtherLineRateBenchesCalibrateAndRun(t *testing.T) {
	const (
		resets       = "devices.receivers.0.reset=sequencer:10 devices.receivers.1.reset=sequencer:11 "
		serialSwitch = "receivers=1 groups=2 devices.switch.driver=dicon devices.switch.selects=[] " +
			"devices.switch.ports=[none,none] model.switch_settle=5ms timing.switch_settle=6ms"
	)
	for name, words := range map[string]string{
		"switched":        "architecture=switched",
		"routed":          "architecture=routed",
		"a coupler":       "architecture=splitter receivers=1",
		"latching":        resets + "model.receiver_latches=true",
		"bouncing":        "model.switch_settle=30us model.switch_bounces=3 timing.switch_settle=50us",
		"slow receiver":   "model.receiver_reset=150us",
		"quick receiver":  "model.receiver_reset=1ns",
		"long tail":       "model.laser_off=400ns",
		"patch cords":     "model.rtt_min=20ns model.rtt_max=100ns",
		"virtual ONUs":    "onus_per_group=4",
		"a tunable laser": "devices.onus.0.laser.driver=itla model.laser_tuning=3ms",
		"a serial switch": serialSwitch,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				words := fast + "duration=10ms " + words
				truth, p := configure(t, words).Model, measure(t, words, quickEmulated)
				m := &p.Measured
				if p.Shape.Architecture.HasSwitch() && len(p.Shape.Channels) > 1 {
					near(t, "settling", m.Switch.Slowest.Median, truth.SwitchSettle, 20*ns)
					if got := m.Switch.Devices[0].Bounces; got != truth.SwitchBounces {
						t.Errorf("%d bounces", got)
					}
				}
				if f := m.Tuning.Slowest; f.Samples > 0 {
					near(t, "tuning", f.Median, truth.LaserTuning, f.Uncertainty)
					if f.LimitedBy != calibrations.LimitHost {
						t.Errorf("tuning is limited by the %s", f.LimitedBy)
					}
				}
				if isBound := truth.ReceiverReset < 20*ns; m.Guard.UpperBound != isBound {
					t.Errorf("the least guard is %+v", p.LeastGuard())
				}
				wantAllDelivered(t, "with the profile", apply(t, p, words))
			})
		})
	}
}

func TestFaultsAtLineRateYieldNoNumber(t *testing.T) {
	for words, want := range map[string]error{
		"model.faults.dark_onus=[2]":       rig.ErrDark,
		"model.faults.stuck_receivers=[1]": rig.ErrStuck,
		"edge_tolerance=0":                 calibrations.ErrNoGuard,
	} {
		synctest.Test(t, func(t *testing.T) {
			p, err := calibrations.Measure(t.Context(), configure(t, fast+words), quickEmulated)
			if !errors.Is(err, want) {
				t.Errorf("%s: got %v and %v, want %v", words, p, err, want)
			}
		})
	}
}

func TestALineRateProfileIsResumedCheckedAndTwinned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var checkpoint string
		interrupted := errors.New("interrupted")
		o := quickEmulated
		o.Progress = func(at calibrations.Progress) error {
			if at.Step != calibrations.StepGuard || at.Done < 2 {
				return nil
			}
			checkpoint = save(t, at.Profile)
			return interrupted
		}
		if _, err := calibrations.Measure(t.Context(), configure(t, fast), o); !errors.Is(err, interrupted) {
			t.Fatal(err)
		}
		p := measure(t, fast, calibrations.Options{Rig: inMemory, Quick: true, Resume: read(t, checkpoint)})

		for change, within := range map[string]bool{
			"seed=2":                     true,
			"model.receiver_reset=300ns": false,
			"model.switch_settle=900ns":  false,
			"model.seed=2":               false,
		} {
			if c, err := p.Check(t.Context(), configure(t, fast+change), emulated); err != nil || c.Within != within {
				t.Errorf("checked with %s: %v, %+v", change, err, c)
			}
		}
		slower := configure(t, fast+"devices.analyser.rate=25MHz")
		if err := p.Verify(t.Context(), &slower, inMemory); err == nil || !strings.Contains(err.Error(), "every 40ns") {
			t.Errorf("with a slower analyser: %v", err)
		}

		twin := configure(t, fast+"duration=20ms backend=sim model.seed=5")
		if err := p.Twin(t.Context(), &twin); err != nil {
			t.Fatal(err)
		}
		got, want := run(t, twin), run(t, apply(t, p, fast+"duration=20ms"))
		near(t, "the twin's recovery", twin.Model.ReceiverReset, 200*ns, 5*ns)
		differ := max(got.Bursts.Delivered-want.Bursts.Delivered, want.Bursts.Delivered-got.Bursts.Delivered)
		if got.GuardUS != want.GuardUS || got.Bursts.Damaged() > 0 || differ > want.Bursts.Delivered/50 {
			t.Errorf("the twin has a guard of %v us and %+v, its bench %v us and %+v",
				got.GuardUS, got.Bursts, want.GuardUS, want.Bursts)
		}
	})
}
