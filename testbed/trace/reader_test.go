package trace

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

var (
	alice, bob, server = [2]byte{10, 1}, [2]byte{10, 2}, [2]byte{8, 8}

	conversation = []frame{
		{0, 100, alice, server, 5, 1},
		{time.Millisecond, 200, server, bob, 5, 1},
		{2 * time.Millisecond, 300, alice, server, 6, 2},
		{3 * time.Millisecond, 400, bob, alice, 6, 1},
	}
)

func TestOptions(t *testing.T) {
	file := tracetest.File(t, captureOf(t, 1, conversation...))
	for o, want := range map[Options]string{
		{}:                      "0s/0/100 1ms/1/200 2ms/0/300 3ms/2/400",
		{Deal: "VLAN"}:          "0s/0/100 1ms/0/200 2ms/1/300 3ms/1/400",
		{Deal: DealFlow}:        "0s/0/100 1ms/1/200 2ms/2/300 3ms/3/400",
		{From: ms, To: 3 * ms}:  "0s/0/200 1ms/1/300",
		{MaxSilence: us}:        "0s/0/100 1us/1/200 2us/0/300 3us/2/400",
		{Direction: "up"}:       "0s/0/100 2ms/0/300",
		{Direction: Downstream}: "0s/0/200",
		{Direction: Upstream, Subscribers: "10.0.0.0/24"}:                  "0s/0/100 2ms/0/300 3ms/1/400",
		{Direction: Downstream, Subscribers: "8.0.0.8, 02:00:00:00:00:09"}: "0s/0/100 2ms/0/300",

		{Repeat: 2, To: 2 * ms}: "0s/0/100 1ms/1/200 2ms/0/100 3ms/1/200",
		// 1000 bytes in a period of 4 ms are a load of 0.002.
		{Load: 0.5}: "0s/0/100 4us/1/200 8us/0/300 12us/2/400",
		{Deal: DealCopies, To: 2 * ms}: "0s/0/100 0s/2/200 500us/1/200 500us/3/100 " +
			"1ms/0/200 1ms/2/100 1.5ms/1/100 1.5ms/3/200",
	} {
		wantPlay(t, o.reading(file), want)
	}
}

func TestOptionsThatCannotBeMet(t *testing.T) {
	file := tracetest.File(t, captureOf(t, 1, conversation...))
	for o, want := range map[Options]string{
		{Deal: "dice"}:              "choose one of auto",
		{Load: math.NaN()}:          "trace.load",
		{Load: 80}:                  "such as 0.8",
		{Load: 1e-15}:               "100 days",
		{From: ms, To: ms}:          "not after",
		{MaxSilence: -1}:            "negative",
		{Loop: true, Repeat: 2}:     "keep one",
		{SizeUnit: "word"}:          "choose one of byte, bit",
		{Threshold: "1.65"}:         "write it like 1.65V",
		{Size: 1 << 30}:             "from 1B to 16 MiB",
		{Size: 64, SizeColumn: "2"}: "leave out trace.size_column",
		{TimeUnit: "ticks"}:         "trace.time_unit",
		{Subscribers: "home"}:       "trace.subscribers",
		{Deal: DealLLID}:            "needs an LLID",
		{Demand: DemandReports}:     "no MPCP REPORTs",
		{From: 4 * ms}:              "ends at 3ms",
		{From: us, To: 2 * us}:      "no packets between",
		{Loop: true, To: ms}:        "same time",
		{Direction: Upstream, Subscribers: "9.9.9.9"}: "none of 4 packets",
	} {
		_, err := Open(o.reading(file), fourONUs)
		tracetest.WantError(t, err, want)
	}
}

func TestClocks(t *testing.T) {
	const year = 365 * 24 * time.Hour
	file := tracetest.File(t, captureOf(t, 147,
		frame{at: 0, size: 60}, frame{at: 10 * year, size: 61},
		frame{at: time.Second, size: 62}, frame{at: 2 * time.Second, size: 63}))
	wantPlay(t, Options{File: file}, "0s/0/60 60s/1/61 60s/2/62 61s/3/63",
		"10.0 years) to 60s", "steps back 1 time", "link type 147")
	wantPlay(t, Options{File: file, Times: "instants"}, "0s/0/60 1s/1/62 2s/2/63 62s/3/61", "sorted 2 packets")
	_, _, err := play(Options{File: file, MaxSilence: drivers.Never}, fourONUs)
	tracetest.WantError(t, err, "100 days")
}

// busy returns more packets than the sorting window and the address table hold, slightly out of order.
func busy(count int) []frame {
	random := rand.New(rand.NewPCG(1, 2))
	frames := make([]frame, count)
	for i := range frames {
		frames[i] = frame{
			at: time.Duration(i+random.IntN(50)) * time.Microsecond, size: 60 + random.IntN(1400),
			from: [2]byte{byte(i >> 8), byte(i)}, port: byte(i >> 16),
		}
	}
	return frames
}

