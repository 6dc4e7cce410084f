package testbed_test

import (
	"reflect"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

func wantClassesToAddUp(t *testing.T, s *record.Summary) {
	t.Helper()
	var offered, delivered int64
	var throughput float64
	for _, class := range s.Classes {
		for _, b := range []record.Balance{class.Bytes, class.Packets} {
			if b.Offered == 0 || b.Offered != b.Delivered+b.Lost+b.Dropped+b.Queued {
				t.Errorf("%s: %+v does not balance", class.Name, b)
			}
		}
		offered += class.Bytes.Offered
		delivered += class.Bytes.Delivered
		throughput += class.ThroughputPct
	}
	if offered != s.Bytes.Offered || delivered != s.Bytes.Delivered || !near(throughput, s.ThroughputPct, 1e-9) {
		t.Errorf("the classes %+v do not add up to %+v", s.Classes, s.Bytes)
	}
}

func TestTheTopClassIsSparedAnOverload(t *testing.T) {
	s := run(t, "load=1.1 traffic=poisson duration=1s warm_up=100ms buffer=500kB "+
		`classes=[{"name":"top","share":0.1,"delay_budget":"4ms"},{"name":"rest","delay_budget":"4ms"}]`)
	wantClassesToAddUp(t, &s)
	top, rest := s.Classes[0], s.Classes[1]
	cycleUS := 1e6 * s.DurationS * float64(len(s.ONUs)) / float64(s.Bursts.Granted)
	t.Logf("the top class has a p99 of %.0f us, and the mean cycle is %.0f us", top.DelayUS.P99, cycleUS)
	if top.LossPct != 0 || top.DelayUS.P99 > 2*cycleUS || top.BudgetMisses != 0 || !near(top.ThroughputPct, 11, 0.02) {
		t.Errorf("the top class: %+v", top)
	}
	if rest.LossPct < 5 || rest.BudgetMissPct < 99 || !near(rest.OfferedPct, 99, 0.02) {
		t.Errorf("the rest: %+v", rest)
	}
}

func TestEachClassHasItsOwnTrafficAndLosses(t *testing.T) {
	s := run(t, "scheduler=eft duration=50ms "+
		`classes=[{"share":1,"traffic":"constant","packet_size":"100B"},{"share":4,"buffer":"3kB"}]`)
	wantClassesToAddUp(t, &s)
	small, large := s.Classes[0], s.Classes[1]
	if small.Bytes.Offered != 100*small.Packets.Offered || !near(small.OfferedPct, 10, 0.001) ||
		small.Packets.Lost == 0 || small.Packets.Dropped != 0 {
		t.Errorf("%+v", small)
	}
	if large.Bytes.Offered != 1500*large.Packets.Offered || large.Packets.Dropped == 0 {
		t.Errorf("%+v", large)
	}
}

func TestOneClassChangesNothing(t *testing.T) {
	plain, classed := run(t, "duration=20ms"), run(t, `duration=20ms classes=[{"name":"all"}]`)
	classed.Classes = nil
	if !reflect.DeepEqual(plain, classed) {
		t.Errorf("%+v, and with one class %+v", plain, classed)
	}
}

// oneONU polls at 0, and its bursts then start at the OLT 101 us after each report.
const oneONU = "backend=ideal receivers=1 groups=1 onus_per_group=1 model.rtt=100us "

func TestAnUrgentPacketTakesTheGrantOfAnother(t *testing.T) {
	// The ONU reports the first packet at 51.512 us, and starts to send at 152.512 us.
	s := runWith(t, oneONU+"classes=[{},{}]", testbed.Options{Arrivals: arrivalsOf(
		trace.Packet{Size: 1500, Class: 1},
		trace.Packet{At: 100 * drivers.Microsecond, Size: 1000},
	)})
	urgent, other := s.Classes[0].DelayUS.Max, s.Classes[1].DelayUS.Max
	if !near(urgent, 202.512+8-100, 1e-9) || !near(other, 202.512+12.512+101+12, 1e-9) {
		t.Errorf("the delays are %v and %v us", urgent, other)
	}
}

func TestReportsAreRecordedByClass(t *testing.T) {
	r := recorded(t, "duration=10ms traffic=poisson classes=[{},{},{}]")
	var sums record.ClassBytes
	for _, report := range rowsOf(t, r.Reports()) {
		if c := report.Classes; c[0]+c[1]+c[2] != report.Queued {
			t.Fatalf("%v do not add up to %v", c, report.Queued)
		}
		for class, queued := range report.Classes {
			sums[class] += queued
		}
	}
	if sums[0] == 0 || sums[0] >= sums[2] {
		t.Errorf("the classes reported %v in all, and the last should wait the most", sums)
	}
}
