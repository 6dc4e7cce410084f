package sim

import "github.com/ponbench/ponbench/drivers"

// Clock is virtual time: sleeping moves it, and nothing else does. The zero
// value stands at 0. It is for one goroutine.
type Clock struct{ now drivers.Time }

// Now returns the latest time slept until.
func (c *Clock) Now() drivers.Time { return c.now }

// SleepUntil jumps to t, unless t has passed.
func (c *Clock) SleepUntil(t drivers.Time) { c.now = max(c.now, t) }
