package rig_test

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/wires"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// benchesFor returns both polarities, and for a sequencer's fault also the other sequencer.
func benchesFor(device string) []string {
	// Fewer samples are quicker to emulate.
	const slow = "devices.analyser.rate=10MHz "
	benches := []string{activeLow + slow}
	if !testing.Short() {
		benches = append(benches, deskFast+slow)
	}
	if device == "sequencer" {
		benches = append(benches, deskFast+onPulseStreamer+slow)
	}
	return benches
}

func TestLastingFaultsAtLineRateAreNamedAndGiveNoVerdict(t *testing.T) {
	for _, c := range []struct {
		device, fault, says string
		// unconfirmed is true if the sequencer cannot say that it is dark.
		unconfirmed bool
	}{
		{"sequencer", "silence=1", "sequencer", true},
		{"sequencer", "unplugged=true", "sequencer", true},
		{"analyser", "silence=1", "analyser", false},
		{"analyser", "unplugged=true", "analyser", false},
		{"marker", "unplugged=true", "check the wire from output 7", false},
		{"interlock", "unplugged=true safety.interlock=gpiochip0:26", "the interlock is open", false},
		{"interlock", "unplugged=true safety.interlock=analyser:3", "the interlock is open", false},
	} {
		key := "devices.faults." + c.device
		for _, bench := range benchesFor(c.device) {
			bubble(t, bench+c.device+"."+c.fault, func(t *testing.T) {
				o := play(t, bench+"duration=10s "+key+".after=150ms "+key+"."+c.fault, nil)
				wantError(t, o.err, c.says)
				if !o.dark || errors.Is(o.err, rig.ErrLit) != c.unconfirmed {
					t.Errorf("dark %v, with error %v", o.dark, o.err)
				}
				if o.Bursts.Granted == 0 || o.Bursts.Delivered != o.Bursts.Granted {
					t.Errorf("got %+v, want some bursts, all delivered", o.Bursts)
				}
			})
		}
	}
}

// verdictsOf runs an experiment in real time, and returns its verdicts in order.
func verdictsOf(t *testing.T, words string) (verdicts []verdict.Verdict) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	if _, err := testbed.Run(t.Context(), *configure(t, words), testbed.Options{Out: dir}); err != nil {
		t.Fatal(err)
	}
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	for b, err := range run.Bursts() {
		if err != nil {
			t.Fatal(err)
		}
		verdicts = append(verdicts, b.Verdict)
	}
	return verdicts
}

// colliding damages many bursts. Its delays are given, so that no ranging noise changes its grants.
const colliding = deskFast + "scheduler=eft-vf duration=5ms model.rtt=[20us,30us,40us,50us] model.receiver_skew=0s " +
	"timing.rtt=[20us,30us,40us,50us] track_rtt=false " +
	"timing.delays=[[10020ns,10020ns],[15020ns,15020ns],[20020ns,20020ns],[25020ns,25020ns]] "

// The optics here are wired by hand, and share nothing with the rig's reading of the bench file.
func TestHardwareBackendAgainstEmulatorsOnPorts(t *testing.T) {
	if testing.Short() {
		t.Skip("this runs in real time")
	}
	clock := new(wires.Clock)
	layout := sim.Layout{Routing: sim.Selectors, Ports: []int{0, 0, 1, 1}, Channels: make([]drivers.Frequency, 2)}
	plant, err := sim.NewPlant(clock, layout, configure(t, colliding).Model, 1)
	if err != nil {
		t.Fatal(err)
	}
	w := wires.New(plant, clock, wires.Wiring{
		Gates: []drivers.Word{1 << 0, 1 << 1, 1 << 2, 1 << 3}, Reference: 1 << 6,
		Routes: []wires.Route{
			{Input: 0, Output: 0, Mask: 1 << 4}, {Input: 0, Output: 1, Mask: 1 << 4, On: 1 << 4},
			{Input: 1, Output: 0, Mask: 1 << 5}, {Input: 1, Output: 1, Mask: 1 << 5, On: 1 << 5},
		},
		MarkerOutput: 1 << 7, MarkerChannel: 1 << 0, Detects: []drivers.Word{1 << 1, 1 << 2},
	}, drivers.Millisecond, 1)
	for onu := range layout.Ports {
		plant.Source(onu).Emit(true)
	}
	serve := func(instrument emulator.Instrument) string {
		server, err := emulator.ServeTCP(instrument, emulator.Faults{})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = server.Close() })
		return server.Address()
	}
	onPorts := "backend=hardware devices.sequencer.port=" + serve(prawndoemu.New(prawndoemu.Opts{Outputs: w})) +
		" devices.analyser.port=" + serve(beaglelogicemu.New(beaglelogicemu.Opts{Probes: w, Seed: 7}))

	got, want := verdictsOf(t, colliding+onPorts), verdictsOf(t, colliding)
	if !slices.Contains(want, verdict.GroupCollision) || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v with group collisions", got, want)
	}
	if !w.GatesClosed() {
		t.Error("a gate was left open")
	}
}

func TestSlowStartOfAnSFPIsRangedAndAllowedFor(t *testing.T) {
	for _, words := range []string{"", "backend=sim", "onus_per_group=5"} {
		bubble(t, words, func(t *testing.T) {
			c := configure(t, "bench=sfp duration=100ms "+words)
			var timing config.Timing
			var summary record.Summary
			err := rig.Use(t.Context(), c, inMemory, func(ctx context.Context, r *rig.Rig) (err error) {
				started := func(m record.Manifest) { timing = m.Config.Timing }
				summary, err = testbed.Run(ctx, *c, testbed.Options{Rig: r, Started: started})
				return err
			})
			if err != nil || summary.Bursts.Granted < 50 || summary.Bursts.Delivered != summary.Bursts.Granted {
				t.Errorf("got %+v and error %v, want all delivered", summary.Bursts, err)
			}
			// Light takes 1 ms to start, and 10 us to end.
			for onu := range c.ONUs() {
				if start := timing.StartOf(onu); !near(start, 990*us, 20*ns) {
					t.Errorf("ONU %d starts in %v", onu, start)
				}
			}
		})
	}
}
