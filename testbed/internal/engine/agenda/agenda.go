// Package agenda is a time-ordered queue over a fixed set of slots.
package agenda

import (
	"math"
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// A key holds a time and its slot in one word, so that one comparison orders
// both. The time counts from a base, and has room for over an hour.
type key uint64

const (
	slotBits = 12
	// MaxSlots is the most slots that an agenda can have.
	MaxSlots = 1 << slotBits

	// empty is the key of a slot at Never, and far that of a time out of the keys' reach.
	empty key = math.MaxUint64 - (MaxSlots - 1)
	far       = empty - MaxSlots
	reach     = drivers.Time(far >> slotBits)
)

// Agenda holds one time for each slot, and knows the earliest. It is a
// tournament tree: a change replays the matches on one path to the root, with
// no allocation and no branch that depends on the times.
type Agenda struct {
	times []drivers.Time // by slot
	base  drivers.Time
	// keys[1] is the winner, keys[2i] and keys[2i+1] play for keys[i], and the
	// second half holds the slots.
	keys []key
}

// New returns an agenda with every slot at Never.
func New(slots int) Agenda {
	return Agenda{
		times: slices.Repeat([]drivers.Time{drivers.Never}, slots),
		keys:  slices.Repeat([]key{empty}, 2<<bits.Len(uint(slots-1))),
	}
}

// Clone returns an agenda that changes on its own.
func (a *Agenda) Clone() Agenda {
	return Agenda{times: slices.Clone(a.times), base: a.base, keys: slices.Clone(a.keys)}
}

// First returns the earliest time and its slot; of equal times, the lowest slot.
func (a *Agenda) First() (at drivers.Time, slot int) {
	slot = int(a.keys[1] % MaxSlots)
	return a.times[slot], slot
}

// Set moves a slot to a time, which must not be negative. Never empties it.
func (a *Agenda) Set(slot int, at drivers.Time) {
	a.times[slot] = at
	winner := a.enter(slot, at)
	if at < a.base || winner >= far && winner < empty {
		a.rebase()
	}
}

func (a *Agenda) enter(slot int, at drivers.Time) (winner key) {
	winner = key(min(at-a.base, reach))<<slotBits | key(slot)
	if at == drivers.Never {
		winner = empty
	}
	keys := a.keys
	for i := uint(len(keys)/2 + slot); i > 1; i /= 2 {
		keys[i] = winner
		winner = min(winner, keys[i^1])
	}
	keys[1] = winner
	return winner
}

// rebase brings the earliest time within reach, and leaves room for earlier ones.
func (a *Agenda) rebase() {
	a.base = max(slices.Min(a.times)-reach/4, 0)
	for slot, at := range a.times {
		a.enter(slot, at)
	}
}
