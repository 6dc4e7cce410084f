package core

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
)

// warmCycles is how many polls each ONU makes between a skip and the next
// arrival, in which the ONUs settle back into their turns.
const warmCycles = 1

// silence finds the times in which every queue is empty, which a simulation
// need not poll its way through.
type silence struct {
	skips bool
	// waiting is the bytes in all queues.
	waiting drivers.Bytes
	// next is the first arrival not yet admitted, if that is still to come.
	next drivers.Time
	// skipped is the seconds that ONUs have rested, summed over them.
	skipped float64
}

// end returns when the silence ends: now if there is none, and Never after the last packet.
func (s *silence) end(now drivers.Time, arrivals traffic.Source) drivers.Time {
	if s.waiting > 0 {
		return now
	}
	if s.next <= now {
		s.next = arrivals.Next()
	}
	return s.next
}

// skip returns how long to rest an ONU. It is a whole number of its polling
// cycles, so that the next packet finds it in the phase that it would have had.
// While round trips drift, less time is skipped, so that tracking keeps up.
func (s *silence) skip(now, end, cycle, stillSince drivers.Time) drivers.Time {
	span := min(end-now-warmCycles*cycle, now-stillSince)
	if !s.skips || span < cycle {
		return 0
	}
	span -= span % cycle
	s.skipped += span.Seconds()
	return span
}
