package cli

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
)

// analyserState takes a short capture, to tell which channels are high.
func analyserState(ctx context.Context, a drivers.Analyser) (*term.AnalyserState, error) {
	if err := a.Arm(ctx, 0); err != nil {
		return nil, err
	}
	var steps []drivers.Step
	var err error
	for len(steps) == 0 && err == nil {
		steps, err = a.Read(ctx, steps)
	}
	if err := errors.Join(err, a.Stop(ctx)); err != nil {
		return nil, err
	}
	limits := a.Limits()
	state := &term.AnalyserState{
		Channels: limits.Channels,
		Period:   limits.Period,
		Longest:  limits.Longest,
		High:     []int{},
	}
	for channel := range limits.Channels {
		if steps[0].Word&drivers.WordOf(channel) != 0 {
			state.High = append(state.High, channel)
		}
	}
	return state, nil
}

// watchAnalyser prints each change of a channel, from one capture after another,
// until a span has been captured. A span of zero has no end.
func (t *target) watchAnalyser(ctx context.Context, a drivers.Analyser, span time.Duration) error {
	w := channelWatch{target: t, channels: a.Limits().Channels, span: span}
	for !w.done() {
		if err := a.Arm(ctx, a.Limits().Longest); err != nil {
			return err
		}
		if err := w.follow(ctx, a); err != nil {
			return err
		}
	}
	return nil
}

// A channelWatch counts captured time, which leaves out the pauses between captures.
type channelWatch struct {
	target   *target
	channels int
	span     time.Duration
	captured drivers.Time
	level    drivers.Word
}

func (w *channelWatch) done() bool { return w.span > 0 && w.captured.Duration() >= w.span }

// follow reads one capture.
func (w *channelWatch) follow(ctx context.Context, a drivers.Analyser) error {
	for !w.done() {
		steps, err := a.Read(ctx, nil)
		for _, step := range steps {
			w.show(step)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *channelWatch) show(step drivers.Step) {
	if w.done() {
		return
	}
	for channel := range w.channels {
		bit := drivers.WordOf(channel)
		if (step.Word^w.level)&bit != 0 {
			term.Level(w.target.cmd.OutOrStdout(), w.captured, channel, step.Word&bit != 0, w.target.asJSON)
		}
	}
	w.level = step.Word
	w.captured += step.Hold
}
