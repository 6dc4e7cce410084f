package testbed_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

// arrivalsOf gives some packets as testbed.Options.Arrivals takes them.
func arrivalsOf(packets ...trace.Packet) func() (trace.Packet, error) {
	return func() (trace.Packet, error) {
		if len(packets) == 0 {
			return trace.Packet{}, io.EOF
		}
		next := packets[0]
		packets = packets[1:]
		return next, nil
	}
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func TestAWarmUpLeavesOutRatesAndDelaysButNoBytes(t *testing.T) {
	// ONU 0 gets a heap of packets at the start, and ONU 1 a packet each millisecond.
	packets := slices.Repeat([]trace.Packet{{Size: 1500}}, 500)
	for ms := range drivers.Time(100) {
		packets = append(packets, trace.Packet{At: ms*drivers.Millisecond + drivers.Microsecond, ONU: 1, Size: 1250})
	}
	const words = "receivers=1 groups=1 onus_per_group=2 duration=100ms "
	whole := runWith(t, words, testbed.Options{Arrivals: arrivalsOf(packets...)})
	for _, warmUp := range []string{"20ms", "auto"} {
		s := runWith(t, words+"warm_up="+warmUp, testbed.Options{Arrivals: arrivalsOf(packets...)})
		if s.Bytes != whole.Bytes || s.Packets != whole.Packets || s.Bursts != whole.Bursts {
			t.Errorf("%s: the totals are %+v, and %+v without a warm-up", warmUp, s.Bytes, whole.Bytes)
		}
		if s.WarmUpS < 0.01 || s.WarmUpS > 0.05 || !near(s.OfferedPct, 1, 1e-9) || !near(s.ThroughputPct, 1, 1e-9) {
			t.Errorf("%s: after %v s, %v %% offered, %v %% carried", warmUp, s.WarmUpS, s.OfferedPct, s.ThroughputPct)
		}
		if s.DelayUS.Max > 600 || whole.DelayUS.Mean < 2000 || s.ONUs[0].DelayUS != (record.Delay{}) {
			t.Errorf("%s: the delays are %+v, and %+v without a warm-up", warmUp, s.DelayUS, whole.DelayUS)
		}
	}
}

func TestAWarmUpMustLeaveSomething(t *testing.T) {
	_, err := testbed.Run(t.Context(), configure(t, "warm_up=200ms"), testbed.Options{})
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "leaves nothing of a run of 200ms") {
		t.Errorf("a warm-up as long as the run: %v", err)
	}
	one := trace.Packet{Size: 100}
	_, err = testbed.Run(t.Context(), configure(t, "warm_up=auto"), testbed.Options{Arrivals: arrivalsOf(one)})
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "give a --duration") {
		t.Errorf("auto with no duration: %v", err)
	}
	s := runWith(t, "warm_up=1s", testbed.Options{Arrivals: arrivalsOf(one)})
	if s.WarmUpS != 0 || s.DelayUS.Mean == 0 || !hasNote(&s, "ended within its warm-up") {
		t.Errorf("a trace shorter than its warm-up: %v s, %+v, %q", s.WarmUpS, s.DelayUS, s.Notes)
	}
}

// meanDelay returns the mean over five seeds, and half its 95 % interval.
func meanDelay(t *testing.T, words string) (mean, ci95 float64) {
	const seeds, studentT = 5, 2.776
	var means []float64
	for seed := range seeds {
		means = append(means, run(t, fmt.Sprint(words, " seed=", seed+1)).DelayUS.Mean)
	}
	mean, deviation := stat.MeanStdDev(means, nil)
	return mean, studentT * deviation / math.Sqrt(seeds)
}

func TestShortAndLongRunsAgreeAfterAWarmUp(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates a minute")
	}
	const words = "backend=ideal traffic=poisson load=0.9 "
	long, longCI := meanDelay(t, words+"duration=10s warm_up=auto")
	short, shortCI := meanDelay(t, words+"duration=1s warm_up=auto")
	cold, coldCI := meanDelay(t, words+"duration=1s")
	t.Logf("10 s: %.0f ± %.0f us; 1 s: %.0f ± %.0f us; 1 s with no warm-up: %.0f ± %.0f us",
		long, longCI, short, shortCI, cold, coldCI)
	if math.Abs(short-long) > shortCI+longCI {
		t.Error("the runs do not agree")
	}
	if math.Abs(cold-long) < coldCI+longCI {
		t.Error("they agree even with no warm-up, so this shows nothing")
	}
}

