package testbed_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// randomExperiment draws a small run on a bench that is sound for its settings.
func randomExperiment(seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 7))
	pick := func(choices string) string {
		words := strings.Split(choices, "|")
		return words[rng.IntN(len(words))]
	}
	return fmt.Sprintf("duration=15ms seed=%d model.seed=%[1]d receivers=%d groups=%d onus_per_group=%d load=%.2f ",
		seed, 1+rng.IntN(5), 1+rng.IntN(5), 1+rng.IntN(5), 1.4*rng.Float64()) + strings.Join([]string{
		"scheduler=" + pick("cevf|cevf|cevf-route|cevf-route|eft|lft|eft-vf|lft-vf"),
		"architecture=" + pick("flexible|flexible|switched|routed|splitter"),
		"traffic=" + pick("pareto|poisson|constant"),
		"sizing=" + pick("limited|limited|gated|fixed"),
		pick("|buffer=20kB|max_grant=1000B|line_rate=2.48832Gbps"),
		pick("|packet_mix=[{\"size\":64B,\"share\":7},{\"size\":9000B,\"share\":1}]"),
		pick("|time_scale=7|model.receiver_latches=yes|guard=300us|model.rtt_min=0s model.rtt_max=1us"),
		pick("|model.switch_settle=15us timing.switch_settle=15us model.laser_tuning=40us timing.laser_tuning=40us"),
	}, " ")
}

// overlaps reports whether two bursts that share a key overlap.
func overlaps(bursts []record.Burst, key func(record.Burst) int) bool {
	busyUntil := map[int]drivers.Time{}
	byStart := func(a, b record.Burst) int { return cmp.Compare(a.Start, b.Start) }
	for _, b := range slices.SortedFunc(slices.Values(bursts), byStart) {
		if b.Start < busyUntil[key(b)] {
			return true
		}
		busyUntil[key(b)] = b.End
	}
	return false
}

func TestRandomRunsKeepTheirInvariants(t *testing.T) {
	for seed := range uint64(120) {
		words := randomExperiment(seed)
		t.Run(words, func(t *testing.T) {
			r := recorded(t, words)
			bursts := rowsOf(t, r.Bursts())
			checkTotals(t, r, bursts)
			if overlaps(bursts, func(b record.Burst) int { return b.Receiver }) {
				t.Error("two bursts overlap on a receiver")
			}
			shared := r.Config.Architecture == scheduler.Flexible
			if shared && !strings.HasPrefix(r.Config.Scheduler, "cevf") {
				return
			}
			if shared && overlaps(bursts, func(b record.Burst) int { return b.Group }) {
				t.Error("two bursts overlap in a group")
			}
			wantAllDelivered(t, "a sound bench", &r.Summary)
		})
	}
}

// checkTotals compares the summary with the sums of both tables.
func checkTotals(t *testing.T, r *record.Run, bursts []record.Burst) {
	type totals struct {
		delivered, lost drivers.Bytes
		bursts          verdict.Counts
	}
	want := totals{drivers.Bytes(r.Summary.Bytes.Delivered), drivers.Bytes(r.Summary.Bytes.Lost), r.Summary.Bursts}
	byWindow, byBurst := totals{}, totals{bursts: verdict.Counts{Stray: want.bursts.Stray}}
	for _, w := range rowsOf(t, r.Windows()) {
		byWindow.delivered, byWindow.lost = byWindow.delivered+w.Bytes, byWindow.lost+w.LostBytes
		byWindow.bursts.Merge(w.Bursts)
	}
	for _, b := range bursts {
		if byBurst.bursts.Add(b.Verdict, 1); b.Verdict == verdict.Delivered {
			byBurst.delivered += b.Bytes
		} else {
			byBurst.lost += b.Bytes
		}
		if b.Start < b.Requested+b.RTT || b.End-b.Start < r.Config.LineRate.Time(b.Bytes+r.Config.ReportSize) {
			t.Fatalf("%+v is too early or too short", b)
		}
	}
	if byWindow != want || byBurst != want {
		t.Errorf("summary %+v, windows %+v, bursts %+v", want, byWindow, byBurst)
	}
}
