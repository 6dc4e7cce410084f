// Package itlaemu emulates an OIF ITLA tunable laser at the level of its
// serial frames. It shares no code with the driver.
package itlaemu

import (
	"cmp"
	"encoding/binary"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Opts configures a Laser. The zero value is a 01.3 module for 191.3 to
// 196.1 THz and 6 to 16 dBm.
type Opts struct {
	// Source is the light. The default is emulator.Delays{}.
	Source emulator.Source
	// Serial is the serial number.
	Serial string
	// Limits, if set, replaces the default range.
	Limits drivers.LaserLimits
	// Version12 leaves out the registers that 01.3 added.
	Version12 bool
	// Strict refuses every write but "output off" while an operation is pending.
	Strict bool
	// StaysInRange refuses a write to a first-channel register if the three of
	// them would then lie out of range. No module is known to do so.
	StaysInRange bool
	// PendingStatus shows a pending operation in the status of NOP and of
	// "output on", instead of in NOP's flags.
	PendingStatus bool
	// Refuse maps a register to the error code with which writes to it fail.
	Refuse map[byte]byte
	// Alarms are the bits that StatusF shows while the output is on.
	Alarms uint16
}

// Laser is an emulator.Instrument. Its output starts off.
type Laser struct {
	opts     Opts
	input    []byte
	previous uint32 // the last reply
	code     byte   // why the last request failed
	window   []byte // what is left of the string being read
	stored   map[byte]uint16

	tuned          drivers.Frequency // where the Source was last sent
	tunedAt, litAt time.Time
}

// New returns a laser that has just been powered up.
func New(opts Opts) *Laser {
	if opts.Source == nil {
		opts.Source = emulator.Delays{}
	}
	opts.Serial = cmp.Or(opts.Serial, "EMU00001")
	opts.Limits = cmp.Or(opts.Limits, drivers.LaserLimits{
		MinFrequency: 191_300 * drivers.Gigahertz, MaxFrequency: 196_100 * drivers.Gigahertz,
		MinPower: 6 * drivers.DBm, MaxPower: 16 * drivers.DBm,
	})
	l := &Laser{opts: opts}
	l.boot()
	return l
}

// Reply statuses, and the other bits of a frame's first byte.
const (
	ok  = 0
	xe  = 1 // execution error
	aea = 2 // a string is waiting
	cp  = 3 // command pending

	writeBit  = 1
	replyBit  = 4
	repeatBit = 8 // in a request
	ceBit     = 8 // in a reply
)

// Receive implements emulator.Instrument.
func (l *Laser) Receive(data []byte) (reply []byte) {
	l.input = append(l.input, data...)
	for len(l.input) >= 4 {
		l.previous = l.answer(binary.BigEndian.Uint32(l.input))
		l.input = l.input[4:]
		reply = binary.BigEndian.AppendUint32(reply, l.previous)
	}
	return reply
}

func (l *Laser) answer(frame uint32) uint32 {
	flags := byte(frame >> 24)
	address := byte(frame >> 16)
	data := uint16(frame)
	switch {
	case parity(frame) != 0:
		return seal(ceBit, address, 0)
	case flags&repeatBit != 0:
		return l.previous
	case address == lstResp && flags&writeBit == 0:
		return seal(byte(l.previous>>24)&3, address, uint16(l.previous))
	}
	var r result
	switch {
	case l.opts.Version12 && address >= channelH && address <= lGrid2:
		r = failure(rni)
	case flags&writeBit != 0:
		r = l.write(address, data)
	default:
		r = l.read(address)
	}
	l.code = 0
	if r.status == xe {
		l.code = byte(r.data)
		r.data = 0
	}
	return seal(r.status, address, r.data)
}

func seal(flags, address byte, data uint16) uint32 {
	frame := uint32(flags|replyBit)<<24 | uint32(address)<<16 | uint32(data)
	return frame | parity(frame)<<28
}

func parity(frame uint32) (nibble uint32) {
	for ; frame != 0; frame >>= 4 {
		nibble ^= frame & 0xF
	}
	return nibble
}

func (l *Laser) on() bool { return l.stored[resEna]&sena != 0 }

func (l *Laser) pending() bool {
	now := time.Now()
	return now.Before(l.tunedAt) || now.Before(l.litAt)
}

// frequency is what the registers select.
func (l *Laser) frequency() drivers.Frequency {
	unsigned := func(address byte) int64 { return int64(l.stored[address]) }
	signed := func(address byte) int64 { return int64(int16(l.stored[address])) }
	// The three registers of the first channel count THz, 100 MHz and MHz.
	first := unsigned(fcf1)*1e6 + unsigned(fcf2)*100 + signed(fcf3)
	steps := unsigned(channelH)<<16 + unsigned(channel) - 1
	return drivers.Frequency(first + steps*(signed(grid)*100+signed(grid2)) + signed(ftf))
}

func (l *Laser) reachable() bool {
	// Fine tuning may lead beyond the ends of the range.
	f := l.frequency() - drivers.Frequency(int16(l.stored[ftf]))
	return f >= l.opts.Limits.MinFrequency && f <= l.opts.Limits.MaxFrequency
}

func (l *Laser) tune() {
	l.tuned = l.frequency()
	l.tunedAt = time.Now().Add(l.opts.Source.Tune(l.tuned).Duration())
}

func (l *Laser) emit(on bool) {
	if on == l.on() {
		return
	}
	l.stored[resEna] = 0
	if on {
		l.stored[resEna] = sena
		l.opts.Source.SetPower(drivers.Power(int16(l.stored[pwr])))
		if l.tuned != l.frequency() {
			l.tune()
		}
	}
	l.litAt = time.Now().Add(l.opts.Source.Emit(on).Duration())
}
