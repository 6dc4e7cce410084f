package rig_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func TestEveryDriverDeliversEveryBurst(t *testing.T) {
	benches := []string{
		"architecture=switched", "onus_per_group=1", "receivers=1", "scheduler=cevf-route", ticcBench,
		"model.switch_settle=37us", "architecture=splitter model.laser_tuning=3ms",
		serialBench + "architecture=switched",
	}
	for _, bench := range []string{"", "bench=desk-mems ", serialBench, chipsBench} {
		for _, architecture := range []string{"flexible", "splitter", "routed"} {
			benches = append(benches, bench+"architecture="+architecture)
		}
	}
	for _, words := range benches {
		bubble(t, words, func(t *testing.T) {
			o := play(t, "duration=2ms "+words, nil)
			if b := o.Measured; o.err != nil || !o.dark || b.Granted < 10 || b.Delivered != b.Granted || b.Stray > 0 {
				t.Errorf("error %v, dark %v, bursts %+v: want all delivered", o.err, o.dark, b)
			}
		})
	}
}

func TestDeskTakesTenSecondsAndShowsGroupCollisions(t *testing.T) {
	bubble(t, "eft-vf", func(t *testing.T) {
		o := play(t, "scheduler=eft-vf", nil)
		if o.err != nil || o.Measured.GroupCollision == 0 || o.took < 9*time.Second || o.took > 11*time.Second {
			t.Errorf("error %v after %v, bursts %+v", o.err, o.took, o.Measured)
		}
	})
}

func TestVirtualONUsAreCountedApart(t *testing.T) {
	bubble(t, "64 ONUs", func(t *testing.T) {
		o := play(t, "onus_per_group=32", func(r *rig.Rig) {
			for onu, o := range r.ONUs {
				if o.Virtual() != (onu%32 > 1) {
					t.Errorf("ONU %d: virtual is %v; the first two of each group have the lasers", onu, o.Virtual())
				}
			}
		})
		measured := o.Measured.Delivered
		modelled := o.Modelled.Delivered
		if o.err != nil || measured+modelled != o.Bursts.Granted || modelled < 10*measured || modelled > 20*measured {
			t.Errorf("error %v, measured %+v, modelled %+v: want all delivered, about 1 to 15",
				o.err, o.Measured, o.Modelled)
		}
	})
}

// busyClock stalls its callers at random, also between an action and its timestamp.
type busyClock struct {
	drivers.Clock
	longest time.Duration

	mu   sync.Mutex
	dice *rand.Rand
}

func (c *busyClock) stall() {
	c.mu.Lock()
	stalls := c.dice.IntN(100) == 0
	span := time.Duration(c.dice.Int64N(int64(c.longest)))
	c.mu.Unlock()
	if stalls {
		time.Sleep(span)
	}
}

func (c *busyClock) Now() drivers.Time {
	c.stall()
	defer c.stall()
	return c.Clock.Now()
}

func (c *busyClock) SleepUntil(t drivers.Time) {
	c.Clock.SleepUntil(t)
	c.stall()
}

func TestBusyHostMakesBurstsLateAndNeverDamagesThem(t *testing.T) {
	for _, bench := range []string{
		"", "bench=desk-mems", "bench=desk-mems scheduler=cevf-route",
		serialBench, serialBench + "scheduler=cevf-route", serialBench + "architecture=splitter",
		chipsBench, chipsBench + "architecture=splitter",
	} {
		for seed, longest := range []time.Duration{time.Millisecond, 5 * time.Millisecond, 60 * time.Millisecond} {
			words := fmt.Sprintf("%s duration=5ms load=0.9 max_grant=3000B seed=%d", bench, seed)
			bubble(t, words, func(t *testing.T) {
				o := play(t, words, func(r *rig.Rig) {
					r.Clock = &busyClock{Clock: r.Clock, longest: longest, dice: rand.New(rand.NewPCG(1, uint64(seed)))}
				})
				if b := o.Bursts; o.err != nil || b.Late == 0 || b.Delivered == 0 || b.Damaged() > 0 {
					t.Errorf("error %v, bursts %+v: want some late, and none damaged", o.err, b)
				}
			})
		}
	}
}

func TestSlowDevicesAreToldFromASlowHost(t *testing.T) {
	for _, words := range []string{"model.switch_settle=5ms", "architecture=splitter model.laser_tuning=100ms"} {
		bubble(t, words, func(t *testing.T) {
			if o := play(t, words, nil); o.err != nil || o.Bursts.Missing+o.Bursts.Clipped == 0 {
				t.Errorf("error %v, bursts %+v: want damage", o.err, o.Bursts)
			}
		})
	}
}

func TestRaspberryPiOfTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../docs/raspberry-pi.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(page), "```yaml\n")
	text, _, _ = strings.Cut(text, "```")
	path := filepath.Join(t.TempDir(), "pi.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	if c := configure(t, "bench="+path); c.Backend != config.Hardware {
		t.Errorf("the backend is %s", c.Backend)
	}
	bubble(t, "emulated", func(t *testing.T) {
		o := play(t, "backend=emulated duration=2ms bench="+path, nil)
		if b := o.Measured; o.err != nil || b.Granted == 0 || b.Delivered != b.Granted {
			t.Errorf("error %v, bursts %+v", o.err, b)
		}
	})
}

// The end of a run breaks off the tuning under way, which switches that laser off.
func TestLasersTooSlowForTheScheduleAreAResult(t *testing.T) {
	for seed := range 6 {
		words := fmt.Sprint("architecture=splitter model.laser_tuning=300ms duration=2ms seed=", seed) +
			" traffic=poisson load=0.9 " +
			fault("laser0", "delay=1ms") + fault("laser3", "delay=1ms")
		bubble(t, fmt.Sprint("seed ", seed), func(t *testing.T) {
			if o := play(t, words, nil); o.err != nil || o.Bursts.Missing == 0 || !o.dark {
				t.Errorf("error %v, dark %v, bursts %+v: want missing bursts as a result", o.err, o.dark, o.Bursts)
			}
		})
	}
}

// stalledGate is a gate whose host stops once, with the gate open.
type stalledGate struct {
	drivers.Line
	at time.Time
}

func (g *stalledGate) Set(on bool) error {
	if !on && !g.at.IsZero() && time.Now().After(g.at) {
		g.at = time.Time{}
		time.Sleep(3 * time.Second)
	}
	return g.Line.Set(on)
}

func TestALongStallIsNoStuckReceiver(t *testing.T) {
	for _, words := range []string{"", "onus_per_group=8"} {
		bubble(t, words, func(t *testing.T) {
			o := play(t, words, func(r *rig.Rig) {
				r.ONUs[0].Gate = &stalledGate{r.ONUs[0].Gate, time.Now().Add(3 * time.Second)}
			})
			if o.err != nil || o.Bursts.Late == 0 || o.Bursts.Damaged() > 0 {
				t.Errorf("error %v, bursts %+v: want some late, and none damaged", o.err, o.Bursts)
			}
		})
	}
}
