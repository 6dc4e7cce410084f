package linerate

import "github.com/ponbench/ponbench/drivers"

const (
	// markerPulses is the number of pulses in a marker, each of which carries a bit of its code.
	markerPulses = 16
	markerEdges  = 2 * markerPulses
	// slotUnits is the time from one pulse to the next. A 0 is high for one unit, and a 1 for two.
	slotUnits = 3
	// unitSamples is the least number of samples in a unit, which tells a 0 from a 1 beyond doubt.
	unitSamples = 4
	// checks is how often the marker line changes between the two markers. It is even, so the line ends low.
	checks = 6

	// maxSkew bounds the difference between the rates of the two instruments' clocks.
	// A cheap crystal is good to 100 ppm.
	maxSkew = 300e-6
)

// A markerShape is the timing of the start and end markers.
//
// The falling edges carry a code that is new for each program, so that an old
// capture cannot pass. The rising edges carry the time. Each comes a little
// later in the sample period than the one before, so together they locate the
// marker more finely than one sample, as a vernier does.
type markerShape struct {
	grain, period drivers.Time
	// unit is a whole number of sample periods.
	unit drivers.Time
}

func newMarkerShape(grain, hold, period drivers.Time) markerShape {
	// Rounding to the grain can take up to a grain from a unit.
	unit := roundUp(max(unitSamples*period, hold+grain), period)
	return markerShape{grain: grain, period: period, unit: unit}
}

// length is the time from a marker's first edge until other lines may change.
func (m markerShape) length() drivers.Time {
	return roundUp(markerPulses*slotUnits*m.unit+m.period, m.grain)
}

// edges appends the times of the edges of a marker that begins at start.
func (m markerShape) edges(dst []drivers.Time, start drivers.Time, code uint16) []drivers.Time {
	for i := range drivers.Time(markerPulses) {
		rise := i*slotUnits*m.unit + i*m.period/markerPulses
		width := m.unit * drivers.Time(1+code>>i&1)
		dst = append(dst, start+roundUp(rise, m.grain), start+roundUp(rise+width, m.grain))
	}
	return dst
}

// resolution bounds the error of a captured edge, once the markers have placed it.
func (m markerShape) resolution() drivers.Time {
	// A marker is located to within the widest gap between its edges' phases. The
	// sequencer's grain widens the gaps, and so does skew over the marker's length.
	gap := m.period/markerPulses + m.grain + skewOver(m.length())
	// The edge lies within one period, and the marker within one gap. Each is put in the middle.
	return (m.period + min(gap, m.period) + 1) / 2
}

// slack is how far a captured marker edge may be from its place: a period for
// its own sampling and that of the edges that it is measured from, and half a
// period for jitter and unequal rise and fall times.
func (m markerShape) slack() drivers.Time { return m.period + m.period/2 }

// matches reports whether captured edges have the spacing of played ones.
func (m markerShape) matches(captured, played []drivers.Time) bool {
	for i := 1; i < len(played); i++ {
		want := played[i] - played[i-1]
		got := captured[i] - captured[i-1]
		if distance(got, want) > m.slack()+skewOver(want) {
			return false
		}
	}
	return true
}

// find returns the index of the captured edge at which a marker begins, or -1.
func (m markerShape) find(captured, marker []drivers.Time) int {
	// A channel is taken to begin low, so its rising edges have the even indices.
	for i := 0; i+len(marker) <= len(captured); i += 2 {
		if m.matches(captured[i:], marker) {
			return i
		}
	}
	return -1
}

func skewOver(t drivers.Time) drivers.Time { return drivers.Time(maxSkew * float64(t)) }

func distance(a, b drivers.Time) drivers.Time { return max(a-b, b-a) }
