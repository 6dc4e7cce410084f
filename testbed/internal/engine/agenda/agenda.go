// Package agenda is a time-ordered queue over a fixed set of slots.
package agenda

import (
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Agenda holds one time for each slot, and knows the earliest. It is a
// tournament tree: a change replays the matches on one path to the root, with
// no allocation and no branch that depends on the times.
type Agenda struct {
	// nodes[1] is the winner, nodes[2i] and nodes[2i+1] play for nodes[i],
	// and the second half holds the slots.
	nodes []node
}

type node struct {
	at   drivers.Time
	slot int
}

// New returns an agenda with every slot at Never.
func New(slots int) Agenda {
	nodes := make([]node, 2<<bits.Len(uint(slots-1)))
	for i := range nodes {
		nodes[i].at = drivers.Never
	}
	return Agenda{nodes}
}

// Clone returns an agenda that changes on its own.
func (a Agenda) Clone() Agenda { return Agenda{slices.Clone(a.nodes)} }

// First returns the earliest time and its slot; of equal times, the lowest slot.
func (a Agenda) First() (at drivers.Time, slot int) { return a.nodes[1].at, a.nodes[1].slot }

// Set moves a slot to a time, which must not be negative. Never empties it.
func (a Agenda) Set(slot int, at drivers.Time) {
	nodes := a.nodes
	for i := len(nodes)/2 + slot; i > 1; i /= 2 {
		nodes[i] = node{at, slot}
		// A rival on the left, where i is odd, also wins a tie.
		rival := nodes[i^1]
		// All of its bits are set if the rival wins, and none otherwise.
		wins := (rival.at - drivers.Time(i&1) - at) >> 63
		at ^= (at ^ rival.at) & wins
		slot ^= (slot ^ rival.slot) & int(wins)
	}
	nodes[1] = node{at, slot}
}
