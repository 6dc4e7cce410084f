package mpcp

import (
	"errors"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	exported "github.com/ponbench/ponbench/testbed/internal/mpcp"
)

// NoONU stands for the ONU of a message that does not name one.
const NoONU = -1

const (
	// maxONUs bounds the table of links; there are no more LLIDs than this.
	maxONUs = 1 << 15
	// maxRTT is 1000 km of fibre. Anything longer is not a round trip.
	maxRTT = 10 * drivers.Millisecond
	// captureSlack is how far a microsecond timestamp can put a round trip below zero.
	captureSlack = 2 * drivers.Microsecond
	// maxExtrapolation is how long after a GATE the capture's clock may stand in for the OLT's.
	maxExtrapolation = 100 * drivers.Millisecond
)

// An Event is a captured message, with its times unwrapped. They are on the
// OLT's clock, set so that the first GATE has its time in the capture.
type Event struct {
	Opcode Opcode
	// ONU indexes Summary.ONUs, or is NoONU.
	ONU int
	// At is when the OLT sent or received the message.
	At drivers.Time
	// Sent is the message's timestamp. An ONU's is one round trip before At.
	Sent drivers.Time
	// RTT is the ONU's latest round-trip time, or 0 while unknown.
	RTT drivers.Time

	// Windows are the grants of a GATE, valid until the next event. Grants
	// that follow each other with no gap are joined.
	Windows   []Window
	Discovery bool

	// Queued is the sending time that a REPORT asks for: the sum of its largest queue set.
	Queued drivers.Time
	// Saturated tells that a queue may be longer than its field can say.
	Saturated bool
}

// A Window is a grant by the ONU's clock: its light reaches the OLT one round trip after Start.
type Window struct {
	Start, Length drivers.Time
}

// An ONU is one logical link of a capture.
type ONU = exported.ONU

// A Summary counts the messages of a capture.
type Summary = exported.Summary

type link struct {
	ONU
	latestRTT drivers.Time
	rttSum    float64
}

// A Monitor follows the MPCP messages of one OLT port, as captured at the OLT.
// The zero value is ready to use. To read a file, use a Reader.
type Monitor struct {
	message Message
	windows []Window

	links  []link
	byLLID map[uint16]int
	byMAC  map[MAC]int

	// The last message from the OLT ties the three time scales together.
	synced        bool
	captured, olt drivers.Time
	ticks         Ticks

	counts                                          [RegisterAck + 1]int64
	malformed, unaddressed, implausible, clockJumps int64
}

// decode reads a frame into m.message. A frame without a preamble gets the broadcast one.
func (m *Monitor) decode(linkType uint16, frame []byte) (Preamble, error) {
	var h pcap.Headers
	h.Dissect(&pcap.Frame{Link: pcap.LinkType(linkType), Data: frame})
	if h.Control == nil {
		return Preamble{}, ErrNotMPCP
	}
	destination, source := controlGroup, controlGroup // for link types that leave an address out
	copy(destination[:], h.Destination.MAC)
	copy(source[:], h.Source.MAC)
	preamble := Preamble{LLID: broadcastLLID}
	err := m.message.decode(destination, source, h.Control)
	if err == nil && h.Preamble != nil {
		err = preamble.UnmarshalBinary(h.Preamble)
	}
	return preamble, err
}

// Observe takes the next frame of a capture, with its pcap link type and its
// time from any origin. It reports false unless that is a sound MPCP message.
func (m *Monitor) Observe(at drivers.Time, linkType uint16, frame []byte) (Event, bool) {
	preamble, err := m.decode(linkType, frame)
	if err != nil {
		if !errors.Is(err, ErrNotMPCP) {
			m.malformed++
		}
		return Event{}, false
	}
	msg := &m.message
	m.counts[msg.Opcode]++
	e := Event{Opcode: msg.Opcode, ONU: m.identify(preamble), Discovery: msg.Discovery}
	if msg.fromOLT() {
		m.downstream(&e, at)
	} else {
		m.upstream(&e, at)
	}
	if e.ONU == NoONU {
		if e.Opcode == Gate && !e.Discovery {
			m.unaddressed++
		}
		return e, true
	}
	l := &m.links[e.ONU]
	e.RTT = l.latestRTT
	switch e.Opcode {
	case Gate:
		l.Gates++
	case Report:
		l.Reports++
	}
	return e, true
}

func (m *Message) fromOLT() bool { return m.Opcode == Gate || m.Opcode == Register }

