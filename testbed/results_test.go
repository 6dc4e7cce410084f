package testbed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestCEVFFillsTheReceivers(t *testing.T) {
	for _, receivers := range []int{2, 4} {
		words := fmt.Sprint("load=1 duration=2s receivers=", receivers)
		s := run(t, words)
		if wantAllDelivered(t, words, &s); s.ThroughputPct < 98 || s.ThroughputPct > 99.5 {
			t.Errorf("%s: throughput %.2f %%", words, s.ThroughputPct)
		}
	}
}

func TestEFTLosesToGroupCollisions(t *testing.T) {
	const common = "scheduler=eft-vf load=0.6 receivers=4 duration=100ms "
	eight, four := run(t, common), run(t, common+"groups=16 onus_per_group=4")
	if eight.Bytes.Lost < eight.Bytes.Offered/2 || four.Bytes.Lost < four.Bytes.Offered/5 ||
		four.Bytes.Lost > eight.Bytes.Lost*2/3 {
		t.Errorf("N = 8: %+v; N = 4: %+v", eight.Bytes, four.Bytes)
	}
	if b := eight.Bursts; b.GroupCollision < b.Damaged()*9/10 || b.ReceiverCollision+b.Late != 0 {
		t.Errorf("the damage is not from group collisions: %+v", b)
	}
	switched := run(t, common+"architecture=switched")
	wantAllDelivered(t, "switched", &switched)
}

// Each truth of the model damages bursts until the controller allows for it.
func TestTheSimulationCanFail(t *testing.T) {
	for fault, cure := range map[string]string{
		"model.switch_settle=20us":                                  "switch_time=20us",
		"model.switch_settle=20us architecture=switched":            "timing.switch_settle=20us",
		"model.laser_tuning=30us architecture=splitter":             "tuning_time=30us",
		"model.laser_off=3us architecture=routed":                   "guard=4us",
		"model.receiver_reset=2us":                                  "guard=3us",
		"model.jitter=60ns":                                         "timing.gate=450ns guard=2us",
		"model.switch_settle=100us":                                 "time_scale=250",
		"model.rtt_drift=100us track_rtt=no":                        "track_rtt=yes",
		"model.switch_settle=99us scheduler=cevf-route receivers=2": "switch_time=99us",
	} {
		words := "duration=50ms " + fault
		if s := run(t, words); s.Bursts.Clipped+s.Bursts.Missing == 0 || s.Bursts.Late != 0 {
			t.Errorf("%s: %+v, want damage", fault, s.Bursts)
		}
		cured := run(t, words+" "+cure)
		wantAllDelivered(t, fault+" with "+cure, &cured)
	}
}

func TestTrackingReportsTheDrift(t *testing.T) {
	// In 100 ms each round trip moves by 2.5 to 5 us: several guards.
	for _, o := range run(t, "duration=100ms model.rtt_drift=50us").ONUs {
		if drift := math.Abs(o.DriftUS); drift < 2.4 || drift > 5 {
			t.Errorf("followed a drift of %v us", o.DriftUS)
		}
	}
	for _, o := range run(t, "duration=100ms scheduler=eft-vf load=0.6 receivers=4").ONUs {
		if o.DriftUS != 0 {
			t.Errorf("collisions moved a still fibre by %v us", o.DriftUS)
		}
	}
}

// A latched signal-detect falls at its reset, which does not drift.
func TestTrackingFollowsALatchingReceiver(t *testing.T) {
	s := run(t, "duration=100ms model.rtt_drift=20us model.receiver_latches=true")
	wantAllDelivered(t, "drift behind latches", &s)
	s = run(t, "bench=desk backend=sim scheduler=lft load=0.07 duration=20ms "+
		"model.receiver_latches=yes model.receiver_reset=1700ns")
	for _, o := range s.ONUs {
		if math.Abs(o.DriftUS) > 0.5 {
			t.Errorf("a slow receiver moved a still fibre by %v us", o.DriftUS)
		}
	}
}

