package pcap

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

const (
	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockOldPacket = 2
	blockSimple    = 3
	blockPacket    = 6

	optionFlags      = 2  // of a packet
	optionResolution = 9  // of an interface
	optionOffset     = 14 // of an interface

	// blockFraming is a block's type and the two copies of its length.
	blockFraming  = 12
	maxInterfaces = 1 << 16
)

var errShortBlock = errors.New("a block is too short for what it holds: the file is damaged")

// An iface is a capturing interface of the current section.
type iface struct {
	link           LinkType
	ticksPerSecond uint64
	offsetSeconds  int64
}

func (i *iface) time(ticks uint64) stamp.Time {
	// The product of ticks and picoseconds needs 128 bits.
	hi, lo := bits.Mul64(ticks%i.ticksPerSecond, uint64(drivers.Second))
	frac, _ := bits.Div64(hi, lo, i.ticksPerSecond)
	// No real clock comes near the cap, which keeps differences from overflowing.
	const limit = 1 << 48
	sec := int64(min(ticks/i.ticksPerSecond, limit)) + min(max(i.offsetSeconds, -limit), limit)
	return stamp.New(sec, drivers.Time(frac))
}

// readPacketBlock reads blocks up to and including the next one with a packet.
func (r *Reader) readPacketBlock() error {
	for {
		kind, body, err := r.readBlock()
		if err != nil {
			return err
		}
		switch kind {
		case blockPacket, blockOldPacket:
			return r.packet(kind, body)
		case blockSimple:
			return r.simplePacket(body)
		case blockSection:
			err = r.section(body)
		case blockInterface:
			err = r.addInterface(body)
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) readBlock() (kind uint32, body []byte, err error) {
	head, err := r.peek(blockFraming)
	if err != nil {
		return 0, nil, err
	}
	kind = r.u32(head)
	if kind == blockSection {
		mark := string(head[8:])
		r.bigEndian = mark == "\x1a\x2b\x3c\x4d"
		if !r.bigEndian && mark != "\x4d\x3c\x2b\x1a" {
			return 0, nil, errors.New("a section has no byte-order mark: " +
				"the file is damaged, perhaps by a transfer in text mode")
		}
	}
	size := r.u32(head[4:])
	switch {
	case size > MaxRecord:
		return 0, nil, tooLarge(size)
	case size < blockFraming:
		return 0, nil, errShortBlock
	}
	block, err := r.take(padded(int(size)))
	if err != nil {
		return 0, nil, err
	}
	end := len(block) - 4
	if again := r.u32(block[end:]); again != size && again != uint32(len(block)) {
		return 0, nil, fmt.Errorf("a block starts with length %d and ends with length %d: the file is damaged",
			size, again)
	}
	return kind, block[8:end], nil
}

func padded(n int) int { return (n + 3) &^ 3 }

func (r *Reader) section(body []byte) error {
	if len(body) < 16 {
		return errShortBlock
	}
	if major := r.u16(body[4:]); major != 1 {
		return fmt.Errorf("pcapng version %d is not version 1", major)
	}
	r.interfaces = r.interfaces[:0]
	return nil
}

func (r *Reader) addInterface(body []byte) error {
	switch {
	case len(body) < 8:
		return errShortBlock
	case len(r.interfaces) == maxInterfaces:
		return fmt.Errorf("a section has more than %d interfaces", maxInterfaces)
	}
	i := iface{link: LinkType(r.u16(body)), ticksPerSecond: 1e6}
	if value := r.option(body[8:], optionOffset); len(value) == 8 {
		i.offsetSeconds = int64(r.u64(value))
	}
	if value := r.option(body[8:], optionResolution); len(value) == 1 {
		// A tick is 10^-exponent s, or 2^-exponent s if the top bit is set.
		exponent := value[0] & 0x7f
		base := uint64(10)
		if value[0]&0x80 != 0 {
			base = 2
		}
		i.ticksPerSecond = 1
		for range exponent {
			var overflow uint64
			overflow, i.ticksPerSecond = bits.Mul64(i.ticksPerSecond, base)
			if overflow != 0 {
				return fmt.Errorf("an interface counts time in steps of %d^-%d s: the file is damaged", base, exponent)
			}
		}
	}
	r.interfaces = append(r.interfaces, i)
	return nil
}

// option returns the value of the option with this code, or nil.
func (r *Reader) option(options []byte, code uint16) []byte {
	for len(options) >= 4 && r.u16(options) != 0 {
		size := int(r.u16(options[2:]))
		if 4+padded(size) > len(options) {
			break
		}
		if r.u16(options) == code {
			return options[4 : 4+size]
		}
		options = options[4+padded(size):]
	}
	return nil
}

func (r *Reader) iface(id uint32) (*iface, error) {
	if id >= uint32(len(r.interfaces)) {
		return nil, fmt.Errorf("a packet is from interface %d, which its section does not describe: "+
			"the file is damaged", id)
	}
	return &r.interfaces[id], nil
}

func (r *Reader) packet(kind uint32, body []byte) error {
	const fixed = 20
	if len(body) < fixed || r.u32(body[12:]) > uint32(len(body)-fixed) {
		return errShortBlock
	}
	captured := int(r.u32(body[12:]))
	id := r.u32(body)
	if kind == blockOldPacket {
		id = uint32(r.u16(body))
	}
	i, err := r.iface(id)
	if err != nil {
		return err
	}
	r.frame = Frame{
		At:     i.time(uint64(r.u32(body[4:]))<<32 | uint64(r.u32(body[8:]))),
		Length: drivers.Bytes(r.u32(body[16:])),
		Link:   i.link,
		Data:   body[fixed : fixed+captured],
	}
	if flags := r.option(body[fixed+padded(captured):], optionFlags); len(flags) == 4 {
		// The lowest two bits give the direction, and 3 is not defined.
		if direction := Direction(r.u32(flags) & 3); direction <= Outbound {
			r.frame.Direction = direction
		}
	}
	return nil
}

func (r *Reader) simplePacket(body []byte) error {
	if len(body) < 4 {
		return errShortBlock
	}
	i, err := r.iface(0)
	if err != nil {
		return err
	}
	length := r.u32(body)
	data := body[4:]
	data = data[:min(length, uint32(len(data)))]
	r.frame = Frame{At: r.frame.At, Length: drivers.Bytes(length), Link: i.link, Data: data}
	r.untimed++
	return nil
}
