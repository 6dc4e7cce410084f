package rig_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/rig"
)

func hasNote(o outcome, part string) bool {
	return slices.ContainsFunc(o.Notes, func(note string) bool { return strings.Contains(note, part) })
}

// A flicker is a timestamper whose receivers go dark for an instant, in the middle of one long pulse.
type flicker struct {
	drivers.Timestamper
	clock drivers.Clock
	done  bool
}

func (f *flicker) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	all, err := f.Timestamper.Edges(dst)
	for i := len(dst) + 1; i < len(all) && !f.done && f.clock.Now() > 3*drivers.Second; i++ {
		rise, fall := all[i-1], all[i]
		if rise.Rising && fall.Receiver == rise.Receiver && fall.At-rise.At > 10*drivers.Millisecond {
			f.done = true
			rise.At = (rise.At + fall.At) / 2
			fall.At = rise.At
			glitch := &drivers.GlitchError{Count: 1, Receiver: rise.Receiver, At: rise.At}
			return slices.Insert(all, i, fall, rise), glitch
		}
	}
	return all, err
}

func TestAGlitchDamagesOneBurstAndTheRunGoesOn(t *testing.T) {
	bubble(t, "in a burst", func(t *testing.T) {
		o := play(t, "load=0.9", func(r *rig.Rig) {
			r.Timestamper = &flicker{Timestamper: r.Timestamper, clock: r.Clock}
		})
		oneClipped := o.Bursts.Clipped == 1 && o.Bursts.Damaged() == 1
		if o.err != nil || o.Glitches != 1 || !oneClipped || !hasNote(o, "too short") {
			t.Errorf("got %v, %d glitches, %+v and %q", o.err, o.Glitches, o.Bursts, o.Notes)
		}
	})
}

func TestAPathThatGoesDarkEndsTheRunWithinASecond(t *testing.T) {
	for words, want := range map[string]string{
		"model.faults.dark_onus=2":                             "no light from ONU 2",
		"model.faults.dead_receivers=1":                        "on receiver 1",
		"model.faults.dark_onus=3 scheduler=eft-vf":            "no light from ONU 3",
		"model.faults.dark_onus=1 architecture=routed":         "no light from ONU 1",
		fault("select0", "after=2s inverted=true") + " seed=3": "no light from ONU",
	} {
		bubble(t, words, func(t *testing.T) {
			c := configure(t, "model.faults.after=2s "+words)
			err := rig.Use(t.Context(), c, inMemory, func(ctx context.Context, r *rig.Rig) error {
				summary, err := testbed.Run(ctx, *c, testbed.Options{Rig: r})
				played := time.Duration(summary.DurationS * float64(summary.TimeScale) * float64(time.Second))
				// The probe's own 300 ms come after the last burst.
				if played < 2*time.Second || played+300*time.Millisecond > 3*time.Second {
					t.Errorf("the run ended after %v, and the fault came after 2s", played)
				}
				return err
			})
			wantError(t, err, "the bench failed during the run", want)
		})
	}
}

func TestBurstsThatABadScheduleLosesDoNotEndTheRun(t *testing.T) {
	for seed := range 3 {
		words := fmt.Sprintf("model.switch_settle=40ms timing.switch_settle=50us max_grant=1500B seed=%d", seed)
		bubble(t, words, func(t *testing.T) {
			if o := play(t, words, nil); o.err != nil || o.Bursts.Missing < 10 || o.Bursts.Late > o.Bursts.Granted/5 {
				t.Errorf("got %v and %+v; want many bursts missing, and few late", o.err, o.Bursts)
			}
		})
	}
}

func prepare(ctx context.Context, r *rig.Rig) error { return r.Prepare(ctx) }

func TestASlowGateIsNamed(t *testing.T) {
	bubble(t, "refused", func(t *testing.T) {
		err := rig.Use(t.Context(), configure(t, fault("gate1", "delay=2ms")), inMemory, prepare)
		if !errors.Is(err, rig.ErrSlowGate) {
			t.Errorf("got %v", err)
		}
		wantError(t, err, "gate1 is too slow: a command takes 2ms")
	})
	bubble(t, "within the host's jitter", func(t *testing.T) {
		if o := play(t, fault("gate1", "delay=150us"), nil); o.err != nil || !hasNote(o, "gate1 takes 150us") {
			t.Errorf("got %v and %q", o.err, o.Notes)
		}
	})
}

func TestAStarvingONUIsNamed(t *testing.T) {
	for words, starves := range map[string]bool{
		"": false, "load=10": false, fault("gate1", "after=1ms delay=2ms"): true,
	} {
		bubble(t, words, func(t *testing.T) {
			o := play(t, words, nil)
			if o.err != nil || hasNote(o, "starve") != starves || starves && !hasNote(o, "ONU 1 starves") {
				t.Errorf("got %v and %q", o.err, o.Notes)
			}
		})
	}
}
