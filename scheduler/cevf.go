package scheduler

// cevf is constrained earliest void filling with the paper's linear search:
// a burst takes the earliest time that is void both on a receiver and for its
// group.
type cevf struct{ voidTable }

func newCEVF(n Network) *cevf { return &cevf{newVoidTable(n)} }

func (c *cevf) Schedule(r Request) Grant {
	c.expire(&r)
	return c.book(&r, c.search(&r))
}

func (c *cevf) search(r *Request) placement {
	if c.groupVoids == nil {
		return c.scan(r)
	}
	return hop(c.receiverVoids, c.groupVoids[c.Groups[r.ONU]], c.earliest(r), c.slotLength(r))
}

// hop walks both ordered lists at once, always leaving the void that finishes
// first (the paper's theorem 1). Each step moves one index on by one, and the
// horizons at the ends of the lists always fit.
func hop(receiverVoids, groupVoids voidList, earliest, length Time) placement {
	// Voids that finish too soon fit with no partner: pass them at less cost.
	i := firstReaching(receiverVoids, earliest+length)
	j := firstReaching(groupVoids, max(earliest, receiverVoids[i].start)+length)
	for {
		a, b := &receiverVoids[i], &groupVoids[j]
		start := max(earliest, a.start, b.start)
		switch {
		case min(a.finish, b.finish)-start >= length:
			return placement{start: start, receiverVoid: i, groupVoid: j}
		case a.finish <= b.finish:
			i++
		default:
			j++
		}
	}
}

// firstReaching returns the index of the first void that lasts until t.
func firstReaching(voids voidList, t Time) int {
	i := 0
	for voids[i].finish < t {
		i++
	}
	return i
}

// scan is the search where only receivers can collide. T_e may differ between
// receivers, so the first void that fits need not be the best.
func (c *cevf) scan(r *Request) placement {
	best := placement{start: forever}
	for i, v := range c.receiverVoids {
		if max(v.start, c.earliest(r)) >= best.start {
			break
		}
		if start, ok := c.fit(r, v); ok && start < best.start {
			best = placement{start: start, receiverVoid: i}
		}
	}
	return best
}
