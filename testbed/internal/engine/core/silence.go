package core

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
)

const (
	// warmCycles is how many polls each ONU makes between a skip and the next
	// arrival, in which the ONUs settle back into their turns.
	warmCycles = 1

	// A network is crowded if its polls alone keep a receiver or a port busy for this
	// share of the time. Below it, resting one by one moves the mean delay by under 1 %.
	crowdedShare = 0.4
	// A crowded network skips no silence of fewer than leastRounds rounds of
	// polls, and plays warmRounds of them before the next arrival.
	leastRounds, warmRounds = 128, 16
)

// silence finds the times in which every queue is empty, which a simulation
// need not poll its way through.
//
// Where polls seldom meet, each ONU's cycle is its own round trip, and it can
// rest by itself. In a crowded network the cycle depends on the order of all the
// polls, which lasts for good. ONUs that woke one by one would fall into a worse
// order, so they all wake at once, in the order in which the run began.
type silence struct {
	skips bool
	// round is the least time in which every ONU can be polled, or zero unless the network is crowded.
	round drivers.Time
	// place is each ONU's place among the first polls.
	place []int

	// waiting is the bytes in all queues.
	waiting drivers.Bytes
	// next is the first arrival not yet admitted, if that is still to come.
	next drivers.Time
	// wake is when a crowded network's latest rest ends.
	wake drivers.Time
	// skipped is the seconds that ONUs have rested, summed over them.
	skipped float64
}

func newSilence(p *Planner, firstPolls []int, skips bool) silence {
	s := silence{skips: skips, round: crowdedRound(p), place: make([]int, len(firstPolls))}
	for place, onu := range firstPolls {
		s.place[onu] = place
	}
	return s
}

// crowdedRound returns silence.round.
func crowdedRound(p *Planner) drivers.Time {
	n := &p.network
	slot := n.Guard + n.SwitchTime + p.burstTime(0)
	// busy is the share of the time that an ONU's polls would take, on average, if none had to wait.
	var busy, longestCycle float64
	for _, rtt := range p.config.Timing.RTT {
		cycle := n.Earliest(scheduler.Request{RTT: scheduler.Time(rtt)}) + slot
		busy += float64(slot) / float64(cycle) / float64(len(n.Groups))
		longestCycle = max(longestCycle, float64(cycle))
	}
	sharers := mostSharers(n)
	if busy*float64(sharers) < crowdedShare {
		return 0
	}
	round := max(float64(slot)*float64(sharers), longestCycle)
	return drivers.Time(min(round, float64(p.horizon)))
}

// mostSharers returns how many ONUs take turns on the fullest receiver or port.
func mostSharers(n *scheduler.Network) int {
	sharers := make([]int, len(n.Groups))
	for onu := range n.Groups {
		switch n.Architecture {
		case scheduler.Routed:
			sharers[n.Home(onu)]++
		case scheduler.Flexible:
			sharers[n.Port(onu)]++
		case scheduler.Splitter, scheduler.Switched:
		}
	}
	onEachReceiver := (len(n.Groups) + n.Receivers - 1) / n.Receivers
	return max(slices.Max(sharers), onEachReceiver)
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

// skip returns how long to rest an ONU whose latest poll took a cycle. While
// round trips drift, less time is skipped, so that tracking keeps up.
func (s *silence) skip(onu int, now, end, cycle, stillSince drivers.Time) drivers.Time {
	if !s.skips || end == now {
		return 0
	}
	var span drivers.Time
	if s.round == 0 {
		span = wholeCycles(min(end-now-warmCycles*cycle, now-stillSince), cycle)
	} else {
		span = s.restTogether(onu, now, end, stillSince)
	}
	s.skipped += span.Seconds()
	return span
}

// restTogether lets the first ONU that finds a long silence set its end for all.
func (s *silence) restTogether(onu int, now, end, stillSince drivers.Time) drivers.Time {
	if s.wake <= now {
		if min(end-now, now-stillSince)/s.round < leastRounds {
			return 0
		}
		s.wake = now + wholeCycles(min(end-now-warmRounds*s.round, now-stillSince), s.round)
	}
	return s.wake - now + drivers.Time(s.place[onu])*drivers.Picosecond
}

// wholeCycles rounds a span down, so that the next packet finds the polls in the phase that they would have had.
func wholeCycles(span, cycle drivers.Time) drivers.Time {
	if span < cycle {
		return 0
	}
	return span - span%cycle
}
