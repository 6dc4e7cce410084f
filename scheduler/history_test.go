package scheduler

import (
	"container/heap"
	"math/rand/v2"
)

// evenNetwork has groups of equal size and a guard of 1 us.
func evenNetwork(a Architecture, groups, perGroup, receivers int) Network {
	n := Network{Architecture: a, Receivers: receivers, Guard: Microsecond}
	for onu := range groups * perGroup {
		n.Groups = append(n.Groups, onu/perGroup)
	}
	return n
}

// randomNetwork draws any architecture, with uneven groups.
func randomNetwork(rng *rand.Rand) Network {
	n := Network{
		Architecture: Architectures()[min(rng.IntN(6), 3)],
		Receivers:    1 + rng.IntN(8),
		Guard:        Time(rng.IntN(4)) * Microsecond,
		SwitchTime:   Time(rng.IntN(3)) * 5 * Microsecond,
		TuningTime:   Time(rng.IntN(3)) * 40 * Microsecond,
	}
	groups := 1 + rng.IntN(8)
	for range 1 + rng.IntN(64) {
		n.Groups = append(n.Groups, rng.IntN(groups))
	}
	return n
}

// history is the report and grant loop with random burst lengths. Its times
// are whole microseconds, so that ties are common.
type history struct {
	rng     *rand.Rand
	longest int
	waiting requestHeap
}

func newHistory(rng *rand.Rand, n Network, longest Time) *history {
	h := &history{rng: rng, longest: int(longest / Microsecond)}
	for onu := range n.Groups {
		heap.Push(&h.waiting, Request{ONU: onu, RTT: Time(100+rng.IntN(101)) * Microsecond, Length: Microsecond})
	}
	return h
}

// step answers the next request with s.
func (h *history) step(s Scheduler) (Request, Grant) {
	r := h.waiting[0]
	g := s.Schedule(r)
	h.waiting[0].Now, h.waiting[0].Length = g.End, Microsecond
	if h.rng.IntN(2) == 0 {
		h.waiting[0].Length = Time(1+h.rng.IntN(h.longest)) * Microsecond
	}
	h.waiting[0].Backlog = 0
	if h.waiting[0].Length > Time(h.longest/2)*Microsecond {
		h.waiting[0].Backlog = Second
	}
	heap.Fix(&h.waiting, 0)
	return r, g
}

type requestHeap []Request

func (h requestHeap) Len() int           { return len(h) }
func (h requestHeap) Less(i, j int) bool { return h[i].Now < h[j].Now }
func (h requestHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *requestHeap) Push(r any)        { *h = append(*h, r.(Request)) }
func (h *requestHeap) Pop() any          { panic("an ONU never leaves") }
