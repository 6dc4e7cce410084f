package align

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// stepEdges is how many edges of each kind and signal show a capture's step.
const stepEdges = 2048

// Step estimates the time between a capture's samples, or returns zero. A file
// rounds its times, so 24 MHz shows as gaps near the multiples of 41.7 ns. With
// few edges the estimate can be too long, but it is never much too short.
func Step(signals []Signal) drivers.Time {
	var times []drivers.Time
	for _, s := range signals {
		times = slices.Concat(times, s.Starts[:min(len(s.Starts), stepEdges)], s.Ends[:min(len(s.Ends), stepEdges)])
	}
	slices.Sort(times)
	var unit drivers.Time // of the file's rounding: the greatest common divisor of the gaps
	gaps := []drivers.Time{0}
	for i := 1; i < len(times); i++ {
		gaps = append(gaps, times[i]-times[i-1])
		for rest := gaps[i]; rest != 0; {
			unit, rest = rest, unit%rest
		}
	}
	slices.Sort(gaps)
	// Gaps of the same number of samples differ by up to two units. The step is the least distance between
	// such clusters. A wider cluster means that there are none: the file counts in samples.
	step := drivers.Never
	cluster := gaps[0]
	for i := 1; i < len(gaps); i++ {
		switch {
		case gaps[i]-gaps[i-1] > 2*unit:
			step = min(step, gaps[i]-cluster)
			cluster = gaps[i]
		case gaps[i]-cluster > 2*unit:
			return unit
		}
	}
	if step == drivers.Never {
		return unit
	}
	return step
}