func TestANoteSaysThatTheDelayHasNotSettled(t *testing.T) {
	for words, want := range map[string]bool{
		"load=0.9 duration=50ms":                            true,
		"load=0.9 traffic=poisson":                          true,
		"load=1.2 traffic=poisson warm_up=auto":             true,
		"load=0.9 traffic=poisson warm_up=auto":             false,
		"load=0.9 traffic=poisson warm_up=0.2s duration=1s": false,
		"load=0.5": false,
	} {
		s := run(t, "backend=ideal "+words)
		if hasNote(&s, "has not settled") != want {
			t.Errorf("%s: the notes are %q", words, s.Notes)
		}
	}
}

// With constant traffic in a fixed cycle, the wait is spread evenly over the cycle.
func TestEachONUHasItsPercentilesAndJitter(t *testing.T) {
	s := run(t, "backend=ideal receivers=2 groups=2 onus_per_group=1 model.rtt=[100us,300us] "+
		"traffic=constant load=0.0317 sizing=fixed max_grant=3000B duration=5s")
	for onu, rtt := range []float64{100, 300} {
		cycle := rtt + guardUS + 2*packetUS + reportUS
		least := packetUS + rtt/2
		d := s.ONUs[onu].DelayUS
		if !near(d.P50, least+cycle/2, 0.01) || !near(d.P99, least+0.99*cycle, 0.01) ||
			!near(d.Jitter, cycle/math.Sqrt(12), 0.01) || d.Mean != s.ONUs[onu].MeanDelayUS {
			t.Errorf("ONU %d: %+v, with a cycle of %v us", onu, d, cycle)
		}
	}
}

func TestSkippingSilenceKeepsTheDelaysOfCrowdedPolls(t *testing.T) {
	const words = "backend=ideal traffic=poisson load=0.00001 switch_time=100us duration=20s"
	skipped, polled := run(t, words), run(t, words+" skip_idle=no")
	if skipped.SkippedS < 10 || !near(skipped.DelayUS.Mean, polled.DelayUS.Mean, 0.04) {
		t.Errorf("skipping %v s gives %+v, and polling %+v", skipped.SkippedS, skipped.DelayUS, polled.DelayUS)
	}
}

func TestTheSummaryNamesTheLikeliestCauseOfDamage(t *testing.T) {
	for words, want := range map[string]string{
		"line_rate=9.95328Gbps guard=51.2ns":            "raise guard, or set it to auto, or lower model.laser_off",
		"model.receiver_reset=2us":                      "raise guard",
		"model.laser_off=3us":                           "raise guard",
		"model.switch_settle=20us":                      "raise switch_time",
		"model.switch_settle=100us":                     "raise switch_time",
		"model.laser_tuning=30us architecture=splitter": "raise tuning_time",
		"model.jitter=60ns":                             "raise timing.gate",
		"model.rtt_drift=100us track_rtt=no":            "set track_rtt",
		"model.faults.drop=0.05":                        "ponbench doctor",
		"scheduler=eft load=0.01 guard=5us":             "eft lets bursts of one group overlap",
		"scheduler=eft":                                 "a scheduler that books groups",
	} {
		if s := run(t, "duration=30ms "+words); !hasNote(&s, want) {
			t.Errorf("%s: the notes are %q, want %q", words, s.Notes, want)
		}
	}
	if s := run(t, "duration=30ms"); hasNote(&s, "damage") {
		t.Errorf("with no damage, the notes are %q", s.Notes)
	}
}

func TestTheManifestGivesThePeakRate(t *testing.T) {
	for words, want := range map[string]drivers.Rate{
		"load=0.5":        125 * drivers.Mbps,
		"load=1.2":        150 * drivers.Mbps,
		"peak_rate=1Gbps": drivers.Gbps,
		"traffic=poisson": 0,
	} {
		if got := recorded(t, "duration=1ms "+words).PeakRate; got != want {
			t.Errorf("%s: %v, want %v", words, got, want)
		}
	}
}
