package testbed_test

import (
	"math"
	"testing"
)

// The terms of both checks, in microseconds. docs/traffic.md derives the formulas.
const (
	theoryBench = "receivers=1 groups=1 model.rtt_min=100us model.rtt_max=100us traffic=poisson warm_up=10ms "

	packetUS, reportUS, guardUS, rttUS = 12.0, 0.512, 1.0, 100.0
)

func wantTheory(t *testing.T, words string, wantUS float64) {
	t.Helper()
	for _, backend := range []string{"sim", "ideal"} {
		got := run(t, theoryBench+words+" backend="+backend).DelayUS.Mean
		t.Logf("%s on %s: %.1f us, and %.1f us in theory", words, backend, got, wantUS)
		if math.Abs(got/wantUS-1) > 0.02 {
			t.Error("they differ by more than 2 %")
		}
	}
}

func TestOneGatedONUMatchesTheory(t *testing.T) {
	for words, load := range map[string]float64{"load=0.2": 0.2, "load=0.5": 0.5, "load=0.8": 0.8} {
		pause := rttUS + guardUS + reportUS
		wait := load*packetUS/(2*(1-load)) + pause/2 + pause/(1-load) - reportUS
		wantTheory(t, "onus_per_group=1 sizing=gated duration=5s "+words, wait+packetUS+rttUS/2)
	}
}

func TestAFixedCycleMatchesTheory(t *testing.T) {
	const onus = 16
	for words, load := range map[string]float64{"load=0.2": 0.2, "load=0.5": 0.5, "load=0.7": 0.7} {
		cycle := onus * (guardUS + packetUS + reportUS)
		slotsUsed := load * cycle / (onus * packetUS)
		wait := cycle / (2 * (1 - slotsUsed))
		wantTheory(t, "onus_per_group=16 sizing=fixed max_grant=1500B duration=5s "+words, wait+packetUS+rttUS/2)
	}
}
