package ideal

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

// spareBookings is the least room that a domain keeps for new bursts.
const spareBookings = 8

// A domain holds the recent bursts on one receiver, or in one group.
type domain struct {
	bookings []booking
	// end is the latest end of any burst. Most grants start after it, and so need no search.
	end drivers.Time
}

type booking struct {
	start, end drivers.Time
	onu        int
}

func (d *domain) add(g *plan.Grant) {
	if len(d.bookings) == cap(d.bookings) {
		d.forget(g.Requested)
	}
	d.bookings = append(d.bookings, booking{start: g.Start, end: g.End, onu: g.ONU})
	d.end = max(d.end, g.End)
}

// forget drops the bursts that are over, and makes room for as many again as are left.
func (d *domain) forget(now drivers.Time) {
	kept := d.bookings[:0]
	for _, b := range d.bookings {
		if b.end > now {
			kept = append(kept, b)
		}
	}
	d.bookings = slices.Grow(kept, len(kept)+spareBookings)
}
