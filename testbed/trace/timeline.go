package trace

import (
	"errors"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

var errTooLong = errors.New("the trace would last over 100 days: " +
	"lower trace.max_silence, or pick a part with trace.to")

// A timeline turns the ordered times of a file into times from 0, with long silences shortened.
type timeline struct {
	maxSilence drivers.Time

	started  bool
	previous stamp.Time
	now      drivers.Time

	shortened int64
	longest   stamp.Time
}

// step returns the shortened gap between the previous time and at.
func (t *timeline) step(at stamp.Time) drivers.Time {
	if !t.started {
		t.started = true
		t.previous = at
	}
	gap := at.Since(t.previous)
	if gap > t.maxSilence {
		gap = t.maxSilence
		t.shortened++
		if silence := at.Sub(t.previous); t.longest.Before(silence) {
			t.longest = silence
		}
	}
	t.previous = at
	return gap
}

func (t *timeline) place(at stamp.Time) (drivers.Time, error) {
	gap := t.step(at)
	if gap >= stamp.Horizon-t.now {
		return 0, errTooLong
	}
	t.now += gap
	return t.now, nil
}

func (t *timeline) notes() input.Notes {
	var notes input.Notes
	notes.If(t.shortened == 1, "shortened a silence of %v to %v (trace.max_silence)", t.longest, t.maxSilence)
	notes.If(t.shortened > 1, "shortened %d silences of up to %v to %v each (trace.max_silence)",
		t.shortened, t.longest, t.maxSilence)
	return notes
}
