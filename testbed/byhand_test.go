package testbed_test

import (
	"io"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const us = drivers.Microsecond

// roundNumbers is a bench on which every figure can be worked out on paper. A
// round trip takes 100 us. The guard, a report and a packet of 125 bytes take
// 1 us each. So a report that arrives at t is answered by a burst at t + 101 us.
const roundNumbers = "model.rtt_min=100us model.rtt_max=100us model.jitter=0s model.receiver_skew=0s " +
	"model.resolution=1ps report_size=125B skip_idle=no "

// waiting returns count packets of 125 bytes that reach an ONU at 10 us.
func waiting(onu, count int) []trace.Packet {
	return slices.Repeat([]trace.Packet{{At: 10 * us, ONU: onu, Size: 125}}, count)
}

func runByHand(t *testing.T, words string, list []trace.Packet) *record.Run {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	runWith(t, roundNumbers+words, testbed.Options{Out: dir, Arrivals: packets(io.EOF, list...)})
	r, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// A sent is the part of a burst that the scenarios work out.
type sent struct {
	onu        int
	bytes      drivers.Bytes
	start, end drivers.Time
	verdict    verdict.Verdict
}

func wantBursts(t *testing.T, r *record.Run, want []sent) {
	t.Helper()
	var got []sent
	for _, b := range rowsOf(t, r.Bursts()) {
		got = append(got, sent{b.ONU, b.Bytes, b.Start, b.End, b.Verdict})
	}
	if !slices.Equal(got, want) {
		t.Errorf("bursts\n got %v\nwant %v", got, want)
	}
}

func wantNear(t *testing.T, what string, got, want, margin float64) {
	t.Helper()
	if math.Abs(got-want) > margin {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// The first poll reports 100 packets at 102 us. They are sent from 203 us on,
// so the last bit of packet k arrives at 203 + k us, after 193 + k us.
func TestDelaysByHand(t *testing.T) {
	r := runByHand(t, "receivers=1 groups=1 onus_per_group=1 sizing=gated duration=400us", waiting(0, 100))
	wantBursts(t, r, []sent{
		{0, 0, 101 * us, 102 * us, verdict.Delivered},
		{0, 12_500, 203 * us, 304 * us, verdict.Delivered},
	})
	const histogramStep = 0.3
	s := r.Summary
	wantNear(t, "the mean delay", s.DelayUS.Mean, 243.5, 1e-9)
	wantNear(t, "the median", s.DelayUS.P50, 243, histogramStep)
	wantNear(t, "p99", s.DelayUS.P99, 292, histogramStep)
	wantNear(t, "the longest delay", s.DelayUS.Max, 293, 1e-9)
	// 100 us of payload in 400 us.
	wantNear(t, "throughput", s.ThroughputPct, 25, 1e-9)
	wantNear(t, "the offered load", s.OfferedPct, 25, 1e-9)
}

// Each buffer holds one packet. ONU 0 delivers its only one, and ONU 1 one of
// its four. Jain's index of 1 and 1/4 is (5/4)^2 / (2 * 17/16) = 25/34.
func TestFairnessByHand(t *testing.T) {
	r := runByHand(t, "receivers=1 groups=2 onus_per_group=1 buffer=125B duration=300us",
		slices.Concat(waiting(0, 1), waiting(1, 4)))
	wantBursts(t, r, []sent{
		{0, 0, 101 * us, 102 * us, verdict.Delivered},
		{1, 0, 103 * us, 104 * us, verdict.Delivered},
		{0, 125, 203 * us, 205 * us, verdict.Delivered},
		{1, 125, 206 * us, 208 * us, verdict.Delivered},
	})
	s := r.Summary
	if want := (record.Balance{Offered: 5, Delivered: 2, Dropped: 3}); s.Packets != want {
		t.Errorf("packets %+v, want %+v", s.Packets, want)
	}
	wantNear(t, "fairness", s.Fairness, 25.0/34, 1e-9)
	wantNear(t, "ONU 0's delay", s.ONUs[0].MeanDelayUS, 194, 1e-9)
	wantNear(t, "ONU 1's delay", s.ONUs[1].MeanDelayUS, 197, 1e-9)
}

// EFT sends both ONUs of one group at once, to two receivers, every time. No
// report ever arrives, so the packets are never granted, and none is lost.
func TestALostReportIsNotGranted(t *testing.T) {
	r := runByHand(t, "scheduler=eft receivers=2 groups=1 onus_per_group=2 duration=250us",
		slices.Concat(waiting(0, 3), waiting(1, 3)))
	wantBursts(t, r, []sent{
		{0, 0, 101 * us, 102 * us, verdict.GroupCollision},
		{1, 0, 101 * us, 102 * us, verdict.GroupCollision},
		{0, 0, 203 * us, 204 * us, verdict.GroupCollision},
		{1, 0, 203 * us, 204 * us, verdict.GroupCollision},
	})
	if want := (record.Balance{Offered: 6, Queued: 6}); r.Summary.Packets != want {
		t.Errorf("packets %+v, want %+v", r.Summary.Packets, want)
	}
}

// As above, but the reports arrive. Each ONU's packets are granted, and lost.
func TestAnOpenLoopLosesOnlyThePayload(t *testing.T) {
	r := runByHand(t, "feedback=open scheduler=eft receivers=2 groups=1 onus_per_group=2 duration=250us",
		slices.Concat(waiting(0, 3), waiting(1, 3)))
	wantBursts(t, r, []sent{
		{0, 0, 101 * us, 102 * us, verdict.GroupCollision},
		{1, 0, 101 * us, 102 * us, verdict.GroupCollision},
		{0, 375, 203 * us, 207 * us, verdict.GroupCollision},
		{1, 375, 203 * us, 207 * us, verdict.GroupCollision},
	})
	if want := (record.Balance{Offered: 6, Lost: 6}); r.Summary.Packets != want {
		t.Errorf("packets %+v, want %+v", r.Summary.Packets, want)
	}
}
