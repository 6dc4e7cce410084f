package testbed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// smallBench is desk with a fast switch, and no noise.
const smallBench = "bench=desk backend=sim skip_idle=no model.jitter=0s model.resolution=0s " +
	"model.switch_settle=400ns timing.switch_settle=500ns "

// pico is a PrawnDO and an analyser at 50 MHz.
var pico = rig.SimulatedInstruments{
	Grain: 10 * drivers.Nanosecond, ShortestHold: 50 * drivers.Nanosecond, Period: 20 * drivers.Nanosecond, Skew: 30e-6,
}

// uncloneable hides a scheduler's Clone.
type uncloneable struct{ scheduler.Scheduler }

func init() {
	scheduler.Register("test-uncloneable", func(n scheduler.Network) scheduler.Scheduler {
		s, _ := scheduler.New("eft-vf", n) // the network has been checked
		return uncloneable{s}
	})
	// Its instances share their dice, so no two answer alike.
	dice := rand.New(rand.NewPCG(1, 1))
	scheduler.Register("test-fickle", func(n scheduler.Network) scheduler.Scheduler {
		return schedulerFunc(func(r scheduler.Request) scheduler.Grant {
			return n.GrantAt(r, 0, n.Earliest(r)+scheduler.Time(dice.Int64N(1e6)))
		})
	})
}

// runOnRig runs an experiment on a rig that open makes, and opens its record.
func runOnRig(t *testing.T, words string, open func(*config.Config) (*rig.Rig, error)) (*record.Run, error) {
	t.Helper()
	c := configure(t, words)
	r, err := open(&c)
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "run")
	_, runErr := testbed.Run(t.Context(), c, testbed.Options{Rig: r, Out: dir})
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return run, runErr
}

func on(instruments rig.SimulatedInstruments) func(*config.Config) (*rig.Rig, error) {
	return func(c *config.Config) (*rig.Rig, error) { return rig.SimulateLineRate(c, instruments) }
}

func mustRunOnRig(t *testing.T, words string, open func(*config.Config) (*rig.Rig, error)) *record.Run {
	t.Helper()
	run, err := runOnRig(t, words, open)
	if err != nil {
		t.Fatalf("%s: %v", words, err)
	}
	return run
}

// withVirtual takes the lasers of all but the first ONUs away.
func withVirtual(lasers int, open func(*config.Config) (*rig.Rig, error)) func(*config.Config) (*rig.Rig, error) {
	return func(c *config.Config) (*rig.Rig, error) {
		r, err := open(c)
		if err == nil {
			clear(r.ONUs[min(lasers, len(r.ONUs)):])
		}
		return r, err
	}
}

func randomLineRateRun(rng *rand.Rand) string {
	pick := func(choices string) string {
		words := strings.Split(choices, "|")
		return words[rng.IntN(len(words))]
	}
	return smallBench + strings.Join([]string{
		fmt.Sprintf("duration=4ms seed=%d model.seed=%[1]d load=%.2f", rng.IntN(1000), 1.2*rng.Float64()),
		"onus_per_group=" + pick("1|2|2|3"),
		"scheduler=" + pick("cevf|cevf-route|eft|lft|eft-vf|eft-vf|lft-vf|test-uncloneable"),
		"architecture=" + pick("flexible|flexible|flexible|routed"),
		"traffic=" + pick("pareto|poisson") + " max_grant=" + pick("3000B|20kB"),
		pick("||feedback=open|model.receiver_latches=yes"),
		pick("|model.rtt_drift=50us"),
		// In all but the first, the predictor is often wrong.
		pick("|model.switch_settle=3us|model.receiver_reset=1700ns|timing.receiver=4us|model.laser_off=1400ns"),
	}, " ")
}

func sentOf(t *testing.T, r *record.Run) (bursts []record.Burst) {
	t.Helper()
	for _, b := range rowsOf(t, r.Bursts()) {
		bursts = append(bursts, record.Burst{
			ONU: b.ONU, Receiver: b.Receiver, Bytes: b.Bytes, Start: b.Start, End: b.End, Verdict: b.Verdict,
		})
	}
	return bursts
}

func TestTheLoopIsClosedAtLineRate(t *testing.T) {
	var segments record.Segments
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 11))
		words := randomLineRateRun(rng)
		exact := rig.SimulatedInstruments{Steps: []int{600, 1000, 30_000}[rng.IntN(3)]}
		lasers := []int{3, 6, 6}[rng.IntN(3)]

		oneByOne := mustRunOnRig(t, words, withVirtual(lasers, rig.Simulate))
		sequenced := mustRunOnRig(t, words, withVirtual(lasers, on(exact)))
		if d := firstDifference(sentOf(t, sequenced), sentOf(t, oneByOne)); d != "" {
			t.Errorf("seed %d, %d steps, %d lasers, %s: %s", seed, exact.Steps, lasers, words, d)
		}
		if got, want := sequenced.Summary.Bursts, oneByOne.Summary.Bursts; got != want {
			t.Errorf("seed %d, %s: counts %+v, want %+v", seed, words, got, want)
		}
		segments.Played += sequenced.Summary.Segments.Played
		segments.Replanned += sequenced.Summary.Segments.Replanned
	}
	if segments.Replanned < 100 || segments.Played-segments.Replanned < 100 {
		t.Errorf("%+v: the runs must have both right and wrong guesses", segments)
	}
}

