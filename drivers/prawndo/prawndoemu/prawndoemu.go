// Package prawndoemu emulates a PrawnDO at the level of its bytes, with the
// firmware's quirks. It shares no code with the driver.
//
// Its trigger input stays low. It lacks the commands add, set, edt, cur, dmp,
// frq and prg.
package prawndoemu

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

const (
	instructionSize = 6
	longestLine     = 255
	defaultClockHz  = 100_000_000
	// Full-speed USB brings the 180 kB of a full program in 0.26 s.
	byteTime = 260 * time.Millisecond / 180_000
)

// Opts configures a Board. The zero value is a first Pico with nothing wired to it.
type Opts struct {
	// Outputs is the wires.
	Outputs emulator.Outputs
	// Pico2 makes it the second Pico, which holds 60,000 instructions, not 30,000.
	Pico2 bool
}

// Board is an emulator.Paced. Its pins start low. It has the faults CutUpload
// and OldFirmware.
type Board struct {
	emulator.Faulty
	outputs  emulator.Outputs
	model    int // 1 or 2
	capacity int

	mu      sync.Mutex // a program ends on a timer's goroutine
	output  []byte
	line    []byte
	upload  *upload
	debug   bool
	clockHz int64
	program []instruction
	pins    drivers.Word
	manual  drivers.Word // the word of the last man
	idle    int          // the status while run is nil
	run     *run
}

type instruction struct {
	word   uint16
	cycles uint32
}

// An upload takes every byte until it has all that were announced.
type upload struct {
	data []byte
	size int
	lose int // bytes that go missing, after the first half
}

// New returns a board that has just been powered up.
func New(opts Opts) *Board {
	b := &Board{outputs: opts.Outputs, model: 1, capacity: 30_000, clockHz: defaultClockHz}
	if opts.Outputs == nil {
		b.outputs = new(emulator.Jumpers)
	}
	if opts.Pico2 {
		b.model = 2
		b.capacity = 60_000
	}
	b.say("Prawn Digital Output online")
	return b
}

// ByteTime implements emulator.Paced.
func (b *Board) ByteTime() time.Duration { return byteTime }

// Receive implements emulator.Instrument.
func (b *Board) Receive(data []byte) []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.advance()
	for len(data) > 0 {
		if b.upload != nil {
			data = b.receiveProgram(data)
		} else {
			data = b.receiveLine(data)
		}
	}
	output := b.output
	b.output = nil
	return output
}

func (b *Board) say(format string, args ...any) {
	b.output = fmt.Appendf(b.output, format, args...)
	b.output = append(b.output, "\r\n"...)
}

func (b *Board) receiveLine(data []byte) (rest []byte) {
	n := min(len(data), longestLine-len(b.line))
	end := bytes.IndexByte(data[:n], '\n')
	if end >= 0 {
		n = end + 1
	}
	b.line = append(b.line, data[:n]...)
	if end >= 0 || len(b.line) == longestLine {
		b.execute(string(b.line))
		b.line = b.line[:0]
	}
	return data[n:]
}

func (b *Board) receiveProgram(data []byte) (rest []byte) {
	u := b.upload
	end := u.size
	if u.lose > 0 {
		end = u.size / 2
	}
	if len(u.data) == end {
		lost := min(len(data), u.lose)
		u.lose -= lost
		return data[lost:]
	}
	n := min(len(data), end-len(u.data))
	u.data = append(u.data, data[:n]...)
	if len(u.data) == u.size {
		b.upload = nil
		b.store(u.data)
	}
	return data[n:]
}

func (b *Board) store(data []byte) {
	var short, lastShort int
	for ; len(data) > 0; data = data[instructionSize:] {
		next := instruction{binary.LittleEndian.Uint16(data), binary.LittleEndian.Uint32(data[2:])}
		if next.cycles > 0 && next.cycles < 5 {
			next.cycles = 0
			short++
			lastShort = len(b.program) + 1
		}
		b.program = append(b.program, next)
	}
	if short == 0 {
		b.say("ok")
		return
	}
	b.say("Invalid number of reps in %d instructions, most recent error at instruction %d. "+
		"Setting reps to zero for these instructions.", short, lastShort)
}
