// Package wallclock is the drivers.Clock of a bench that runs in real time.
package wallclock

import (
	"time"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// longestSpin covers the kernel's usual delay in waking a thread.
	longestSpin = 200 * time.Microsecond
	// shortestSleep is the shortest wait worth the risk of a late wake-up.
	shortestSleep = 100 * time.Microsecond
)

// Clock counts monotonic time from its creation. It is safe for concurrent
// use, and its methods do not allocate.
type Clock struct {
	start time.Time
	// origin is start on the kernel's CLOCK_MONOTONIC.
	origin  time.Duration
	precise bool
}

// New returns the most punctual clock that the system offers. On Linux it
// sleeps to an absolute deadline and spins for the last 200 µs at most.
// Elsewhere it is NewPortable. It must not be used inside testing/synctest.
func New() *Clock {
	c := NewPortable()
	c.origin, c.precise = monotonicAt(c.start)
	return c
}

// NewPortable returns a clock that uses package time alone and never spins.
// It wakes up to a millisecond or so late in real time, and on the
// nanosecond inside testing/synctest.
func NewPortable() *Clock { return &Clock{start: time.Now()} }

// Precise reports whether the clock is tied to the kernel's CLOCK_MONOTONIC.
func (c *Clock) Precise() bool { return c.precise }

// Now returns the time since the clock was made.
func (c *Clock) Now() drivers.Time { return drivers.FromDuration(time.Since(c.start)) }

// FromMonotonic converts a CLOCK_MONOTONIC timestamp, such as that of a GPIO
// event. The clock must be Precise.
func (c *Clock) FromMonotonic(stamp time.Duration) drivers.Time {
	return drivers.FromDuration(stamp - c.origin)
}

// SleepUntil returns at t or as soon after as it can, never before.
func (c *Clock) SleepUntil(t drivers.Time) {
	deadline := t.Duration()
	if drivers.FromDuration(deadline) < t {
		deadline++
	}
	wait := deadline - time.Since(c.start)
	if !c.precise {
		time.Sleep(wait)
		return
	}
	if wait > shortestSleep {
		// Part of the wait is always slept. A real-time thread that only
		// spins starves its core, until the kernel stops it for 50 ms.
		sleepUntil(c.origin + deadline - min(longestSpin, wait*3/4))
	}
	for time.Since(c.start) < deadline {
		continue
	}
}
