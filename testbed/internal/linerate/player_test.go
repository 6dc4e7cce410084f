package linerate

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/ponbench/ponbench/drivers"
)

const (
	ns     = drivers.Nanosecond
	us     = drivers.Microsecond
	period = 10 * ns
)

// A loopback is a sequencer whose outputs are wired to the same channels of an analyser.
type loopback struct {
	// damage makes the capture of an attempt, counted from 0, from what was played.
	damage func(attempt int, played []drivers.Step) []drivers.Step
	// afterwards is what Read does once the capture has been read. The default is io.EOF.
	afterwards func() ([]drivers.Step, error)
	// playTime is how long a program takes.
	playTime time.Duration

	program                 []drivers.Step
	unread                  []drivers.Step
	attempts, starts, halts int
}

type loopbackOutputs struct {
	drivers.Sequencer
	*loopback
}

func (loopbackOutputs) String() string { return "sequencer" }

func (loopbackOutputs) Limits() drivers.SequencerLimits {
	return drivers.SequencerLimits{Lines: 8, Steps: 999, Grain: 10 * ns, ShortestHold: 50 * ns, LongestHold: 1e12}
}

func (l loopbackOutputs) Halt() error {
	l.halts++
	return nil
}

func (l loopbackOutputs) Load(_ context.Context, steps []drivers.Step, last drivers.Word) error {
	l.program = steps
	return l.Limits().Check(steps, last)
}

