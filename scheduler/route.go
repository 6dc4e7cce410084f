package scheduler

import "slices"

// routeAware is cevf-route: CEVF that pays the switch time only where a route
// changes, and arranges for that to be seldom.
//
// A port is given a receiver for a stay. Within a stay, bursts fill voids a
// bare guard apart. A burst that fits in none of its port's stays begins a new
// one, behind the last stay of the receiver where it can start soonest. That
// last stay was endless until then, and is now given an end: late enough for
// what its port is expected to send, and no later.
//
// Every request is booked at once and every stay but the last is bounded, so
// no ONU starves. A stay never gains a burst before its first, so no grant
// already given has to change.
type routeAware struct {
	Network
	ports []portPlan
	// place is each ONU's index among those of its port.
	place []int
	// holders is the port of each receiver's last stay, or nobody.
	holders []int
	// forecast is scratch space for expectedEnd.
	forecast []demandEstimate
}

const nobody = -1

type portPlan struct {
	// stays is in time order. The last is kept even when it is over.
	stays []stay
	onus  []demandEstimate
}

type stay struct {
	receiver   int
	switchTime Time
	// start is the first burst's, and booked the end of the last.
	start, booked Time
	// end is forever until another port books behind it.
	end  Time
	free voidList
}

func newRouteAware(n Network) Scheduler {
	if !n.Architecture.HasSwitch() || n.SwitchTime == 0 {
		return newCEVF(n)
	}
	s := &routeAware{Network: n, ports: make([]portPlan, n.Ports())}
	s.holders = slices.Repeat([]int{nobody}, n.Receivers)
	for onu := range n.Groups {
		p := &s.ports[n.Port(onu)]
		s.place = append(s.place, len(p.onus))
		p.onus = append(p.onus, demandEstimate{})
	}
	return s
}

func (s *routeAware) Schedule(r Request) Grant {
	p := &s.ports[s.Port(r.ONU)]
	for len(p.stays) > 1 && p.stays[0].end <= r.Now {
		p.stays = slices.Delete(p.stays, 0, 1)
	}
	g, ok := s.joinStay(p, r)
	if !ok {
		g = s.beginStay(p, r)
	}
	p.onus[s.place[r.ONU]].note(r, g, s.Earliest(r)-r.Now)
	return g
}

// joinStay books r in the earliest void of its port's stays that holds it.
func (s *routeAware) joinStay(p *portPlan, r Request) (Grant, bool) {
	for i := range p.stays {
		st := &p.stays[i]
		st.free.expire(r.Now)
		for j, v := range st.free {
			start := max(v.start, s.Earliest(r))
			end := start + s.Guard + r.Length
			if end <= v.finish {
				st.free.book(j, start, end, max(s.Guard, 1))
				st.booked = max(st.booked, end)
				return Grant{Receiver: st.receiver, Start: start + s.Guard, End: end, SwitchTime: st.switchTime}, true
			}
		}
	}
	return Grant{}, false
}

// beginStay books r as the first burst of a new stay. Its port holds no
// receiver now, or r would have fitted in that endless stay.
func (s *routeAware) beginStay(p *portPlan, r Request) Grant {
	port := s.Port(r.ONU)
	best := Grant{Start: forever}
	for receiver, holder := range s.holders {
		// The switch may settle while the grant is on its way.
		vacant := r.Now + s.Lead
		gap := s.uniformGap()
		if len(p.stays) > 0 {
			previous := Route{Port: port, Receiver: p.last().receiver}
			if previous.Receiver == receiver {
				previous.Port = holder
			}
			vacant = max(vacant, p.last().end)
			gap = s.Gap(previous, Route{Port: port, Receiver: receiver})
		}
		if holder != nobody {
			vacant = max(vacant, s.expectedEnd(&s.ports[holder]))
		}
		start := max(vacant+gap, s.Earliest(r)+s.Guard)
		if start < best.Start {
			best = Grant{Receiver: receiver, Start: start, End: start + r.Length, SwitchTime: gap - s.Guard}
		}
	}
	if holder := s.holders[best.Receiver]; holder != nobody {
		// The holder keeps the receiver until the switch has to move.
		s.ports[holder].last().close(best.Start - s.Guard - best.SwitchTime)
	}
	s.holders[best.Receiver] = port
	p.stays = append(p.stays, stay{
		receiver: best.Receiver, switchTime: best.SwitchTime, start: best.Start, booked: best.End, end: forever,
		free: voidList{{start: best.End, finish: forever}},
	})
	return best
}

func (p *portPlan) last() *stay { return &p.stays[len(p.stays)-1] }

func (st *stay) close(end Time) {
	st.end = end
	st.free[len(st.free)-1].finish = end
}
