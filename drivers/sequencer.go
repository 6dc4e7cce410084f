package drivers

import "context"

// Word holds the electrical levels of up to 32 logic lines. Bit n is line n.
type Word uint32

// Step is a word, and how long it stays on the lines.
type Step struct {
	Word Word
	Hold Time
}

// SequencerLimits says which programs a Sequencer can play.
type SequencerLimits struct {
	// Lines is the number of outputs.
	Lines int
	// Steps is the most steps in one program, not counting its last word.
	Steps int
	// Every hold is a multiple of Grain, from ShortestHold to LongestHold.
	Grain, ShortestHold, LongestHold Time
}

// Sequencer plays a program of steps on its outputs, timed by its own clock.
//
// It is opened with a dark word, which holds every gate's inactive level.
// Opening it, and Halt, stop any program and set that word. Both read the word
// back if the instrument allows, and fail if it is not there.
type Sequencer interface {
	Device
	Limits() SequencerLimits
	// Set puts a word on the outputs, between programs.
	Set(ctx context.Context, w Word) error
	// Load replaces the program. It refuses one that is outside Limits. The
	// last word stays on the outputs after the steps, whatever becomes of the host.
	Load(ctx context.Context, steps []Step, last Word) error
	// Play plays the program once, and returns when it has ended. If ctx ends
	// first, or anything fails, it halts.
	Play(ctx context.Context) error
}
