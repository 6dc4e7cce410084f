package drivers

import (
	"context"
	"errors"
	"fmt"
)

// ErrOldFirmware reports an instrument whose firmware is too old to be driven safely.
var ErrOldFirmware = errors.New("the firmware is too old")

// Word holds the electrical levels of up to 32 logic lines. Bit n is line n.
type Word uint32

// WordOf returns the word in which just these lines are high. Each must be from 0 to 31.
func WordOf(lines ...int) Word {
	var w Word
	for _, line := range lines {
		w |= 1 << line
	}
	return w
}

// Step is a word, and how long it stays on the lines.
type Step struct {
	Word Word
	Hold Time
}

// TotalHold returns how long the steps last together.
func TotalHold(steps []Step) Time {
	var total Time
	for _, step := range steps {
		total += step.Hold
	}
	return total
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

// Check returns an error if a program is outside the limits.
func (l SequencerLimits) Check(steps []Step, last Word) error {
	if len(steps) > l.Steps {
		return fmt.Errorf("the program has %d steps, and there is room for %d", len(steps), l.Steps)
	}
	for i, step := range steps {
		if err := l.CheckWord(step.Word); err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
		if step.Hold < l.ShortestHold || step.Hold > l.LongestHold {
			return fmt.Errorf("step %d: a hold of %v is outside %v to %v", i, step.Hold, l.ShortestHold, l.LongestHold)
		}
		if step.Hold%l.Grain != 0 {
			return fmt.Errorf("step %d: a hold of %v is not a multiple of %v", i, step.Hold, l.Grain)
		}
	}
	return l.CheckWord(last)
}

// CheckWord returns an error if w sets a line that the sequencer lacks.
func (l SequencerLimits) CheckWord(w Word) error {
	if w>>l.Lines != 0 {
		return &WordError{Word: w, Lines: l.Lines}
	}
	return nil
}

// WordError reports a word that sets a line beyond a sequencer's Lines.
type WordError struct {
	Word  Word
	Lines int
}

func (e *WordError) Error() string {
	return fmt.Sprintf("the word %#x needs more than the lines 0 to %d", e.Word, e.Lines-1)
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
