package scheduler

import "slices"

// Cloner is a Scheduler that can copy itself. A bench at line rate plans ahead
// on a copy. For a scheduler that is no Cloner, it asks a new instance all the
// requests so far, which takes longer the further the run has gone.
type Cloner interface {
	Scheduler
	// Clone returns a scheduler that gives the same answers from here on.
	// What either is asked does not affect the other.
	Clone() Scheduler
}

func (c *cevf) Clone() Scheduler { return &cevf{c.clone()} }

func (g *grid) Clone() Scheduler { return &grid{g.clone()} }

func (b *baseline) Clone() Scheduler {
	return &baseline{voidTable: b.clone(), prefer: b.prefer, voids: b.voids}
}

func (t *voidTable) clone() voidTable {
	c := *t
	c.receiverVoids = slices.Clone(t.receiverVoids)
	c.lastReceiver = slices.Clone(t.lastReceiver)
	c.groupVoids = slices.Clone(t.groupVoids)
	for i, voids := range c.groupVoids {
		c.groupVoids[i] = slices.Clone(voids)
	}
	return c
}

func (s *routeAware) Clone() Scheduler {
	c := &routeAware{Network: s.Network, place: s.place, holders: slices.Clone(s.holders)}
	for _, p := range s.ports {
		stays := slices.Clone(p.stays)
		for i := range stays {
			stays[i].free = slices.Clone(stays[i].free)
		}
		c.ports = append(c.ports, portPlan{stays: stays, onus: slices.Clone(p.onus)})
	}
	return c
}
