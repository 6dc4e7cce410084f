// Package beaglelogicemu emulates a BeagleLogic behind its TCP server, closely
// enough for sigrok-cli to capture from it. It shares no code with the driver.
package beaglelogicemu

import (
	"cmp"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/scpi"
)

const (
	clockHz    = 100_000_000
	mostBlocks = 128
	mostMemory = 320 << 20
)

// Opts configures a Board. The zero value has nothing wired to it.
type Opts struct {
	// Probes is the wires.
	Probes emulator.Probes
	// Seed fixes the crystal's error, and the phase of the samples in each capture.
	Seed uint64
	// Block is the first bufunitsize, in bytes. The default is 4 MiB, as on a board.
	Block int64
	// AnyRate lets it stand in for another analyser: a sample rate need not divide 100 MHz.
	AnyRate bool
}

// Board is an emulator.Streamer. Its crystal is 20 to 50 ppm fast or slow. It has
// the faults ShortCapture and EmptyCapture.
type Board struct {
	emulator.Faulty
	probes emulator.Probes
	random *rand.Rand
	ppm    float64
	input  scpi.Input

	anyRate  bool
	settings map[string]int64
	capture  *capture // nil while none runs
}

// New returns a board that has just booted.
func New(opts Opts) *Board {
	b := &Board{
		probes:  opts.Probes,
		anyRate: opts.AnyRate,
		random:  rand.New(rand.NewPCG(opts.Seed, 3)),
		settings: map[string]int64{
			"samplerate": 50_000_000, "sampleunit": 1, "triggerflags": 0, "memalloc": 32 << 20,
			"bufunitsize": cmp.Or(opts.Block, 4<<20),
		},
	}
	if opts.Probes == nil {
		b.probes = new(emulator.Jumpers)
	}
	b.ppm = 20 + 30*b.random.Float64()
	if b.random.IntN(2) == 0 {
		b.ppm = -b.ppm
	}
	return b
}

// Connected implements emulator.Streamer. A capture ends with its client.
func (b *Board) Connected() {
	b.input = scpi.Input{}
	b.capture = nil
}

// Receive implements emulator.Instrument.
func (b *Board) Receive(data []byte) []byte {
	return b.input.Feed(data, '\n', func(request string) string {
		reply := b.execute(strings.Split(strings.TrimSpace(request), " "))
		if reply == "" {
			return ""
		}
		return reply + "\r\n"
	})
}

// execute answers nothing to a request that it does not know.
func (b *Board) execute(words []string) (reply string) {
	name := words[0]
	value, isSetting := b.settings[name]
	switch {
	case isSetting && len(words) != 2:
		return strconv.FormatInt(value, 10)
	case isSetting && b.set(name, words[1]):
		return "OK"
	case isSetting:
		return "ERR"
	case name == "version":
		return "BeagleLogic 1.0"
	case name == "get":
		b.capture = b.newCapture()
	case name == "close" && b.capture != nil:
		b.capture.close()
	}
	return ""
}

// set refuses every setting while a capture runs.
func (b *Board) set(name, text string) (ok bool) {
	parsed, err := strconv.ParseUint(text, 10, 32)
	if err != nil || b.capture != nil && !b.capture.closed {
		return false
	}
	value := int64(parsed)
	switch name {
	case "samplerate":
		if value < 1 || value > clockHz && !b.anyRate {
			return false
		}
		if !b.anyRate {
			value = clockHz / (clockHz / value)
		}
	case "sampleunit", "triggerflags":
		if value > 1 {
			return false
		}
	case "bufunitsize":
		if value < 32 || value > 4<<20 {
			return false
		}
		value = roundUp(value, 32)
		b.settings["memalloc"] = 0
	case "memalloc":
		block := b.settings["bufunitsize"]
		if value > min(mostBlocks*block, mostMemory) {
			return false
		}
		value = max(roundUp(value, block), 2*block)
	}
	b.settings[name] = value
	return true
}

// Stream implements emulator.Streamer.
func (b *Board) Stream(dst []byte) (data []byte, more bool) {
	if b.capture == nil {
		return dst, false
	}
	data, more = b.capture.stream(dst)
	if !more {
		b.capture = nil
	}
	return data, more
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }
