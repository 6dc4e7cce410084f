package rig_test

import (
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/internal/wires"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const pulseStreamer = "devices.sequencer.driver=pulsestreamer devices.switch.selects=[sequencer:4,sequencer:5] "

// benchesFor returns both polarities, and for a sequencer's fault also the other sequencer.
func benchesFor(device string) []string {
	// Fewer samples are quicker to emulate.
	const slow = "devices.analyser.rate=10MHz "
	benches := []string{activeLow + slow}
	if !testing.Short() {
		benches = append(benches, deskFast+slow)
	}
	if device == "sequencer" {
		benches = append(benches, deskFast+pulseStreamer+slow)
	}
	return benches
}

func TestPassingFaultsAtLineRateAreRetried(t *testing.T) {
	for fault, device := range map[string]string{
		"cut_upload": "sequencer", "short_capture": "analyser", "empty_capture": "analyser",
	} {
		for _, bench := range benchesFor(device) {
			key := " devices.faults." + device + "."
			words := bench + "duration=100ms" + key + fault + "=1" + key + "limit=2" + key + "after=1ms"
			bubble(t, bench+fault, func(t *testing.T) {
				o := play(t, words, nil)
				if o.err != nil || !o.dark || o.Segments.Retried != 2 {
					t.Fatalf("error %v, dark %v, segments %+v", o.err, o.dark, o.Segments)
				}
				if o.Bursts.Granted < 1000 || o.Bursts.Delivered != o.Bursts.Granted || o.Bursts.Stray > 0 {
					t.Errorf("got %+v, want all delivered", o.Bursts)
				}
			})
		}
	}
}

func TestLastingFaultsAtLineRateAreNamedAndGiveNoVerdict(t *testing.T) {
	for _, c := range []struct {
		device, fault, says string
		// unconfirmed is true if the sequencer cannot say that it is dark.
		unconfirmed bool
	}{
		{"sequencer", "cut_upload=1", "gave up after 3 attempts", false},
		{"sequencer", "silence=1", "sequencer", true},
		{"sequencer", "unplugged=true", "sequencer", true},
		{"analyser", "short_capture=1", "the capture broke off", false},
		{"analyser", "empty_capture=1", "the capture is empty", false},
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

func wantSameVerdicts(t *testing.T, got, want []verdict.Verdict) {
	t.Helper()
	if !slices.Contains(want, verdict.GroupCollision) || !slices.Contains(want, verdict.Delivered) {
		t.Fatalf("the direct run shows too little: %v", want)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	t.Logf("%d verdicts", len(want))
}

func TestSigrokGivesTheVerdictsOfTheDirectDriver(t *testing.T) {
	if _, err := exec.LookPath("sigrok-cli"); err != nil || testing.Short() {
		t.Skip("this needs sigrok-cli, and runs in real time")
	}
	wantSameVerdicts(t, verdictsOf(t, colliding+"devices.analyser.driver=sigrok"), verdictsOf(t, colliding))
}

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

	wantSameVerdicts(t, verdictsOf(t, colliding+onPorts), verdictsOf(t, colliding))
	if !w.GatesClosed() {
		t.Error("a gate was left open")
	}
}
