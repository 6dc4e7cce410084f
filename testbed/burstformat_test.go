package testbed_test

import (
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/trace"
)

func TestOverheadAndParityDelayAPacket(t *testing.T) {
	for _, overhead := range []string{"125B", "1000bit", "1us"} {
		words := oneONU + "fec=RS(248,216) burst_overhead=" + overhead
		s := runWith(t, words, testbed.Options{Arrivals: arrivalsOf(trace.Packet{Size: 1500})})
		// A poll has one shortened codeword. The packet ends in its burst's seventh, after six lots of parity.
		const byteUS = 0.008
		poll := 1 + (64+32)*byteUS
		want := 2*(rttUS+guardUS) + poll + 1 + (1500+6*32)*byteUS
		if !near(s.DelayUS.Max, want, 1e-9) {
			t.Errorf("%s: the delay is %v us, want %v", overhead, s.DelayUS.Max, want)
		}
	}
}

func TestNGPON2FitsItsGuardAndPaysForItsFEC(t *testing.T) {
	r := recorded(t, "bench=ngpon2 duration=10ms")
	wantAllDelivered(t, "ngpon2", &r.Summary)
	for _, b := range rowsOf(t, r.Bursts()) {
		if want := r.Config.BurstTime(b.Bytes); b.End-b.Start != want {
			t.Fatalf("%+v should last %v", b, want)
		}
	}
	const saturated = "bench=ngpon2 load=1.2 duration=50ms warm_up=20ms"
	coded, plain := run(t, saturated), run(t, saturated+" fec=none")
	wantAllDelivered(t, saturated, &coded)
	if !near(coded.ThroughputPct/plain.ThroughputPct, 216.0/248, 0.02) {
		t.Errorf("%.1f %% with FEC, and %.1f %% without", coded.ThroughputPct, plain.ThroughputPct)
	}
}
