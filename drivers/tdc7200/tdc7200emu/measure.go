package tdc7200emu

import (
	"encoding/binary"
	"math"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
)

// measure works out, from the stopwatch, what an armed chip has done by now.
func (c *Chip) measure() {
	if c.config[0]&1 == 0 {
		return
	}
	now := c.opts.Clock.Now() // First, or a stall in between would look like an overflow.
	start, stop := c.watch.Lap()
	wantsFallingStart := c.config[0]&0x08 != 0
	if start == drivers.Never || start == c.stale || wantsFallingStart != c.opts.StartFalling {
		return
	}
	c.config[2] |= 0x08

	period := 1e12 * float64(physic.Hertz) / float64(c.opts.Reference)
	step := 1e6 / c.opts.StepsPerMicrosecond
	word := func(at int) float64 { return float64(binary.BigEndian.Uint16(c.config[at:])) }
	limit := word(4) * 63 * step
	overflow := byte(0x02)
	if c.config[0]&0x06 != 0 {
		limit = (word(6) + 1) * period
		overflow = 0x04
	}
	flight := float64(stop - start)
	wantsFallingStop := c.config[0]&0x10 != 0
	masked := flight < word(8)*period // CLOCK_CNTR_STOP_MASK hides early stops.
	seen := stop != drivers.Never && wantsFallingStop == c.opts.StopFalling && !masked
	switch {
	case seen && flight < limit:
		c.config[2] |= 0x11
		c.count(float64(start), flight, period, step)
	case float64(now-start) < limit:
		return
	case c.opts.OverflowCompletes:
		c.config[2] |= overflow | 0x11
	default:
		c.config[2] |= overflow
	}
	c.config[0] &^= 1
}

// count fills in the results. All its arguments are in picoseconds.
func (c *Chip) count(start, flight, period, step float64) {
	steps := func(t float64) uint32 { return uint32(math.Round(t / step)) }
	c.results[11] = steps(period)
	c.results[12] = steps(period * [...]float64{2, 10, 20, 40}[c.config[1]>>6])
	if c.config[0]&0x06 == 0 {
		c.results[0] = steps(flight)
		return
	}
	// The ring runs from each edge to the next clock; the clock counts in between.
	lead := period - math.Mod(start, period)
	clocks := math.Ceil((flight - lead) / period)
	c.results[0] = steps(lead)
	c.results[1] = uint32(max(clocks, 0))
	c.results[2] = steps(lead + clocks*period - flight)
}
