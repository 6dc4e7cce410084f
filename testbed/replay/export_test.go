package replay_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
)

// A dump holds the times of each signal's edges, beginning with a rise.
type dump map[string][]drivers.Time

func dumpOf(t *testing.T, run *record.Run) dump {
	var vcd bytes.Buffer
	must(replay.WriteVCD(t.Context(), &vcd, run, drivers.Picosecond))(t)
	r := must(logic.NewReader(&vcd, logic.Options{}))(t)
	d, signals := dump{}, r.Signals()
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return d
		}
		check(t, err)
		d[signals[e.Signal].Name] = append(d[signals[e.Signal].Name], e.At)
	}
}

func (d dump) has(kind string, n int, times ...drivers.Time) bool {
	edges := d[fmt.Sprintf(kind, n)]
	i := slices.Index(edges, times[0])
	return i%2 == 0 && slices.Equal(edges[i:i+len(times)], times)
}

// route reads a port's bits at a time.
func (d dump) route(kind string, port int, at drivers.Time) (receiver int) {
	for bit := range 2 {
		before, _ := slices.BinarySearch(d[fmt.Sprintf("%s_%d_bit%d", kind, port, bit)], at+1)
		receiver |= before % 2 << bit
	}
	return receiver
}

func TestVCDHoldsThePlanInPhysicalTime(t *testing.T) {
	t.Parallel()
	for kind, words := range map[string]string{
		"switch": "switch_time=3us", "tune": "architecture=splitter tuning_time=9us",
	} {
		run := recorded(t, small+"receivers=3 time_scale=4 model.receiver_latches=yes "+words)
		d := dumpOf(t, run)
		var strobes int64
		for _, b := range burstsOf(t, run) {
			start, end := 4*b.Start, 4*b.End
			// A switch must be set when the light arrives, and a laser when it leaves.
			port, routed := b.Group, start
			if kind == "tune" {
				port, routed = b.ONU, start-b.Delay
			}
			if b.Steered != record.Absent && d.has(kind+"_%d_strobe", port, 4*b.Steered) {
				strobes++
			}
			if !d.has("gate_%d", b.ONU, start-b.Delay, end-b.Delay) ||
				!d.has("light_%d", b.Receiver, start, end) ||
				!d.has("reset_%d", b.Receiver, end+2*run.Terms.Rules.Lag) ||
				d.route(kind, port, routed) != b.Receiver {
				t.Fatalf("%s: the lines lack %+v", kind, b)
			}
		}
		if strobes != run.Summary.RouteChanges || strobes == 0 {
			t.Errorf("%s: %d strobes for %d route changes", kind, strobes, run.Summary.RouteChanges)
		}
	}
}

func pcapOf(t *testing.T, run *record.Run, preambles bool) string {
	var pcap strings.Builder
	must(replay.WritePCAP(t.Context(), &pcap, run, preambles))(t)
	return write(t, pcap.String())
}

func TestOtherToolsDecodeThePCAP(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"scheduler=eft-vf")
	path, bursts := pcapOf(t, run, false), run.Summary.Bursts
	for _, tool := range [][]string{
		{"Opcode Gate", "Opcode Report", "tcpdump", "-n", "-r", path},
		{"0x0002", "0x0003", "tshark", "-r", path, "-T", "fields", "-e", "macc.opcode"},
	} {
		t.Run(tool[2], func(t *testing.T) {
			if _, err := exec.LookPath(tool[2]); err != nil {
				t.Skip(err)
			}
			out := string(must(exec.CommandContext(t.Context(), tool[2], tool[3:]...).Output())(t))
			gates, reports := strings.Count(out, tool[0]), strings.Count(out, tool[1])
			if int64(gates) != bursts.Granted || int64(reports) != bursts.Delivered {
				t.Errorf("%d GATEs and %d REPORTs for %+v", gates, reports, bursts)
			}
		})
	}
}

func TestAnMPCPCaptureGivesBackItsRun(t *testing.T) {
	t.Parallel()
	run := recorded(t, small)
	for _, preambles := range []bool{false, true} {
		words := small + "duration=auto model.seed=9 trace.file=" + pcapOf(t, run, preambles)
		r := replayed(t, words, replay.Options{Out: t.TempDir(), Schedulers: []string{"cevf", "eft"}})
		for onu, got := range r.Runs[0].ONUs {
			want := run.Summary.ONUs[onu]
			sameTraffic := want.Bytes.Delivered <= got.Bytes.Offered && got.Bytes.Offered <= want.Bytes.Offered
			if math.Abs(got.RTTUS-want.RTTUS) > 0.04 || !sameTraffic {
				t.Errorf("ONU %d: %+v, recorded as %+v", onu, got, want)
			}
		}
		captured, same, other := r.Gates.Captured, r.Gates.Scheduled[0], r.Gates.Scheduled[1]
		if captured.Count != run.Summary.Bursts.Granted-9 || same.SameLength < captured.Count*95/100 ||
			same.SameStart < captured.Count*9/10 || other.SameStart > captured.Count*7/10 {
			t.Errorf("%+v", r.Gates)
		}
	}
}

func TestRoundTripsFollowTheFramesOfTheirLinks(t *testing.T) {
	t.Parallel()
	run := recorded(t, small)
	// Dealt by address, the OLT's own frames take ONU 0, and the others come in the order of their first REPORTs.
	words := "groups=5 onus_per_group=2 trace.demand=packets trace.file=" + pcapOf(t, run, false)
	r := replayed(t, words, replay.Options{Out: t.TempDir()})
	reports := make([]int64, len(run.Summary.ONUs))
	for _, b := range burstsOf(t, run) {
		reports[b.ONU]++
	}
	for _, got := range r.ONUs[1:] {
		sameRTT := func(o record.ONU) bool { return math.Abs(o.RTTUS-got.RTTUS) < 0.04 }
		onu := slices.IndexFunc(run.Summary.ONUs, sameRTT)
		if onu < 0 || got.Bytes.Offered != 60*reports[onu] {
			t.Errorf("%+v is not ONU %d of the run, whose REPORTs are %v", got, onu, reports)
		}
	}
}