func TestSlowMotionSaysWhatItDoesToTheSwitch(t *testing.T) {
	s := run(t, "duration=1ms time_scale=1000 timing.switch_settle=30ms")
	if notes := strings.Join(s.Notes, "\n"); !strings.Contains(notes, "really takes 30ms counts as 30us") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestRangingFindsTheFibres(t *testing.T) {
	s := run(t, "duration=1ms members=[[0,2],[1]] receivers=2 model.fibre=[1km,10km,20km]")
	for onu, want := range []float64{9.7948, 97.948, 195.896} {
		if o := s.ONUs[onu]; math.Abs(o.RTTUS-want) > 0.01 || o.Group != onu%2 {
			t.Errorf("ONU %d: %+v, want an RTT of %v us", onu, o, want)
		}
	}
	wantAllDelivered(t, "short and long fibres", &s)
}

func TestRouteAwareBeatsCEVFOnSlowSwitches(t *testing.T) {
	for _, tc := range []struct {
		switchTime  string
		receivers   int
		cevf, least float64
	}{{"99us", 2, 70, 94}, {"99us", 8, 70, 98}, {"1ms", 2, 19, 65}, {"1ms", 8, 19, 98}} {
		words := fmt.Sprintf("load=1 duration=2s receivers=%d switch_time=%s model.switch_settle=%[2]s",
			tc.receivers, tc.switchTime)
		plain, aware := run(t, words), run(t, words+" scheduler=cevf-route")
		wantAllDelivered(t, words, &aware)
		if math.Abs(plain.ThroughputPct-tc.cevf) > 1.5 || aware.ThroughputPct < tc.least ||
			aware.DelayUS.Mean > plain.DelayUS.Mean/4 || aware.Fairness < 0.99 {
			t.Errorf("%s: cevf %.1f %%, %.0f us; cevf-route %.1f %%, %.0f us, fairness %.3f", words,
				plain.ThroughputPct, plain.DelayUS.Mean, aware.ThroughputPct, aware.DelayUS.Mean, aware.Fairness)
		}
	}
	plain, aware := run(t, "load=1"), run(t, "load=1 scheduler=cevf-route")
	if aware.ThroughputPct < plain.ThroughputPct-0.5 {
		t.Errorf("with no switch time: cevf %.1f %%, cevf-route %.1f %%", plain.ThroughputPct, aware.ThroughputPct)
	}
}

func TestSkippingSilenceKeepsTheDelays(t *testing.T) {
	const words = "traffic=poisson load=0.001 receivers=2 groups=2 onus_per_group=4 duration=8s"
	skipped, polled := run(t, words), run(t, words+" skip_idle=no")
	if skipped.SkippedS < 7 || polled.SkippedS != 0 || skipped.Bursts.Granted > polled.Bursts.Granted/5 {
		t.Errorf("skipped %v s in %d bursts, against %v s in %d", skipped.SkippedS,
			skipped.Bursts.Granted, polled.SkippedS, polled.Bursts.Granted)
	}
	a, b := skipped.DelayUS, polled.DelayUS
	if skipped.Bytes != polled.Bytes || math.Abs(a.Mean/b.Mean-1) > 0.01 || math.Abs(a.P99/b.P99-1) > 0.03 {
		t.Errorf("skipping gives %+v, %+v; polling gives %+v, %+v", skipped.Bytes, a, polled.Bytes, b)
	}
}

func benchmarkRun(b *testing.B, words string) {
	var bursts, packets int64
	b.ReportAllocs()
	for b.Loop() {
		s := run(b, words)
		bursts, packets = bursts+s.Bursts.Granted, packets+s.Packets.Delivered
	}
	b.ReportMetric(float64(bursts)/b.Elapsed().Seconds(), "bursts/s")
	b.ReportMetric(float64(packets)/b.Elapsed().Seconds(), "packets/s")
}

// BenchmarkRun times whole runs, ranging included.
func BenchmarkRun(b *testing.B) {
	const oneReceiver = "receivers=1 load=0.8 traffic=poisson packet_size=530B max_grant=15500B duration=10s"
	for _, bc := range [][2]string{
		{"load=0.8/2s", "load=0.8 duration=2s"},
		{"load=0.8/20s", "load=0.8 duration=20s"},
		{"one-receiver/sim", oneReceiver},
		{"one-receiver/ideal", oneReceiver + " backend=ideal"},
		{"saturated", "receivers=1 load=1.2 peak_rate=100Mbps packet_size=530B max_grant=15500B duration=50s"},
	} {
		b.Run(bc[0], func(b *testing.B) { benchmarkRun(b, bc[1]) })
	}
}
