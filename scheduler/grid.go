package scheduler

// grid is CEVF as the paper first states it: try every pair of a receiver
// void and a group void, and take the earliest that is long enough. It is the
// reference for cevf.
type grid struct{ voidTable }

var unconstrained = horizons(1)

func (g *grid) Schedule(r Request) Grant {
	g.receiverVoids.expire(r.Now) // each past void would cost a row of the grid
	g.expire(&r)
	groupVoids := unconstrained
	if g.groupVoids != nil {
		groupVoids = g.groupVoids[g.Groups[r.ONU]]
	}
	best := placement{start: forever}
	length := g.slotLength(&r)
	for i, a := range g.receiverVoids {
		earliest := g.earliestOn(&r, a.receiver)
		for j, b := range groupVoids {
			start, finish := max(earliest, a.start, b.start), min(a.finish, b.finish)
			if finish-start >= length && start < best.start {
				best = placement{start: start, receiverVoid: i, groupVoid: j}
			}
		}
	}
	return g.book(&r, best)
}
