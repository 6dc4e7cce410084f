package beaglelogicemu

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

const (
	channelMask = 1<<14 - 1
	// writeSize is the most samples in one write.
	writeSize = 256 << 10
	// staleSamples still go out after close.
	staleSamples = 64 << 10
	// A one-shot capture that waits for its program slows down by this factor,
	// and to a block in slowestBlock at most.
	slowdown     = 16
	slowestBlock = 100 * time.Millisecond
)

// A capture samples the wires, and releases the samples in whole blocks.
//
// A program's samples follow from its steps alone, and come as fast as the client
// takes them. Only the rest between programs is timed by the host. It is made a
// block at a time, when all else has been sent, so nothing is ever overrun.
type capture struct {
	probes    emulator.Probes
	random    *rand.Rand
	wide      bool  // a sample has two bytes
	block     int64 // in samples, as are size and the counts below
	size      int64 // what memory holds, or no limit
	blockTime time.Duration
	// The sample clock counts femtoseconds, in which 1 ppm of a period still shows.
	period, phase int64

	steps     []drivers.Step
	runs      []run // sampled, and not yet sent
	sampled   int64
	sent      int64
	nextBlock time.Time // when the wires will have rested for another block
	played    bool      // a program has been sampled

	short  bool // it will break off in its first program
	closed bool
}

// A run is equal samples in a row.
type run struct {
	word  drivers.Word
	count int64
}

func (b *Board) newCapture() *capture {
	width := 2 - b.settings["sampleunit"]
	period := 1e15 / float64(b.settings["samplerate"])
	c := &capture{
		probes: b.probes,
		random: b.random,
		wide:   width == 2,
		block:  b.settings["bufunitsize"] / width,
		size:   b.settings["memalloc"] / width,
		period: int64(math.Round(period * (1 + b.ppm/1e6))),
	}
	c.blockTime = drivers.SampleRate(b.settings["samplerate"]).Time(c.block).Duration()
	if b.settings["triggerflags"] == 1 && c.size > 0 {
		c.size = math.MaxInt64
	}
	faults := b.Faults()
	if b.Strikes(faults.EmptyCapture) {
		c.size = 0
	} else {
		c.short = b.Strikes(faults.ShortCapture)
	}

	// What the wires carried before now is gone.
	_, resting := b.probes.Take(nil)
	c.rest(resting)
	return c
}

// close leaves some samples on their way, as the server and the network do.
func (c *capture) close() {
	if c.closed {
		return
	}
	c.closed = true
	c.size = min(c.size, c.sent+staleSamples)
	_, resting := c.probes.Take(nil)
	c.add(resting, staleSamples)
}

func (c *capture) stream(dst []byte) (data []byte, more bool) {
	if len(c.runs) == 0 {
		c.sample()
	}
	room := min(writeSize, c.size-c.sent)
	for room > 0 && len(c.runs) > 0 {
		next := &c.runs[0]
		n := min(next.count, room)
		dst = c.appendSamples(dst, next.word, int(n))
		next.count -= n
		room -= n
		c.sent += n
		if next.count == 0 {
			c.runs = c.runs[1:]
		}
	}
	return dst, c.sent < c.size
}

// sample takes what the wires have carried, or else a block of rest if one is due.
func (c *capture) sample() {
	var resting drivers.Word
	c.steps, resting = c.probes.Take(c.steps[:0])
	if len(c.steps) == 0 {
		if !time.Now().Before(c.nextBlock) {
			c.rest(resting)
		}
		return
	}
	if !c.played {
		// Drawn only now, so that a capture without a program changes no later one.
		c.phase = c.random.Int64N(c.period)
	}
	before := c.sampled
	c.runs = make([]run, 0, len(c.steps)+1)
	for _, step := range c.steps {
		// The phase is the time from the start of the step to its first sample.
		hold := int64(step.Hold) * 1000
		count := max(hold-c.phase+c.period-1, 0) / c.period
		c.phase += count*c.period - hold
		c.add(step.Word, count)
	}
	if c.short && !c.played {
		c.size = min(c.size, (before+c.sampled)/2)
	}
	c.played = true
	c.rest(resting)
}

// rest fills the block that has been begun, or a new one, with the resting level.
func (c *capture) rest(resting drivers.Word) {
	c.add(resting, c.block-c.sampled%c.block)
	wait := c.blockTime
	// Most of the memory is kept for a program that a busy host starts late.
	if !c.played && c.sampled >= c.size/4 {
		wait = max(slowdown*c.blockTime, slowestBlock)
	}
	c.nextBlock = time.Now().Add(wait)
}

func (c *capture) add(word drivers.Word, count int64) {
	if count > 0 {
		c.runs = append(c.runs, run{word & channelMask, count})
		c.sampled += count
	}
}

func (c *capture) appendSamples(dst []byte, word drivers.Word, count int) []byte {
	start := len(dst)
	dst = append(dst, byte(word))
	if c.wide {
		dst = append(dst, byte(word>>8))
	}
	filled := len(dst) - start
	size := count * filled
	dst = slices.Grow(dst, size)[:start+size]
	// Each copy doubles what is there.
	for filled < size {
		filled += copy(dst[start+filled:], dst[start:start+filled])
	}
	return dst
}
