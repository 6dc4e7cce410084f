// Package pcap streams the frames of pcap and pcapng files and finds their
// addresses, and writes pcap.
//
// Unlike the common Go libraries, it reads frames longer than a file's declared
// snap length, does not allocate per frame, and keeps times finer than a nanosecond.
package pcap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// MaxRecord is the size of the largest record or block that is read.
const MaxRecord = 16 << 20

// Direction tells which way a frame passed the capturing host.
type Direction uint8

// The values are those of pcapng's packet flags.
const (
	Unmarked Direction = iota
	Inbound
	Outbound
)

// A Frame is one captured packet.
type Frame struct {
	At stamp.Time
	// Length is the original length, which Data may fall short of.
	Length    drivers.Bytes
	Link      LinkType
	Direction Direction
	// Data is valid until the next frame is read.
	Data []byte
}

// A dialect is a kind of classic pcap file.
type dialect struct {
	tick       drivers.Time
	headerSize int
}

const magicNanoseconds = 0xa1b23c4d

var dialects = map[uint32]dialect{
	0xa1b2c3d4:       {drivers.Microsecond, 16},
	magicNanoseconds: {drivers.Nanosecond, 16},
	0xa1b2cd34:       {drivers.Microsecond, 24}, // a patched tcpdump of old Linux distributions
}

// A Reader reads one capture.
type Reader struct {
	in        *bufio.Reader
	oversize  []byte // holds a record that the buffer of in cannot
	bigEndian bool
	frame     Frame

	ng         bool
	dialect    dialect // classic only
	interfaces []iface // pcapng only

	frames, untimed, overfull int64
	cut                       bool
}

// Detect reports whether a file that starts with head is a pcap or pcapng file.
func Detect(head []byte) bool { return new(Reader).identify(head) }

func (r *Reader) identify(head []byte) bool {
	if len(head) < 4 {
		return false
	}
	r.ng = r.u32(head) == blockSection
	if r.ng {
		return true
	}
	for _, bigEndian := range []bool{false, true} {
		r.bigEndian = bigEndian
		if d, ok := dialects[r.u32(head)]; ok {
			r.dialect = d
			return true
		}
	}
	return false
}

// NewReader starts on a capture.
func NewReader(in *input.File) (*Reader, error) {
	r := &Reader{in: in.Reader}
	if !r.identify(in.Head()) {
		return nil, errors.New("the file is neither pcap nor pcapng")
	}
	const classicHeader, sectionHeader = 24, 28
	if size := len(in.Head()); size < classicHeader || r.ng && size < sectionHeader {
		return nil, fmt.Errorf("the capture is cut off inside its header, after %d bytes", size)
	}
	if r.ng {
		return r, nil
	}
	header, err := r.take(classicHeader)
	if err != nil {
		return nil, err
	}
	if major := r.u16(header[4:]); major != 2 {
		return nil, fmt.Errorf("pcap version %d is not version 2: convert the file with editcap -F pcapng", major)
	}
	r.frame.Link = LinkType(r.u32(header[20:])) // the upper half describes the FCS
	return r, nil
}

// Format returns "pcap" or "pcapng".
func (r *Reader) Format() string {
	if r.ng {
		return "pcapng"
	}
	return "pcap"
}

// Next returns the next frame, valid until the following call, or io.EOF. A
// capture that is cut off ends at the cut, with a note.
func (r *Reader) Next() (*Frame, error) {
	var err error
	if r.ng {
		err = r.readPacketBlock()
	} else {
		err = r.readRecord()
	}
	switch {
	case err == nil:
		r.frames++
		return &r.frame, nil
	case errors.Is(err, io.EOF):
		return nil, io.EOF
	}
	return nil, fmt.Errorf("after %s: %w", input.Count(r.frames, "packet"), err)
}

// Notes describes the flaws met so far.
func (r *Reader) Notes() input.Notes {
	var notes input.Notes
	notes.If(r.cut, "the capture is cut off in the middle of a record: used the %s before the cut",
		input.Count(r.frames, "packet"))
	notes.If(r.untimed > 0, "found %s with no timestamp: gave each the time of the packet before",
		input.Count(r.untimed, "packet"))
	notes.If(r.overfull > 0,
		"found %s with a fraction of more than a second: added it as it is, but the times may be wrong",
		input.Count(r.overfull, "timestamp"))
	return notes
}

func (r *Reader) readRecord() error {
	header, err := r.peek(r.dialect.headerSize)
	if err != nil {
		return err
	}
	captured := r.u32(header[8:])
	if captured > MaxRecord {
		return tooLarge(captured)
	}
	record, err := r.take(len(header) + int(captured))
	if err != nil {
		return err
	}
	fraction := drivers.Time(r.u32(record[4:])) * r.dialect.tick
	if fraction > drivers.Second {
		r.overfull++
	}
	r.frame.At = stamp.New(int64(r.u32(record)), fraction)
	r.frame.Length = drivers.Bytes(r.u32(record[12:]))
	r.frame.Data = record[len(header):]
	return nil
}

func tooLarge(size uint32) error {
	return fmt.Errorf("a record claims %d bytes, over the limit of %d MiB: "+
		"the file is damaged; editcap can save the part before", size, MaxRecord>>20)
}

// peek returns the next n bytes, which must fit the buffer, and leaves them unread.
func (r *Reader) peek(n int) ([]byte, error) {
	data, err := r.in.Peek(n)
	if err != nil && len(data) > 0 && errors.Is(err, io.EOF) {
		r.cut = true
	}
	return data, err
}

// take reads n bytes, without copying them if it can.
func (r *Reader) take(n int) ([]byte, error) {
	if n > r.in.Size() {
		r.oversize = slices.Grow(r.oversize[:0], n)[:n]
		_, err := io.ReadFull(r.in, r.oversize)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			r.cut = true
			return nil, io.EOF
		}
		return r.oversize, err
	}
	data, err := r.peek(n)
	if err == nil {
		_, err = r.in.Discard(n)
	}
	return data, err
}

func (r *Reader) u16(b []byte) uint16 {
	if r.bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (r *Reader) u32(b []byte) uint32 {
	if r.bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (r *Reader) u64(b []byte) uint64 {
	if r.bigEndian {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}
