package rig_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	deskFast = "bench=desk-fast "
	// activeLow is desk-fast with every line of the other polarity.
	activeLow = "bench=testdata/active-low.yaml "
)

// useLineRate prepares an emulated bench, and checks that its gates are closed in the end.
func useLineRate(t *testing.T, words string, use func(context.Context, *rig.Rig) error) error {
	t.Helper()
	var opened *rig.Rig
	err := rig.Use(t.Context(), configure(t, words), inMemory, func(ctx context.Context, r *rig.Rig) error {
		opened = r
		if err := r.Prepare(ctx); err != nil {
			return err
		}
		return use(ctx, r)
	})
	if opened != nil && !opened.Dark() {
		t.Error("a gate was left open")
	}
	return err
}

func TestEmulatedLineRateBenchesAreRanged(t *testing.T) {
	for _, words := range []string{
		deskFast,
		activeLow,
		deskFast + "architecture=routed",
		deskFast + "architecture=switched",
		deskFast + onPulseStreamer,
		deskFast + "devices.onus.1.laser.driver=itla devices.onus.2.laser.driver=santec model.laser_tuning=2s",
		deskFast + "model.receiver_latches=true " +
			"devices.receivers.0.reset=sequencer:10 devices.receivers.1.reset=sequencer:11",
		deskFast + "receivers=1 devices.switch.driver=dicon devices.switch.selects=[] " +
			"devices.switch.ports=[none,none] model.switch_settle=5ms",
	} {
		bubble(t, words, func(t *testing.T) {
			const fibres = " model.rtt=[20us,30us,40us,50us]"
			err := useLineRate(t, words+fibres, func(ctx context.Context, r *rig.Rig) error {
				got, err := r.Range(ctx)
				for onu, rtt := range got.RTT {
					// A routed ONU may reach only the receiver that is 20 ns later than the reference's.
					if want := drivers.Time(20+10*onu) * us; !near(rtt, want, 80*ns) {
						t.Errorf("ONU %d is ranged at %v, want %v", onu, rtt, want)
					}
				}
				return err
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
}

// longPattern keeps a gate open for 400 ms.
var longPattern = rig.Pattern{Actions: burst(0, 0, 400_000*us), End: 400_100 * us}

func TestBusyHostChangesNoEdge(t *testing.T) {
	var captures [][]drivers.Edge
	for _, delay := range []string{"0s", "7ms"} {
		bubble(t, delay, func(t *testing.T) {
			words := deskFast + "devices.faults.sequencer.delay=" + delay + " devices.faults.analyser.delay=" + delay
			err := useLineRate(t, words, func(ctx context.Context, r *rig.Rig) error {
				got, err := r.Player.Play(ctx, rig.Pattern{Actions: burst(0, 0, us), End: 100 * us})
				captures = append(captures, got.Edges)
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
		})
	}
	if len(captures[0]) != 2 || !slices.Equal(captures[0], captures[1]) {
		t.Errorf("got %v, want the same pulse twice", captures)
	}
}

func TestInterlockHaltsAProgramInMidPlay(t *testing.T) {
	const opens = "devices.faults.interlock.unplugged=true devices.faults.interlock.after=50ms "
	for pin, within := range map[string]time.Duration{
		"gpiochip0:26": 20 * time.Millisecond,
		"analyser:3":   120 * time.Millisecond,
	} {
		for _, bench := range []string{deskFast, activeLow} {
			bubble(t, bench+pin, func(t *testing.T) {
				err := useLineRate(t, bench+opens+"safety.interlock="+pin, func(ctx context.Context, r *rig.Rig) error {
					r.Begin()
					opened := time.Now().Add(50 * time.Millisecond)
					_, err := r.Player.Play(ctx, longPattern)
					t.Logf("halted %v after the interlock opened", time.Since(opened))
					if took := time.Since(opened); took < 0 || took > within || !r.Dark() || r.Err() == nil {
						t.Errorf("after %v the gates are closed: %v, and the bench says %v", took, r.Dark(), r.Err())
					}
					return err
				})
				if !errors.Is(err, rig.ErrInterlock) {
					t.Errorf("got %v", err)
				}
			})
		}
	}
}

func TestInterlockOnTheAnalyserIsWatchedWhileNothingPlays(t *testing.T) {
	const words = deskFast + "safety.interlock=analyser:3 devices.faults.interlock.unplugged=true "
	bubble(t, "from the outset", func(t *testing.T) {
		if _, err := rig.Open(t.Context(), configure(t, words), inMemory); !errors.Is(err, rig.ErrInterlock) {
			t.Errorf("got %v", err)
		}
	})
	bubble(t, "with a gate open", func(t *testing.T) {
		err := useLineRate(t, words+"devices.faults.interlock.after=1s", func(_ context.Context, r *rig.Rig) error {
			r.Begin()
			if err := r.ONUs[0].Gate.Set(true); err != nil {
				return err
			}
			time.Sleep(900 * time.Millisecond)
			openBefore := !r.Dark()
			time.Sleep(700 * time.Millisecond)
			if !openBefore || !r.Dark() {
				t.Errorf("the gate was open before: %v, and is closed after: %v", openBefore, r.Dark())
			}
			return r.ONUs[0].Gate.Set(true)
		})
		if !errors.Is(err, rig.ErrInterlock) {
			t.Errorf("got %v", err)
		}
	})
}

func TestHaltEndsAPatternWithoutARetry(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		err := useLineRate(t, activeLow, func(ctx context.Context, r *rig.Rig) error {
			halted := make(chan error)
			time.AfterFunc(100*time.Millisecond, func() { halted <- r.Halt() })
			_, err := r.Player.Play(ctx, longPattern)
			wantError(t, err, "halted while it played")
			if err := <-halted; err != nil || !r.Dark() {
				t.Errorf("the halt gave %v, and the gates are closed: %v", err, r.Dark())
			}
			// The bench stays usable.
			return errors.Join(r.Prepare(ctx), r.Settle(ctx, 0, 1))
		})
		if err != nil {
			t.Error(err)
		}
	})
}

func TestLineRateBenchThatCannotWorkIsRefused(t *testing.T) {
	const serialSwitch = "devices.switch.driver=polatis devices.switch.selects=[] "
	for words, says := range map[string]string{
		"devices.onus.3.gate=sequencer:16":         "only the outputs 0 to 15. Each gate",
		"devices.onus.3.gate=sequencer:40":         "leave the other ONUs virtual",
		"devices.sequencer.driver=pulsestreamer":   "only the outputs 0 to 7",
		"devices.sequencer.marker=16":              "only the outputs 0 to 15",
		"devices.sequencer.marker=0":               "already taken",
		"devices.onus.3.gate=gpiochip0:4":          "cannot keep time with the sequencer",
		"devices.switch.selects.1=gpiochip0:4":     "cannot keep time with the sequencer",
		"devices.receivers.0.reset=gpiochip0:4":    "cannot keep time with the sequencer",
		"devices.receivers.0.detect=gpiochip0:4":   "needs a channel",
		"devices.receivers.0.detect=sequencer:12":  "cannot be on the sequencer",
		"devices.onus.3.gate=analyser:5":           "has only inputs",
		"devices.timer.driver=tdc7200":             "the analyser does the ranging",
		"time_scale=10":                            "plays at line rate",
		"architecture=splitter":                    "no laser can be tuned",
		serialSwitch:                               "polatis would have to move",
		serialSwitch + "receivers=1":               "between its inputs",
		"devices.faults.marker.swapped_with=gate0": "one of detect0, detect1, marker",
		"bench=desk devices.reference=sequencer:1": "has no devices.sequencer",
	} {
		bubble(t, words, func(t *testing.T) {
			c, err := config.Load("", settingsOf(deskFast+words)...)
			if err == nil {
				_, err = rig.Open(t.Context(), &c, inMemory)
			}
			wantError(t, err, says)
			if !errors.Is(err, config.ErrInvalid) {
				t.Errorf("%v is not bad input", err)
			}
		})
	}
}

func TestActiveLowGateBeyondTheSequencerIsRefusedAlike(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		c := configure(t, activeLow)
		c.Devices.ONUs[3].Gate.Offset = 16
		_, err := rig.Open(t.Context(), c, inMemory)
		wantError(t, err, "devices.onus.3.gate", "only the outputs 0 to 15. Each gate")
	})
}

func TestSafeAndDeviceNeedOnlyTheSequencer(t *testing.T) {
	const words = activeLow + "devices.faults.analyser.unplugged=true "
	bubble(t, "safe", func(t *testing.T) {
		if err := rig.Darken(t.Context(), configure(t, words), inMemory); err != nil {
			t.Error(err)
		}
		err := rig.Darken(t.Context(), configure(t, words+"devices.faults.sequencer.silence=1"), inMemory)
		if !errors.Is(err, rig.ErrLit) {
			t.Errorf("with a silent sequencer: got %v", err)
		}
	})
	bubble(t, "device", func(t *testing.T) {
		err := rig.UseDevice(t.Context(), configure(t, words), inMemory, "gate1",
			func(_ context.Context, d drivers.Device) error { return d.(drivers.Line).Set(true) })
		if err != nil {
			t.Error(err)
		}
	})
}

func TestLaserThatMissesAnAnswerHoldsUpALookButDoesNotBlockIt(t *testing.T) {
	const words = deskFast + "devices.onus.0.laser.driver=itla " +
		"devices.faults.laser0.after=1ms devices.faults.laser0.silence=1 devices.faults.laser0.limit=1"
	bubble(t, "", func(t *testing.T) {
		err := useLineRate(t, words, func(ctx context.Context, r *rig.Rig) error {
			r.Begin()
			err := r.ONUs[0].Gate.Set(true)
			var lit []bool
			for began := time.Now(); err == nil && time.Since(began) < 2*time.Second; {
				time.Sleep(5 * time.Millisecond)
				lit, err = r.Look(ctx, []bool{true, false})
			}
			if !slices.Equal(lit, []bool{true, false}) {
				t.Errorf("the receivers show %v", lit)
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	})
}