// The predictor knows only the timing, so a model that differs from it must surprise it.
func TestThePredictorDoesNotReadTheModel(t *testing.T) {
	const words = smallBench + "duration=20ms model.switch_settle=3us switch_time=500ns model.laser_on=0s " +
		"model.laser_off=0s model.receiver_skew=0s "
	unaware := mustRunOnRig(t, words, on(rig.SimulatedInstruments{})).Summary
	aware := mustRunOnRig(t, words+"timing.switch_settle=3us", on(rig.SimulatedInstruments{})).Summary
	if unaware.Bursts.Damaged() < 50 || unaware.Segments.Replanned < 20 || aware.Segments.Replanned > 1 {
		t.Errorf("%+v: unaware %+v, aware %+v", unaware.Bursts, unaware.Segments, aware.Segments)
	}
}

func TestASequencersGrainHarmsNoBurst(t *testing.T) {
	r := mustRunOnRig(t, smallBench+"model.jitter=2ns duration=200ms", on(pico))
	wantAllDelivered(t, "cevf", &r.Summary)
	bursts := rowsOf(t, r.Bursts())
	var farthest drivers.Time
	for _, b := range bursts {
		if b.Moved.On < 0 || b.Moved.Off > 0 {
			t.Fatalf("%+v was moved into the guard", b)
		}
		farthest = max(farthest, b.Moved.On, -b.Moved.Off)
	}
	if farthest < 30*drivers.Nanosecond || farthest > 60*drivers.Nanosecond {
		t.Errorf("gates were moved by up to %v, want up to one shortest hold", farthest)
	}
	var committed int64
	for _, s := range rowsOf(t, r.Segments()) {
		committed += s.Bursts
	}
	if s := r.Summary; committed != s.Bursts.Granted || s.Segments.Replanned > 0 || s.TimeScale != 1 {
		t.Errorf("%d bursts in segments.csv, of %+v in %+v", committed, s.Bursts, s.Segments)
	}
}

// Each burst is recorded with the edges that it was judged by, wherever the segments end.
func TestRecordedEdgesExplainEveryBurst(t *testing.T) {
	r := mustRunOnRig(t, smallBench+"model.jitter=5ns model.faults.drop=0.05 duration=50ms", on(pico))
	edges := map[drivers.Edge]bool{}
	for _, e := range rowsOf(t, r.Edges()) {
		edges[e] = true
	}
	for _, b := range rowsOf(t, r.Bursts()) {
		rise := drivers.Edge{At: b.SeenStart, Receiver: b.Receiver, Rising: true}
		fall := drivers.Edge{At: b.SeenEnd, Receiver: b.Receiver}
		if b.Verdict == verdict.Delivered && (!edges[rise] || !edges[fall]) {
			t.Fatalf("edges.csv lacks an edge of %+v", b)
		}
	}
	if want := 2 * r.Summary.Bursts.Delivered; int64(len(edges)) < want || int64(len(edges)) > want+4 {
		t.Errorf("%d edges for %+v", len(edges), r.Summary.Bursts)
	}
}

func hasNote(s *record.Summary, words string) bool {
	return slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, words) })
}

func TestNoErrorIsHidden(t *testing.T) {
	const drops = smallBench + "record=summary model.faults.drop=0.01 "
	// Failures in runs of n are as good as n times fewer trials. The margin is three standard errors.
	wantOnePercent := func(what string, s *record.Summary, run float64) {
		t.Helper()
		n := float64(s.Bursts.Granted)
		got := float64(s.Bursts.Damaged()) / n
		t.Logf("%s: %.3f %% of %v bursts; %+v", what, 100*got, n, s.Segments)
		if math.Abs(got-0.01) > 3*math.Sqrt(0.01*run/n) {
			t.Errorf("%s: %.3f %% of %v bursts failed, want 1 %%", what, 100*got, n)
		}
	}
	single := mustRunOnRig(t, drops+"duration=1s", on(pico)).Summary
	wantOnePercent("single drops", &single, 1)
	if hasNote(&single, "under-counts") || !hasNote(&single, "make the closed loop slow") {
		t.Errorf("single drops: the notes are %q", single.Notes)
	}
	closed := mustRunOnRig(t, drops+"duration=1s model.faults.drop_run=20", on(pico)).Summary
	if !hasNote(&closed, "under-counts") {
		t.Errorf("drops in runs: %+v of %+v, with the notes %q", closed.Segments, closed.Bursts, closed.Notes)
	}
	open := mustRunOnRig(t, drops+"duration=4s model.faults.drop_run=20 feedback=open", on(pico)).Summary
	wantOnePercent("drops in runs, open loop", &open, 20)
	if open.Segments.Replanned > 0 {
		t.Errorf("an open loop was planned again: %+v", open.Segments)
	}
}

func TestASchedulerThatCannotBePlayedIsNamed(t *testing.T) {
	for words, want := range map[string]string{
		"scheduler=test-fickle duration=5ms":         "does not repeat itself",
		hastyBench + "scheduler=test-hasty":          "the report could not be acted on until",
		"scheduler=test-astray duration=5ms":         "scheduler test-astray answered",
		"sizing=fixed max_grant=2000MB duration=20s": "shorten the bursts",
	} {
		_, err := runOnRig(t, smallBench+words, on(pico))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", words, err, want)
		}
	}
}
