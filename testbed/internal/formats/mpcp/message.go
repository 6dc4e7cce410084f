// Package mpcp reads and writes the Multi-Point Control Protocol of EPON (IEEE
// 802.3 clauses 64 and 77): single messages, the preamble that carries the
// LLID, and whole captures.
package mpcp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"net"

	"github.com/ponbench/ponbench/drivers"
)

// Quantum is the unit of all MPCP times and lengths.
const Quantum = 16 * drivers.Nanosecond

// Ticks is a reading of an MPCP clock, which wraps every 68.7 s.
type Ticks uint32

// TicksAt returns the reading at t of a clock that read 0 at time 0.
func TicksAt(t drivers.Time) Ticks {
	if t < 0 {
		t -= Quantum - 1
	}
	return Ticks(t / Quantum)
}

// Sub returns t-u the short way round the wrap.
func (t Ticks) Sub(u Ticks) drivers.Time { return drivers.Time(int32(t-u)) * Quantum }

// Quanta is a length of time in units of Quantum, at most 1.04856 ms.
type Quanta uint16

// Time converts q.
func (q Quanta) Time() drivers.Time { return drivers.Time(q) * Quantum }

// An Opcode is a kind of message.
type Opcode uint16

// The messages of MPCP. Opcode 1, PAUSE, is flow control and not one of them.
const (
	Gate Opcode = iota + 2
	Report
	RegisterRequest
	Register
	RegisterAck
)

// String returns the standard's name, such as REGISTER_REQ.
func (o Opcode) String() string {
	if !o.valid() {
		return fmt.Sprintf("opcode %d", uint16(o))
	}
	return [...]string{"GATE", "REPORT", "REGISTER_REQ", "REGISTER", "REGISTER_ACK"}[o-Gate]
}

func (o Opcode) valid() bool { return Gate <= o && o <= RegisterAck }

// A MAC is an Ethernet address.
type MAC [6]byte

// String prints m with colons.
func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

func (m MAC) isGroup() bool { return m[0]&1 != 0 }

// A Grant is a window in which an ONU may send, by the ONU's clock.
type Grant struct {
	Start       Ticks
	Length      Quanta
	ForceReport bool
}

// A QueueSet gives the lengths of up to eight queues.
type QueueSet struct {
	// Present has bit i set if Lengths[i] is reported.
	Present uint8
	Lengths [8]Quanta
}

// A Message is one MPCP frame. Fields that its opcode lacks are zero, and the
// fields that clause 77 appends are left out.
type Message struct {
	Destination, Source MAC
	Opcode              Opcode
	// Timestamp is the sender's clock as the frame left.
	Timestamp Ticks

	Grants    []Grant    // GATE: at most four
	Discovery bool       // GATE
	QueueSets []QueueSet // REPORT

	Flags         uint8  // REGISTER_REQ, REGISTER, REGISTER_ACK
	PendingGrants uint8  // REGISTER_REQ, REGISTER
	LLID          uint16 // REGISTER, REGISTER_ACK
	SyncTime      Quanta // discovery GATE, REGISTER, REGISTER_ACK
}

// ErrNotMPCP is returned for a frame of another protocol, PAUSE included.
var ErrNotMPCP = errors.New("mpcp: not an MPCP frame")

var errShort = errors.New("mpcp: the frame ends inside its message")

const (
	etherType = 0x8808
	frameSize = 60 // without the FCS
	maxGrants = 4

	gateCountMask = 0x07
	gateDiscovery = 0x08
	gateForce     = 0x10 // for the first grant; the next bits are for the others
)

// UnmarshalBinary decodes an untagged Ethernet frame, reusing the slices of m.
func (m *Message) UnmarshalBinary(frame []byte) error {
	if len(frame) < 14 || binary.BigEndian.Uint16(frame[12:]) != etherType {
		return ErrNotMPCP
	}
	return m.decode(MAC(frame), MAC(frame[6:]), frame[14:])
}

// decode reads a MAC Control frame from its opcode on.
func (m *Message) decode(destination, source MAC, control []byte) error {
	in := fields{rest: control}
	*m = Message{
		Destination: destination, Source: source, Opcode: Opcode(in.u16()),
		Grants: m.Grants[:0], QueueSets: m.QueueSets[:0],
	}
	if !m.Opcode.valid() {
		return ErrNotMPCP
	}
	m.Timestamp = Ticks(in.u32())
	switch m.Opcode {
	case Gate:
		m.decodeGate(&in)
	case Report:
		m.decodeReport(&in)
	case RegisterRequest:
		m.Flags = in.u8()
		m.PendingGrants = in.u8()
	case Register:
		m.LLID = in.u16()
		m.Flags = in.u8()
		m.SyncTime = Quanta(in.u16())
		m.PendingGrants = in.u8()
	case RegisterAck:
		m.Flags = in.u8()
		m.LLID = in.u16()
		m.SyncTime = Quanta(in.u16())
	}
	if in.short {
		return errShort
	}
	return m.check()
}

