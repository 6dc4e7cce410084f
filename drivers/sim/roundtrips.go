package sim

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// RoundTrips returns the round trip of each ONU's fibre, before any drift.
func (m *Model) RoundTrips(onus int) []drivers.Time {
	if len(m.RTT) > 0 {
		return slices.Clone(m.RTT)
	}
	rtts := make([]drivers.Time, onus)
	for onu := range rtts {
		delay, _ := m.fibreOf(onu)
		rtts[onu] = 2 * delay
	}
	return rtts
}