// unwrap places the message's timestamp on the OLT's time line, nearest to
// where the capture's clock says that the OLT's clock is now. So a silence of
// many wraps does no harm.
func (m *Monitor) unwrap(captured drivers.Time) (now, stamped drivers.Time) {
	if !m.synced {
		return captured, captured
	}
	elapsed := captured - m.captured
	whole := elapsed / Quantum * Quantum
	expected := m.ticks + TicksAt(whole)
	return m.olt + elapsed, m.olt + whole + m.message.Timestamp.Sub(expected)
}

func (m *Monitor) downstream(e *Event, captured drivers.Time) {
	now, sent := m.unwrap(captured)
	// The two clocks may drift apart by a thousandth, far more than two crystals do.
	tolerance := maxRTT + (captured-m.captured)/1000
	if m.synced && max(sent-now, now-sent) > tolerance {
		m.clockJumps++
		sent = now
	}
	m.synced = true
	m.captured = captured
	m.olt = sent
	m.ticks = m.message.Timestamp
	m.windows = m.windows[:0]
	for _, g := range m.message.Grants {
		w := Window{sent + g.Start.Sub(m.ticks), g.Length.Time()}
		if last := len(m.windows) - 1; last >= 0 && m.windows[last].Start+m.windows[last].Length == w.Start {
			m.windows[last].Length += w.Length
		} else {
			m.windows = append(m.windows, w)
		}
	}
	e.At, e.Sent = sent, sent
	e.Windows = m.windows
}

func (m *Monitor) upstream(e *Event, captured drivers.Time) {
	e.At, e.Sent = m.unwrap(captured)
	for _, set := range m.message.QueueSets {
		var sum drivers.Time
		last := Quanta(0)
		for queue, length := range set.Lengths {
			sum += length.Time()
			if set.Present>>queue&1 != 0 {
				last = length
			}
		}
		e.Queued = max(e.Queued, sum)
		e.Saturated = e.Saturated || last == maxQuanta
	}
	switch rtt := e.At - e.Sent; {
	case !m.synced || e.ONU == NoONU || captured-m.captured > maxExtrapolation:
	case rtt < -captureSlack || rtt > maxRTT:
		m.implausible++
	default:
		m.links[e.ONU].measure(max(rtt, 0))
	}
}

func (l *link) measure(rtt drivers.Time) {
	if l.RTTSamples == 0 {
		l.MinRTT = rtt
	}
	l.RTTSamples++
	l.rttSum += float64(rtt)
	l.latestRTT = rtt
	l.MinRTT, l.MaxRTT = min(l.MinRTT, rtt), max(l.MaxRTT, rtt)
	l.RTT = drivers.Time(l.rttSum / float64(l.RTTSamples))
}

// Summary counts what was observed so far.
func (m *Monitor) Summary() Summary {
	s := Summary{
		Gates: m.counts[Gate], Reports: m.counts[Report], RegisterRequests: m.counts[RegisterRequest],
		Registers: m.counts[Register], RegisterAcks: m.counts[RegisterAck], ONUs: make([]ONU, len(m.links)),
	}
	for i, l := range m.links {
		s.ONUs[i] = l.ONU
	}
	return s
}

// Notes says what limits the conclusions from the frames so far.
func (m *Monitor) Notes() []string {
	var longest drivers.Time
	var samples int64
	for _, l := range m.links {
		longest = max(longest, l.RTT)
		samples += l.RTTSamples
	}
	var notes input.Notes
	notes.If(m.malformed > 0, "ignored %s for being truncated, malformed or behind a preamble with a bad CRC",
		input.Count(m.malformed, "MPCP frame"))
	notes.If(m.unaddressed > 0,
		"found %s addressed to no ONU in particular: to tell them apart, capture with LLIDs (link type 259)",
		input.Count(m.unaddressed, "GATE"))
	notes.If(m.clockJumps > 0, "the OLT's clock jumps %s: it restarted, or the capture mixes several OLT ports",
		input.Count(m.clockJumps, "time"))
	notes.If(m.implausible > 0, "ignored %s below zero or over %v",
		input.Count(m.implausible, "round-trip time"), maxRTT)
	notes.If(m.counts[Report] > 0 && !m.synced, "the capture has no GATEs, so round-trip times are unknown")
	notes.If(samples > 0 && longest < captureSlack,
		"every round-trip time is near zero: the fibre is short, or the capture was taken at the ONU")
	return notes
}
