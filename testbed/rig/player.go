package rig

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
)

// ActionKind says what an Action does.
type ActionKind uint8

// The kinds of Action, in the order in which a burst has them.
const (
	// Steer leads an ONU to a receiver.
	Steer ActionKind = iota
	// GateOn opens an ONU's gate, and GateOff closes it.
	GateOn
	GateOff
	// ResetReceiver readies a receiver for the next burst.
	ResetReceiver
)

// ReferenceONU stands for the source on the reference path, in a gate's Action.
const ReferenceONU = -1

// Action is one timed command to a bench.
type Action struct {
	At   drivers.Time
	Kind ActionKind
	// ONU is unused by ResetReceiver, and Receiver by GateOn and GateOff.
	ONU, Receiver int
}

// Pattern is a series of actions to play at true speed. It begins with every
// gate closed, and a gate that is open at its end is closed then.
type Pattern struct {
	// Actions are in time order, from Start to End.
	Actions []Action
	// Start and End bound the time in which the light is observed. They are on
	// the caller's own timeline, as are all times of the Playback.
	Start, End drivers.Time
}

// Playback is what came of a Pattern.
type Playback struct {
	// Played holds the time at which each action was played. A sequencer cannot
	// put two edges arbitrarily close, so it may have moved one, by at most
	// PlayerLimits.Move. No move shortens the darkness between two bursts: a gate
	// opens later and closes earlier. Steer and ResetReceiver come earlier.
	// A gate pulse of which nothing would be left is an error, unless it touches
	// the pattern's start or end: its opening is then not before its closing.
	Played []drivers.Time
	// Edges holds the receivers' edges in time order. A receiver that is lit at
	// the pattern's start begins with a rising edge there.
	Edges []drivers.Edge
	// Retries counts the broken captures that were thrown away first.
	Retries int
}

// PlayerLimits says which patterns a Player can play, and how exactly.
type PlayerLimits struct {
	// Actions is the most actions in one pattern, whatever their kinds.
	Actions int
	// Span is the longest time from a pattern's start to its end.
	Span drivers.Time
	// Grain is the step of the times played, counted from a pattern's start.
	// Move is the farthest that an action is moved.
	Grain, Move drivers.Time
	// Period is the time between the analyser's samples.
	Period drivers.Time
	// Edges says how well the light is seen, on the pattern's timeline.
	Edges drivers.EdgeLimits
}

// Player is a bench's sequencer and logic analyser, working together.
type Player interface {
	Limits() PlayerLimits
	// Play plays a pattern, and returns the light that it caused. It returns
	// only a capture that is proven whole, and tries a few times to get one.
	// However it ends, the gates are closed.
	Play(ctx context.Context, p Pattern) (Playback, error)
}

// SteersInPatterns reports whether a Pattern can change a route. Otherwise only the host can, with Steer.
func (r *Rig) SteersInPatterns() bool { return r.player != nil && r.player.pins.routes != nil }
