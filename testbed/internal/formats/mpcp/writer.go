package mpcp

import (
	"fmt"
	"io"
	"math"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

const maxQuanta = math.MaxUint16

var (
	controlGroup = MAC{0x01, 0x80, 0xc2, 0x00, 0x00, 0x01}
	oltAddress   = MAC{0x02} // locally administered
)

// Framing is what the frames of a written capture start with.
type Framing int

const (
	// Ethernet frames have no LLID, so GATEs go to the ONU's own address.
	Ethernet Framing = iota
	// EPON frames, of link type 259, start with a Preamble.
	EPON
)

// A Writer writes the nanosecond pcap that a tap at the OLT would capture.
// Call its methods in time order. Time 0 is the start of 1970, and 0 on the
// OLT's clock. ONU n has LLID n+1, which also ends its address 02:00:00:00:xx:xx.
type Writer struct {
	out     *pcap.Writer
	framing Framing
	frame   []byte

	split, saturated int64
}

// NewWriter writes the file header to w. Call Flush at the end.
func NewWriter(w io.Writer, framing Framing) (*Writer, error) {
	link := pcap.LinkEthernet
	if framing == EPON {
		link = pcap.LinkEPON
	}
	out, err := pcap.NewWriter(w, link)
	return &Writer{out: out, framing: framing}, err
}

// Gate writes a GATE that leaves the OLT at the given time. The window starts
// one round trip before its light should reach the OLT. Its start is rounded
// down to a Quantum and its length up. If it is too long for one grant, it
// becomes several with no gap, four to a frame; the last one forces a REPORT.
func (w *Writer) Gate(at drivers.Time, onu int, window Window) error {
	var grants [maxGrants]Grant
	m := Message{Destination: controlGroup, Source: oltAddress, Opcode: Gate, Timestamp: TicksAt(at)}
	m.Grants = grants[:0]
	if w.framing == Ethernet {
		m.Destination = onuAddress(onu)
	}
	if window.Length > maxQuanta*Quantum {
		w.split++
	}
	start := TicksAt(window.Start)
	left := window.Length
	for {
		length := takeQuanta(&left)
		m.Grants = append(m.Grants, Grant{Start: start, Length: length, ForceReport: left <= 0})
		start += Ticks(length)
		if left > 0 && len(m.Grants) < maxGrants {
			continue
		}
		if err := w.write(at, onu, &m); err != nil || left <= 0 {
			return err
		}
		m.Grants = grants[:0]
	}
}

// Report writes a REPORT that reaches the OLT at the given time and asks for
// queued, rounded up to a Quantum. What queue 0 cannot hold spills into the
// next queues, and saturates at 8.39 ms when all eight are full.
func (w *Writer) Report(at drivers.Time, onu int, rtt, queued drivers.Time) error {
	var set QueueSet
	for queue := 0; queue == 0 || queued > 0 && queue < len(set.Lengths); queue++ {
		set.Present |= 1 << queue
		set.Lengths[queue] = takeQuanta(&queued)
	}
	if queued > 0 {
		w.saturated++
	}
	// Sets are cumulative, so a repeat says nothing new; but tcpdump does not print the last set.
	sets := [...]QueueSet{set, set}
	return w.write(at, onu, &Message{
		Destination: controlGroup, Source: onuAddress(onu), Opcode: Report,
		Timestamp: TicksAt(at - rtt), QueueSets: sets[:],
	})
}

// takeQuanta takes from t as much as one length field holds.
func takeQuanta(t *drivers.Time) Quanta {
	q := Quanta((min(max(*t, 0), maxQuanta*Quantum) + Quantum - 1) / Quantum)
	*t -= q.Time()
	return q
}

func onuAddress(onu int) MAC { return MAC{0: oltAddress[0], 4: byte((onu + 1) >> 8), 5: byte(onu + 1)} }

func (w *Writer) write(at drivers.Time, onu int, m *Message) (err error) {
	switch {
	case onu < 0 || onu+1 >= broadcastLLID:
		return fmt.Errorf("mpcp: ONU %d is outside 0 to %d", onu, broadcastLLID-2)
	case at < 0:
		return fmt.Errorf("mpcp: a %v at %v is before the start of the capture", m.Opcode, at)
	}
	w.frame = w.frame[:0]
	if w.framing == EPON {
		w.frame, err = Preamble{LLID: uint16(onu + 1)}.AppendBinary(w.frame)
		if err != nil {
			return err
		}
	}
	w.frame, err = m.AppendBinary(w.frame)
	if err != nil {
		return err
	}
	return w.out.Write(&pcap.Frame{At: stamp.New(0, at), Length: drivers.Bytes(len(w.frame)), Data: w.frame})
}

// Notes says what did not fit MPCP's fields.
func (w *Writer) Notes() []string {
	var notes input.Notes
	notes.If(w.split > 0, "split %s longer than %v into several with no gap",
		input.Count(w.split, "grant"), maxQuanta*Quantum)
	notes.If(w.saturated > 0, "capped %s at %v, the most that eight queues can report",
		input.Count(w.saturated, "REPORT"), 8*maxQuanta*Quantum)
	return notes
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
