package wires

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Sequencer is a drivers.Sequencer that drives the wires directly, and takes no wall time.
type Sequencer struct {
	wires  *Wires
	limits drivers.SequencerLimits
	dark   drivers.Word
	steps  []drivers.Step
	last   drivers.Word
	// played holds a token once a program has been played, which the analyser waits for.
	played chan struct{}
}

// Analyser is a drivers.Analyser that samples the wires directly. Each capture holds one program.
type Analyser struct {
	// Skew is the share by which its clock runs fast.
	Skew float64

	sequencer *Sequencer
	limits    drivers.AnalyserLimits
}

// Instruments returns a sequencer and an analyser on the wires.
func (w *Wires) Instruments(out drivers.SequencerLimits, in drivers.AnalyserLimits) (*Sequencer, *Analyser) {
	s := &Sequencer{wires: w, limits: out, dark: w.wiring.ActiveLow, played: make(chan struct{}, 1)}
	return s, &Analyser{sequencer: s, limits: in}
}

func (*Sequencer) String() string { return "simulated sequencer" }

// Limits returns the limits that the sequencer was made with.
func (s *Sequencer) Limits() drivers.SequencerLimits { return s.limits }

// Halt turns every output off.
func (s *Sequencer) Halt() error { return s.Set(context.Background(), s.dark) }

// Set puts a word on the outputs.
func (s *Sequencer) Set(_ context.Context, w drivers.Word) error {
	s.wires.Drive(nil, w)
	return nil
}

// Load refuses a program that is outside the limits.
func (s *Sequencer) Load(_ context.Context, steps []drivers.Step, last drivers.Word) error {
	l := s.limits
	if len(steps) > l.Steps {
		return fmt.Errorf("%v: the program has %d steps, and there is room for %d", s, len(steps), l.Steps)
	}
	for i, step := range steps {
		legalHold := step.Hold >= l.ShortestHold && step.Hold <= l.LongestHold && step.Hold%l.Grain == 0
		if !legalHold || (step.Word|last)>>l.Lines != 0 {
			return fmt.Errorf("%v: step %d, word %#x for %v, is outside its limits", s, i, step.Word, step.Hold)
		}
	}
	s.steps = slices.Clone(steps)
	s.last = last
	return nil
}

// Play plays the program at once.
func (s *Sequencer) Play(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	s.wires.Drive(s.steps, s.last)
	select {
	case s.played <- struct{}{}:
	default:
	}
	return nil
}

func (*Analyser) String() string { return "simulated analyser" }

// Limits returns the limits that the analyser was made with.
func (a *Analyser) Limits() drivers.AnalyserLimits { return a.limits }

// Halt does nothing, as a capture ends by itself.
func (*Analyser) Halt() error { return nil }

// Stop does nothing, as a capture ends by itself.
func (*Analyser) Stop(context.Context) error { return nil }

// Arm forgets what was played before.
func (a *Analyser) Arm(_ context.Context, span drivers.Time) error {
	if span > a.limits.Longest {
		return fmt.Errorf("%v: a span of %v is longer than %v", a, span, a.limits.Longest)
	}
	select {
	case <-a.sequencer.played:
	default:
	}
	a.sequencer.wires.Take(nil)
	return nil
}

// Read waits for a program, and returns all of it.
func (a *Analyser) Read(ctx context.Context, dst []drivers.Step) ([]drivers.Step, error) {
	select {
	case <-a.sequencer.played:
	case <-ctx.Done():
		return dst, context.Cause(ctx)
	}
	steps, _ := a.sequencer.wires.Take(nil)
	period := a.limits.Period
	var elapsed, sampled drivers.Time
	for _, s := range steps {
		elapsed += s.Hold
		// A level shows until the first sample at or after its end.
		end := elapsed + drivers.Time(math.Round(a.Skew*float64(elapsed)))
		end = (end + period - 1) / period * period
		if end > sampled {
			dst = append(dst, drivers.Step{Word: s.Word, Hold: end - sampled})
			sampled = end
		}
	}
	return dst, io.EOF
}
