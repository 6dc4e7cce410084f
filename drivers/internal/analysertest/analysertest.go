// Package analysertest holds what the tests of the logic analysers share.
package analysertest

import (
	"context"
	"errors"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Pulses returns a program of n pulses, about 12.5 µs apart, on the channels of
// a mask. Channel 0 must be among them, and is high between the pulses, so that
// no step is all low.
func Pulses(n int, channels drivers.Word) []drivers.Step {
	var steps []drivers.Step
	for i := range drivers.Time(n) {
		steps = append(steps,
			drivers.Step{Word: channels &^ 1, Hold: 11*drivers.Microsecond + i%100*10*drivers.Nanosecond},
			drivers.Step{Word: 1, Hold: drivers.Microsecond})
	}
	return steps
}

// Capture puts a program on the wires, and returns what the analyser saw between
// the low level before it and the low level after it.
func Capture(
	ctx context.Context, analyser drivers.Analyser, wires emulator.Outputs, program []drivers.Step,
) (seen []drivers.Step, err error) {
	if err := analyser.Arm(ctx, drivers.TotalHold(program)); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, analyser.Stop(ctx)) }()
	wires.Drive(program, 0)
	var read []drivers.Step
	for {
		read, err = analyser.Read(ctx, read[:0])
		if err != nil {
			return seen, err
		}
		for _, step := range read {
			last := len(seen) - 1
			switch {
			case step.Word == 0 && last >= 0:
				return seen, nil
			case last >= 0 && seen[last].Word == step.Word:
				seen[last].Hold += step.Hold
			case step.Word != 0:
				seen = append(seen, step)
			}
		}
	}
}

// Compare ends the test unless each edge was seen within a sample of its time,
// give or take a crystal's error of 50 ppm.
func Compare(t *testing.T, seen, program []drivers.Step, period drivers.Time) {
	t.Helper()
	if len(seen) != len(program) {
		t.Fatalf("saw %d steps, want %d", len(seen), len(program))
	}
	var got, want drivers.Time
	for i, step := range program {
		got += seen[i].Hold
		want += step.Hold
		if seen[i].Word != step.Word || max(got-want, want-got) > period+want/20_000 {
			t.Fatalf("step %d is %#x until %v, want %#x until %v", i, seen[i].Word, got, step.Word, want)
		}
	}
}
