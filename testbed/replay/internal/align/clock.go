package align

import (
	"math"

	"github.com/ponbench/ponbench/drivers"
)

// A Clock converts between a capture's time and a plan's.
type Clock struct {
	// captured and planned are one instant. Counting from it keeps the picoseconds in a float.
	captured, planned drivers.Time
	// gain is how much faster the plan's time runs.
	gain float64
}

// Planned converts a time of the capture.
func (c Clock) Planned(captured drivers.Time) drivers.Time {
	since := captured - c.captured
	return c.planned + since + drivers.Time(math.Round(c.gain*float64(since)))
}

// Offset returns the capture's time at the plan's zero. It solves Planned(t) = 0,
// with the whole picoseconds kept out of the float.
func (c Clock) Offset() drivers.Time {
	return c.captured - c.planned + drivers.Time(math.Round(float64(c.planned)*c.gain/(1+c.gain)))
}

// Skew returns how much faster the capture's clock runs, as a fraction.
func (c Clock) Skew() float64 { return 1/(1+c.gain) - 1 }

// A regression finds the Clock of least squares through pairs of times.
type regression struct {
	origin           Clock
	n, x, y, xx, xy  float64
	earliest, latest drivers.Time
}

func (r *regression) add(captured, planned drivers.Time) {
	if r.n == 0 {
		r.origin = Clock{captured: captured, planned: planned}
		r.earliest, r.latest = captured, captured
	}
	r.earliest, r.latest = min(r.earliest, captured), max(r.latest, captured)
	// Welford's updates: x and y are the means.
	x := float64(captured - r.origin.captured)
	y := float64(planned - r.origin.Planned(captured))
	dx := x - r.x
	r.n++
	r.x += dx / r.n
	r.y += (y - r.y) / r.n
	r.xx += dx * (x - r.x)
	r.xy += dx * (y - r.y)
}

func (r *regression) clock() Clock {
	// The line of least squares passes through the means.
	c := Clock{
		captured: r.origin.captured + drivers.Time(r.x),
		planned:  r.origin.planned + drivers.Time(r.x) + drivers.Time(math.Round(r.y)),
	}
	if r.xx > 0 {
		c.gain = min(max(r.xy/r.xx, -MaxSkew), MaxSkew)
	}
	return c
}

// uncertainty returns how far the gain may be off, if each pair may be by noise.
// At worst the first and the last pair are off in opposite directions.
func (r *regression) uncertainty(noise drivers.Time) float64 {
	return min(2*float64(noise)/float64(max(r.latest-r.earliest, 1)), 2*MaxSkew)
}
