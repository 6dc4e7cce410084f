package linerate

import (
	"cmp"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Change switches some of the sequencer's lines on or off.
type Change struct {
	At drivers.Time
	// Mask marks the lines that change, and On those of them that go on.
	Mask, On drivers.Word
	// Later is true if the change may be played late, and false if early.
	Later bool
}

func (c Change) apply(w drivers.Word) drivers.Word { return w&^c.Mask | c.On&c.Mask }

// round moves the change to a multiple of step, in the direction that it allows.
func (c *Change) round(step drivers.Time) {
	if c.Later {
		c.At = roundUp(c.At, step)
	} else {
		c.At -= c.At % step
	}
}

func roundUp(t, step drivers.Time) drivers.Time { return (t + step - 1) / step * step }

// Place moves changes to times that the sequencer can play: multiples of its
// grain, of which any two coincide or lie a shortest hold apart. No change
// moves farther than Limits.Move. Changes that move in the same direction keep
// their order.
func (p *Player) Place(changes []Change) {
	for i := range changes {
		changes[i].round(p.grain)
	}
	// Each of two neighbours can move by a hold less a grain. If they are this far apart, a hold stays between them.
	independent := p.hold + 2*(p.hold-p.grain)
	waiting := inTimeOrder(changes)
	for len(waiting) > 0 {
		size, crowded := 1, false
		for ; size < len(waiting); size++ {
			gap := waiting[size].At - waiting[size-1].At
			if gap >= independent {
				break
			}
			crowded = crowded || gap > 0 && gap < p.hold
		}
		if crowded {
			for _, c := range waiting[:size] {
				c.round(p.hold)
			}
		}
		waiting = waiting[size:]
	}
}

// inTimeOrder points at the changes by time. Those at one time keep their order.
func inTimeOrder(changes []Change) []*Change {
	sorted := make([]*Change, len(changes))
	for i := range changes {
		sorted[i] = &changes[i]
	}
	slices.SortStableFunc(sorted, func(a, b *Change) int { return cmp.Compare(a.At, b.At) })
	return sorted
}
