package logic

import "math"

// hysteresis is how far past the threshold a voltage must go to change the
// level, as a share of how far the signal swings from the threshold. A fixed
// voltage would be too much for CML, or too little for the noise on 5 V logic.
const hysteresis = 0.2

// A comparator turns a channel's voltages into levels.
type comparator struct {
	threshold       float64
	lowest, highest float64 // of the voltages so far
	high            bool
	edges           int64
}

// newComparator learns the swing from the first voltages, and starts at the level of the very first.
func newComparator(threshold float64, first []float64) *comparator {
	c := &comparator{threshold: threshold, lowest: math.Inf(1), highest: math.Inf(-1)}
	startsHigh := len(first) > 0 && first[0] > threshold
	c.high = startsHigh
	for _, volts := range first {
		c.see(volts)
	}
	c.high = startsHigh
	return c
}

func (c *comparator) see(volts float64) {
	// SCPI writes 9.9e37 for a value beyond the range. That says nothing of the swing.
	if math.Abs(volts) > 1e30 {
		c.high = volts > 0
		return
	}
	c.lowest, c.highest = min(c.lowest, volts), max(c.highest, volts)
	up, down := c.highest-c.threshold, c.threshold-c.lowest
	// Once a whole pulse has shown both swings, the smaller one counts, so that a
	// weak burst is seen after a strong one. Before that, each side has only its own.
	if c.edges >= 2 {
		up = min(up, down)
		down = up
	}
	rises := !c.high && volts > c.threshold+hysteresis*max(up, 0)
	falls := c.high && volts < c.threshold-hysteresis*max(down, 0)
	if rises || falls {
		c.high = rises
		c.edges++
	}
}

func (c *comparator) crossed() bool { return c.lowest <= c.threshold && c.threshold < c.highest }