func (m *Message) decodeGate(in *fields) {
	flags := in.u8()
	for i := range flags & gateCountMask {
		m.Grants = append(m.Grants, Grant{Ticks(in.u32()), Quanta(in.u16()), flags&(gateForce<<i) != 0})
	}
	m.Discovery = flags&gateDiscovery != 0
	if m.Discovery {
		m.SyncTime = Quanta(in.u16())
	}
}

func (m *Message) decodeReport(in *fields) {
	for range in.u8() {
		set := QueueSet{Present: in.u8()}
		for queue := range set.Lengths {
			if set.Present>>queue&1 != 0 {
				set.Lengths[queue] = Quanta(in.u16())
			}
		}
		m.QueueSets = append(m.QueueSets, set)
	}
}

// check refuses a message that does not fit a frame.
func (m *Message) check() error {
	const room = frameSize - 21 // less the Ethernet header, the opcode, the timestamp and the count of sets
	size := 0
	for _, set := range m.QueueSets {
		size += 1 + 2*bits.OnesCount8(set.Present)
	}
	switch {
	case !m.Opcode.valid():
		return fmt.Errorf("%w: %v", ErrNotMPCP, m.Opcode)
	case len(m.Grants) > maxGrants:
		return fmt.Errorf("mpcp: a GATE has %d grants, over the limit of %d", len(m.Grants), maxGrants)
	case size > room:
		return fmt.Errorf("mpcp: a REPORT has %d bytes of queue sets, over the limit of %d", size, room)
	}
	return nil
}

// AppendBinary appends m as an Ethernet frame of 60 bytes, with no FCS.
func (m *Message) AppendBinary(b []byte) ([]byte, error) {
	if err := m.check(); err != nil {
		return b, err
	}
	end := len(b) + frameSize
	b = append(b, m.Destination[:]...)
	b = append(b, m.Source[:]...)
	b = append16(b, uint16(etherType))
	b = append16(b, m.Opcode)
	b = binary.BigEndian.AppendUint32(b, uint32(m.Timestamp))
	switch m.Opcode {
	case Gate:
		b = m.appendGate(b)
	case Report:
		b = m.appendReport(b)
	case RegisterRequest:
		b = append(b, m.Flags, m.PendingGrants)
	case Register:
		b = append16(b, m.LLID)
		b = append(b, m.Flags)
		b = append16(b, m.SyncTime)
		b = append(b, m.PendingGrants)
	case RegisterAck:
		b = append(b, m.Flags)
		b = append16(b, m.LLID)
		b = append16(b, m.SyncTime)
	}
	return append(b, make([]byte, end-len(b))...), nil
}

func (m *Message) appendGate(b []byte) []byte {
	flags := len(b)
	b = append(b, byte(len(m.Grants)))
	for i, g := range m.Grants {
		b = binary.BigEndian.AppendUint32(b, uint32(g.Start))
		b = append16(b, g.Length)
		if g.ForceReport {
			b[flags] |= gateForce << i
		}
	}
	if m.Discovery {
		b[flags] |= gateDiscovery
		b = append16(b, m.SyncTime)
	}
	return b
}

func (m *Message) appendReport(b []byte) []byte {
	b = append(b, byte(len(m.QueueSets)))
	for _, set := range m.QueueSets {
		b = append(b, set.Present)
		for queue, length := range set.Lengths {
			if set.Present>>queue&1 != 0 {
				b = append16(b, length)
			}
		}
	}
	return b
}

func append16[T ~uint16](b []byte, v T) []byte { return binary.BigEndian.AppendUint16(b, uint16(v)) }

// fields reads big-endian integers, and zeros once it has run short.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) u8() uint8 {
	if len(f.rest) == 0 {
		f.short = true
		return 0
	}
	b := f.rest[0]
	f.rest = f.rest[1:]
	return b
}

func (f *fields) u16() uint16 { return uint16(f.u8())<<8 | uint16(f.u8()) }
func (f *fields) u32() uint32 { return uint32(f.u16())<<16 | uint32(f.u16()) }
