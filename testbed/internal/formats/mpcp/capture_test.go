package mpcp

import (
	"bytes"
	"os/exec"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

const (
	us   = drivers.Microsecond
	wrap = Quantum << 32
)

func writeCapture(t *testing.T, framing Framing, write func(*Writer)) string {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file, framing)
	tracetest.Check(t, err)
	write(w)
	tracetest.Check(t, w.Flush())
	return tracetest.File(t, file.Bytes())
}

func readCapture(t *testing.T, path string) ([]Event, Summary) {
	t.Helper()
	r, err := Open(path)
	tracetest.Check(t, err)
	events, err := tracetest.Drain(func() (Event, error) {
		e, err := r.Next()
		e.Windows = slices.Clone(e.Windows)
		return e, err
	})
	tracetest.Check(t, err)
	tracetest.Check(t, r.Close())
	if notes := r.Notes(); len(notes) > 0 {
		t.Errorf("unexpected notes %q", notes)
	}
	return events, r.Summary()
}

var (
	rtts = []drivers.Time{96 * us, 208 * us}
	// The second cycle straddles a wrap, and the third follows a silence of several.
	cycles = []drivers.Time{0, wrap - 160*us, 5*wrap + 16*us}
)

func poll(t *testing.T, w *Writer) {
	t.Helper()
	for _, at := range cycles {
		for onu, rtt := range rtts {
			tracetest.Check(t, w.Gate(at, onu, Window{at + 400*us - rtt, 32 * us}))
		}
		for onu, rtt := range rtts {
			tracetest.Check(t, w.Report(at+400*us, onu, rtt, 48*us))
		}
	}
}

func TestTimesComeBackAcrossWraps(t *testing.T) {
	for _, framing := range []Framing{Ethernet, EPON} {
		events, summary := readCapture(t, writeCapture(t, framing, func(w *Writer) { poll(t, w) }))
		if len(events) != 12 || summary.Gates != 6 || summary.Reports != 6 {
			t.Fatalf("got %d events and %+v", len(events), summary)
		}
		for i, e := range events {
			at, rtt := cycles[i/4], rtts[i%2]
			gate := e.Opcode == Gate && e.At == at && slices.Equal(e.Windows, []Window{{at + 400*us - rtt, 32 * us}})
			report := e.Opcode == Report && e.At == at+400*us &&
				e.Sent == e.At-rtt && e.RTT == rtt && e.Queued == 48*us
			if e.ONU != i%2 || !gate && !report {
				t.Errorf("event %d is %+v", i, e)
			}
		}
		want := ONU{LLID: map[Framing]int{Ethernet: -1, EPON: 2}[framing], Address: "02:00:00:00:00:02",
			Gates: 3, Reports: 3, RTT: rtts[1], MinRTT: rtts[1], MaxRTT: rtts[1], RTTSamples: 3}
		if summary.ONUs[1] != want {
			t.Errorf("got %+v, want %+v", summary.ONUs[1], want)
		}
	}
}

func TestLongLengths(t *testing.T) {
	const most = maxQuanta * Quantum
	events, _ := readCapture(t, writeCapture(t, EPON, func(w *Writer) {
		tracetest.Check(t, w.Gate(0, 0, Window{16 * us, 4*most + 1}))
		tracetest.Check(t, w.Report(160*us, 0, 96*us, 3200*us))
		tracetest.Check(t, w.Report(320*us, 0, 96*us, drivers.Second))
		tracetest.WantNotes(t, w.Notes(), "split 1 grant", "capped 1 REPORT")
	}))
	got := slices.Concat(events[0].Windows, events[1].Windows)
	if !slices.Equal(got, []Window{{16 * us, 4 * most}, {16*us + 4*most, Quantum}}) {
		t.Errorf("the long grant became %v", got)
	}
	spilled, capped := events[2], events[3]
	if spilled.Queued != 3200*us || spilled.Saturated || capped.Queued != 8*most || !capped.Saturated {
		t.Errorf("the long reports became %+v and %+v", spilled, capped)
	}
}

func TestRegistrationTiesAddressToLLID(t *testing.T) {
	onu := onuAddress(6)
	var m Monitor
	observe := func(at drivers.Time, p Preamble, msg Message) int {
		frame, err := p.AppendBinary(nil)
		tracetest.Check(t, err)
		frame, err = msg.AppendBinary(frame)
		tracetest.Check(t, err)
		e, _ := m.Observe(at, 259, frame)
		return e.ONU
	}
	broadcast := Preamble{Mode: true, LLID: 0x7fff}
	got := []int{
		observe(0, broadcast, Message{Opcode: Gate, Destination: controlGroup, Timestamp: 1000, Discovery: true}),
		observe(160*us, Preamble{LLID: 0x7fff}, Message{Opcode: RegisterRequest, Source: onu, Timestamp: 5000}),
		observe(320*us, broadcast, Message{Opcode: Register, Destination: onu, Timestamp: 21000, LLID: 9}),
		observe(480*us, Preamble{LLID: 9}, Message{Opcode: Gate, Destination: controlGroup, Timestamp: 31000}),
		observe(640*us, broadcast, Message{Opcode: Gate, Destination: controlGroup, Timestamp: 1 << 30}),
	}
	const rtt = 96 * us
	want := []ONU{{LLID: 9, Address: onu.String(), Gates: 1, RTT: rtt, MinRTT: rtt, MaxRTT: rtt, RTTSamples: 1}}
	if !slices.Equal(got, []int{NoONU, 0, 0, 0, NoONU}) || !slices.Equal(m.Summary().ONUs, want) {
		t.Errorf("got %v and %+v", got, m.Summary())
	}
	tracetest.WantNotes(t, m.Notes(), "1 GATE addressed to no ONU", "clock jumps 1 time")
}

func TestOtherProgramsDecodeOurCaptures(t *testing.T) {
	for _, c := range []struct {
		framing       Framing
		command, want []string
	}{
		{Ethernet, []string{"tcpdump", "-vv", "-r"}, []string{
			"Opcode Gate, Timestamp 1000 ticks", "Start-Time 4000 ticks, duration 2000 ticks",
			"Opcode Report", "Duration 3000 ticks",
		}},
		{EPON, []string{
			"tshark", "-Tfields", "-eepon.llid", "-eepon.checksum.status", "-emacc.opcode", "-emacc.timestamp", "-r",
		}, []string{"5\t1\t0x0002\t1000\n5\t1\t0x0003\t4000"}},
	} {
		t.Run(c.command[0], func(t *testing.T) {
			if _, err := exec.LookPath(c.command[0]); err != nil {
				t.Skip(err)
			}
			path := writeCapture(t, c.framing, func(w *Writer) {
				tracetest.Check(t, w.Gate(16*us, 4, Window{64 * us, 32 * us}))
				tracetest.Check(t, w.Report(160*us, 4, 96*us, 48*us))
			})
			out, err := exec.Command(c.command[0], append(c.command[1:], path)...).Output()
			tracetest.Check(t, err)
			tracetest.WantNotes(t, []string{string(out)}, c.want...)
		})
	}
}
