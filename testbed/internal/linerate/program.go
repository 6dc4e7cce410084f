package linerate

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Waveform is what the lines do between the markers, from time zero to its
// Length. Its words mark the lines that are on, whatever their polarity.
type Waveform struct {
	// Before is held for Opts.Settle. Initial follows, for as long again before the start marker.
	Before, Initial drivers.Word
	// Changes have been through Place. Those at one time are applied in order.
	Changes []Change
	Length  drivers.Time
	// Last stays on the lines afterwards.
	Last drivers.Word
}

// Level is a word, and the time from which it holds.
type Level struct {
	At   drivers.Time
	Word drivers.Word
}

// overheadSteps counts the steps of a program that no Change causes: two before
// the start marker, and those of the marker line.
const overheadSteps = 2 + 2*markerEdges + checks

// A program is a waveform with its markers. Its times are the waveform's, so it begins before zero.
type program struct {
	steps []drivers.Step
	last  drivers.Word
	// marks holds the times of the marker line's edges: the start marker, the checks and the end marker.
	marks  []drivers.Time
	length drivers.Time
}

func (p *program) startMarker() []drivers.Time { return p.marks[:markerEdges] }

// compile adds the markers to a waveform, and turns it into steps. The serial number goes into their codes.
func (p *Player) compile(w *Waveform, serial uint16) *program {
	body := levelsOf(w, p.settle-p.Preamble())
	endMarker := roundUp(max(w.Length, body[len(body)-1].At), p.grain) + p.gap()

	marks := p.marker.edges(nil, -p.marker.length(), serial<<1)
	marks = p.appendChecks(marks, body, w.Length)
	marks = p.marker.edges(marks, endMarker, serial<<1|1)

	levels := append([]Level{{-p.Preamble(), w.Before}}, body...)
	end := endMarker + p.marker.length()
	return &program{
		steps: p.stepsOf(levels, marks, end), last: w.Last ^ p.opts.ActiveLow,
		marks: marks, length: p.Preamble() + end,
	}
}

// gap is a hold that the analyser sees clearly.
func (p *Player) gap() drivers.Time { return roundUp(p.marker.unit, p.grain) }

// Preamble returns the time from the start of a program to its waveform's time zero.
func (p *Player) Preamble() drivers.Time { return 2*p.settle + p.marker.length() }

// levelsOf returns a waveform's words from a time before its zero on.
func levelsOf(w *Waveform, from drivers.Time) []Level {
	levels := append(make([]Level, 0, len(w.Changes)+1), Level{from, w.Initial})
	for _, c := range inTimeOrder(w.Changes) {
		last := &levels[len(levels)-1]
		if c.At == last.At {
			last.Word = c.apply(last.Word)
		} else {
			levels = append(levels, Level{c.At, c.apply(last.Word)})
		}
	}
	return levels
}

// appendChecks spreads edges of the marker line over a waveform. Samples that
// are lost between the markers would otherwise pass for skew. A check that is
// too close to a change coincides with it, so that it moves nothing.
func (p *Player) appendChecks(marks []drivers.Time, body []Level, length drivers.Time) []drivers.Time {
	spacing := length / (checks + 1) / p.grain * p.grain
	if spacing < p.gap()+2*p.hold {
		// Over so short a time, no loss of a sample could pass for skew.
		return marks
	}
	for i := range drivers.Time(checks) {
		at := (i + 1) * spacing
		near := slices.IndexFunc(body, func(l Level) bool { return distance(l.At, at) < p.hold })
		if near >= 0 {
			at = body[near].At
		}
		marks = append(marks, at)
	}
	return marks
}

// stepsOf merges the marker line's edges into the levels, and gives each line its polarity.
func (p *Player) stepsOf(levels []Level, marks []drivers.Time, end drivers.Time) []drivers.Step {
	steps := make([]drivers.Step, 0, len(levels)+len(marks))
	var lines, marker drivers.Word
	for now := levels[0].At; now < end; {
		if len(levels) > 0 && levels[0].At == now {
			lines = levels[0].Word
			levels = levels[1:]
		}
		if len(marks) > 0 && marks[0] == now {
			marker ^= 1 << p.opts.MarkerLine
			marks = marks[1:]
		}
		next := end
		if len(levels) > 0 {
			next = min(next, levels[0].At)
		}
		if len(marks) > 0 {
			next = min(next, marks[0])
		}
		steps = append(steps, drivers.Step{Word: (lines | marker) ^ p.opts.ActiveLow, Hold: next - now})
		now = next
	}
	return steps
}