func TestSortingMatchesAFullSort(t *testing.T) {
	frames := busy(3 * sortWindow)
	file := tracetest.File(t, captureOf(t, 1, frames...))
	packets, notes, err := play(Options{File: file, Deal: DealFlow}, fourONUs)
	tracetest.Check(t, err)
	tracetest.WantNotes(t, notes, "131072 packets by a hash")
	slices.SortStableFunc(frames, func(a, b frame) int { return cmp.Compare(a.at, b.at) })
	same := func(p Packet, f frame) bool { return p.At.Duration() == f.at-frames[0].at && int(p.Size) == f.size }
	if !slices.EqualFunc(packets, frames, same) {
		t.Error("the packets differ from the sorted frames")
	}
}

func TestLoopedCopiesFromStandardInputOfferTheLoad(t *testing.T) {
	in, out, err := os.Pipe()
	tracetest.Check(t, err)
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = in
	capture, written := captureOf(t, 1, busy(1000)...), make(chan error)
	go func() {
		_, err := out.Write(capture)
		written <- cmp.Or(err, out.Close())
	}()
	spools := t.TempDir()
	t.Setenv("TMPDIR", spools)
	r, err := Open(Options{File: "-", Deal: DealCopies, Loop: true, Load: 0.8}, fourONUs)
	tracetest.Check(t, cmp.Or(err, <-written, in.Close()))

	var offered [4]drivers.Bytes
	for p := (Packet{}); p.At < drivers.Second; {
		offered[p.ONU] += p.Size
		p, err = r.Next()
		tracetest.Check(t, err)
	}
	for onu, size := range offered {
		if load := float64(size) * 8 / 1e9; math.Abs(load-0.2) > 0.001 {
			t.Errorf("ONU %d offers %.4f, want 0.2", onu, load)
		}
	}
	tracetest.Check(t, r.Close())
	if left, _ := os.ReadDir(spools); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

func TestCutGzipIsUsedUpToTheCut(t *testing.T) {
	for content, want := range map[string]string{
		string(captureOf(t, 1, conversation[:3]...)): "0s/0/100 1ms/1/200",
		"0.000 100\n0.001 200\n0.002 300\n":          "0s/0/100 1ms/1/200",
	} {
		var file bytes.Buffer
		w := gzip.NewWriter(&file)
		_, err := w.Write([]byte(content[:len(content)-2]))
		tracetest.Check(t, cmp.Or(err, w.Flush()))
		wantPlay(t, Options{File: tracetest.File(t, file.Bytes())}, want, "gzip stream is cut off")
	}
}

// polling captures one ONU that gets 4000, 0 and 500 bytes before its three
// REPORTs, and is granted 1000 bytes after each.
func polling(tb testing.TB, framing mpcp.Framing) []byte {
	tb.Helper()
	var file bytes.Buffer
	w, err := mpcp.NewWriter(&file, framing)
	tracetest.Check(tb, err)
	const rtt = 96 * us
	for i, queued := range []drivers.Bytes{4000, 3000, 2500} {
		at := drivers.Time(i) * 320 * us
		window := mpcp.Window{Start: at + 32*us, Length: drivers.Gbps.Time(1000 + reportOnWire)}
		tracetest.Check(tb, w.Gate(at, 2, window))
		tracetest.Check(tb, w.Report(at+40*us+rtt, 2, rtt, drivers.Gbps.Time(queued)))
	}
	tracetest.Check(tb, w.Flush())
	return file.Bytes()
}

func TestReportsAsDemand(t *testing.T) {
	for _, framing := range []mpcp.Framing{mpcp.Ethernet, mpcp.EPON} {
		file := tracetest.File(t, polling(t, framing))
		wantPlay(t, Options{File: file, Demand: DemandReports},
			"0s/0/1500 0s/0/1500 0s/0/1000 640us/0/500", "3 REPORTs")
		info, err := Inspect(Options{File: file})
		tracetest.Check(t, err)
		if m := info.MPCP; m == nil || m.Gates != 3 || m.Reports != 3 || m.ONUs[0].RTT != 96*us {
			t.Errorf("got %+v", m)
		}
	}
	file := tracetest.File(t, polling(t, mpcp.EPON))
	wantPlay(t, Options{File: file, Direction: Upstream}, "0s/0/66 320us/0/66 640us/0/66", "1 LLID")
}

// steady returns a capture and a table of packets from 64 sources.
func steady(tb testing.TB, count int) map[string][]byte {
	tb.Helper()
	frames, table := make([]frame, count), []byte("time,source,size,onu\n")
	for i := range frames {
		frames[i] = frame{at: time.Duration(i) * time.Microsecond, size: 64 + i%1400, from: [2]byte{10, byte(i % 64)}}
		table = fmt.Appendf(table, "%.6e,10.0.0.%d,%d B,%[2]d\n", frames[i].at.Seconds(), i%64, frames[i].size)
	}
	return map[string][]byte{"pcap": captureOf(tb, 1, frames...), "csv": table}
}

func TestNoAllocationPerPacket(t *testing.T) {
	for format, content := range steady(t, 3*sortWindow) {
		r, err := Open(Options{File: tracetest.File(t, content)}, fourONUs)
		tracetest.Check(t, err)
		allocations := testing.AllocsPerRun(10, func() {
			for range 5000 {
				_, err = r.Next()
			}
		})
		tracetest.Check(t, cmp.Or(err, r.Close()))
		if allocations > 1 {
			t.Errorf("%s: %v allocations for 5000 packets", format, allocations)
		}
	}
}
