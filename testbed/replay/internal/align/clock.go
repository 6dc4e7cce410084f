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

// Offset returns the capture's time at the plan's zero.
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
		r.origin, r.earliest, r.latest = Clock{captured: captured, planned: planned}, captured, captured
	}
	r.earliest, r.latest = min(r.earliest, captured), max(r.latest, captured)
	// Welford's updates: x and y are the means.
	x, y := float64(captured-r.origin.captured), float64(planned-r.origin.Planned(captured))
	dx := x - r.x
	r.n++
	r.x += dx / r.n
	r.y += (y - r.y) / r.n
	r.xx += dx * (x - r.x)
	r.xy += dx * (y - r.y)
}

func (r *regression) clock() Clock {
	c := Clock{captured: r.origin.captured + drivers.Time(r.x), planned: r.origin.planned + drivers.Time(r.x) + drivers.Time(math.Round(r.y))}
	if r.xx > 0 {
		c.gain = min(max(r.xy/r.xx, -MaxSkew), MaxSkew)
	}
	return c
}

// doubt returns how far the gain may be off, if each pair may be by noise.
func (r *regression) doubt(noise drivers.Time) float64 {
	return min(2*float64(noise)/float64(max(r.latest-r.earliest, 1)), 2*MaxSkew)
}