func (l loopbackOutputs) Play(ctx context.Context) error {
	l.starts++
	select {
	case <-time.After(l.playTime):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

type loopbackInputs struct{ *loopback }

func (loopbackInputs) String() string             { return "analyser" }
func (loopbackInputs) Halt() error                { return nil }
func (loopbackInputs) Stop(context.Context) error { return nil }

func (loopbackInputs) Limits() drivers.AnalyserLimits {
	return drivers.AnalyserLimits{Channels: 8, Period: period, Longest: drivers.Second}
}

func (l loopbackInputs) Arm(context.Context, drivers.Time) error {
	l.unread = l.damage(l.attempts, slices.Clone(l.program))
	l.attempts++
	return nil
}

func (l loopbackInputs) Read(_ context.Context, dst []drivers.Step) ([]drivers.Step, error) {
	switch {
	case len(l.unread) > 0:
		// A capture comes in pieces.
		n := min(len(l.unread), 7)
		dst = append(dst, l.unread[:n]...)
		l.unread = l.unread[n:]
		return dst, nil
	case l.afterwards == nil:
		return dst, io.EOF
	}
	time.Sleep(10 * time.Millisecond)
	return l.afterwards()
}

// wantLevels is what play's waveform does on line 1. The marker is on line 0.
var wantLevels = []Level{{0, 0}, {100 * us, 2}, {9000 * us, 0}}

func (l *loopback) play(ctx context.Context, opts Opts) (Recording, error) {
	p, err := New(loopbackOutputs{loopback: l}, loopbackInputs{l}, opts)
	if err != nil {
		return Recording{}, err
	}
	changes := []Change{{At: 100 * us, Mask: 2, On: 2}, {At: 9000 * us, Mask: 2}}
	recording, err := p.Play(ctx, &Waveform{Changes: changes, Length: 10_000 * us})
	for i := range recording.Levels {
		recording.Levels[i].Word &^= 1
	}
	recording.Levels = slices.CompactFunc(recording.Levels, func(a, b Level) bool { return a.Word == b.Word })
	return recording, err
}

func rewired(steps []drivers.Step, wire func(drivers.Word) drivers.Word) []drivers.Step {
	for i := range steps {
		steps[i].Word = wire(steps[i].Word)
	}
	return steps
}

// without returns the steps less the samples from one time to another.
func without(steps []drivers.Step, from, to drivers.Time) (kept []drivers.Step) {
	var start drivers.Time
	for _, s := range steps {
		end := start + s.Hold
		s.Hold -= max(min(end, to)-max(start, from), 0)
		if s.Hold > 0 {
			kept = append(kept, s)
		}
		start = end
	}
	return kept
}

func idle() ([]drivers.Step, error)   { return []drivers.Step{{Hold: 10 * drivers.Millisecond}}, nil }
func silent() ([]drivers.Step, error) { return nil, nil }

type damage func([]drivers.Step) []drivers.Step

func cut(from, to drivers.Time) damage {
	return func(s []drivers.Step) []drivers.Step { return without(s, from, to) }
}

func intact(_ int, played []drivers.Step) []drivers.Step { return played }

func noMarker(s []drivers.Step) []drivers.Step {
	return rewired(s, func(w drivers.Word) drivers.Word { return w &^ 1 })
}

func swapped(s []drivers.Step) []drivers.Step {
	return rewired(s, func(w drivers.Word) drivers.Word { return w&1<<1 | w>>1&1 })
}

func glitch(s []drivers.Step) []drivers.Step {
	middle := len(s) / 2
	word := s[middle].Word
	s[middle].Hold -= 2 * period
	return slices.Insert(s, middle, drivers.Step{Word: word, Hold: period}, drivers.Step{Word: word ^ 1, Hold: period})
}

func TestBrokenCaptureIsRetriedAndThenNamed(t *testing.T) {
	for _, c := range []struct {
		damage     damage
		afterwards func() ([]drivers.Step, error)
		says       string
	}{
		{cut(0, drivers.Never), nil, "the capture is empty"},
		{cut(0, drivers.Never), silent, "no samples for 5s"},
		{cut(us, drivers.Never), nil, "the capture is short"},
		{cut(5000*us, drivers.Never), nil, "the end marker is missing"},
		{cut(5000*us, drivers.Never), idle, "the end marker is missing"},
		{cut(5000*us, drivers.Never), func() ([]drivers.Step, error) { return nil, io.ErrClosedPipe }, "closed pipe"},
		{cut(5000*us, 5000*us+100*ns), nil, "samples were lost"},
		{cut(0, us), nil, "the marker was not seen"},
		{noMarker, idle, "check the wire from output 0 of sequencer to channel 0 of analyser"},
		{swapped, idle, "the marker arrives on channel 1 of analyser, not on channel 0"},
		{glitch, nil, "the marker wire is noisy"},
	} {
		synctest.Test(t, func(t *testing.T) {
			failures := attempts
			l := &loopback{afterwards: c.afterwards, damage: func(attempt int, played []drivers.Step) []drivers.Step {
				if attempt < failures {
					return c.damage(played)
				}
				return played
			}}
			got, err := l.play(t.Context(), Opts{})
			if err == nil || !strings.Contains(err.Error(), c.says) || got.Levels != nil || l.halts != attempts {
				t.Errorf("got %v and error %v after %d halts, want %q", got, err, l.halts, c.says)
			}

			l.attempts = 0
			failures = attempts - 1
			got, err = l.play(t.Context(), Opts{})
			if err != nil || got.Retries != failures || !slices.Equal(got.Levels, wantLevels) {
				t.Errorf("%s, but not the last time: got %v and error %v", c.says, got, err)
			}
		})
	}
}

func TestStaleCaptureIsNotTakenForTheNewOne(t *testing.T) {
	var stale []drivers.Step
	l := &loopback{damage: func(attempt int, played []drivers.Step) []drivers.Step {
		switch attempt {
		case 0:
			// The old program has the same length, and other light.
			stale = rewired(played, func(w drivers.Word) drivers.Word { return w | 4 })
			return nil
		case 1:
			return stale
		}
		return slices.Concat(stale, played)
	}}
	got, err := l.play(t.Context(), Opts{})
	if err != nil || got.Retries != 2 || !slices.Equal(got.Levels, wantLevels) {
		t.Errorf("got %v and error %v", got, err)
	}
}

func TestLostSamplesNeverShiftAnEdgeUnnoticed(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		from := period * drivers.Time(rapid.IntRange(0, 1_001_000).Draw(rt, "first sample lost"))
		lost := period * drivers.Time(rapid.IntRange(4, 1000).Draw(rt, "samples lost"))
		l := &loopback{damage: func(_ int, played []drivers.Step) []drivers.Step {
			return without(played, from, from+lost)
		}}
		withinASample := func(a, b Level) bool { return a.Word == b.Word && distance(a.At, b.At) <= period }
		got, err := l.play(t.Context(), Opts{})
		if err == nil && !slices.EqualFunc(got.Levels, wantLevels, withinASample) {
			rt.Fatalf("got %v", got.Levels)
		}
	})
}

func TestProgramDoesNotStartIfTheCheckFailsAlready(t *testing.T) {
	l := &loopback{damage: intact}
	_, err := l.play(t.Context(), Opts{Check: func(drivers.Word) error { return io.ErrNoProgress }})
	if !errors.Is(err, io.ErrNoProgress) || l.starts != 0 {
		t.Errorf("got error %v after %d starts", err, l.starts)
	}
}

func TestPlayStopsInTheMiddleAndIsNotRepeated(t *testing.T) {
	errOpen := errors.New("open")
	for name, check := range map[string]func(context.CancelCauseFunc) error{
		"a failed check": func(context.CancelCauseFunc) error { return errOpen },
		"the context":    func(cancel context.CancelCauseFunc) error { cancel(errOpen); return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			defer cancel(nil)
			l := &loopback{playTime: time.Hour, damage: intact}
			began := time.Now()
			_, err := l.play(ctx, Opts{Check: func(w drivers.Word) error {
				if w&2 == 0 {
					return nil
				}
				return check(cancel)
			}})
			if !errors.Is(err, errOpen) || l.starts != 1 || l.halts != 1 || time.Since(began) > 0 {
				t.Errorf("%s: error %v after %v, %d starts and %d halts",
					name, err, time.Since(began), l.starts, l.halts)
			}
		})
	}
}
