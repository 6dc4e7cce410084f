// Package scheduler decides when, and to which receiver, each ONU of a
// TWDM-PON may send. It has no clock, goroutine or I/O: the caller hands it
// each request as it arrives, and gets the grant back at once.
//
// CEVF follows Bhar, Mitra and Das, "Constrained Receiver Scheduling in
// Flexible Time and Wavelength Division Multiplexed Optical Access Networks".
// All times are as seen at the OLT.
package scheduler

import (
	"math"
	"strconv"
)

// Time is an instant or a duration of protocol time, in picoseconds.
type Time int64

// Units of Time.
const (
	Nanosecond  Time = 1000
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond

	forever Time = math.MaxInt64
)

// String prints t in microseconds.
func (t Time) String() string {
	return strconv.FormatFloat(float64(t)/float64(Microsecond), 'f', -1, 64) + "us"
}

// Request asks for an ONU's next burst.
type Request struct {
	ONU int
	// Now is when the ONU's report reached the OLT.
	Now Time
	// RTT is the ONU's round-trip time.
	RTT Time
	// Length is how long the burst's light will last. It is positive.
	Length Time
	// Backlog is the line time that the ONU reported beyond this burst.
	Backlog Time
}

// Grant books a burst.
type Grant struct {
	Receiver int
	// Start and End bound the burst's light, guard excluded. The GATE
	// message leaves the OLT one round trip before Start.
	Start, End Time
	// SwitchTime is how long before the guard the burst's route must be
	// commanded. The command is left out if the route stands by then.
	SwitchTime Time
}

// Scheduler answers requests. These come in order of Now, and an ONU asks
// again only once its last burst has ended. A Scheduler need not be safe for
// concurrent use.
type Scheduler interface {
	Schedule(Request) Grant
}
