// Package linerate plays a waveform on a sequencer, and captures what it causes
// on a logic analyser. It knows lines and channels, but no optics.
//
// The two instruments share only the marker wire. Each program is framed by
// markers on it, which relate their clocks and prove that the capture is whole:
//
//	marker  ___|||||||||___/-----\_____/-----\_____/-----\___|||||||||___
//	lines   settle|       |============ waveform ===========|         |last word
//	            start marker              checks             end marker
package linerate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// attempts is how often a waveform is played before its failure is reported.
	attempts = 3
	// silenceLimit is how long an armed analyser may send nothing, once the program has ended.
	silenceLimit = 5 * time.Second
	// captureMargin is how far beyond a program's end the capture is searched for its markers.
	captureMargin = 100 * drivers.Millisecond
)

// Opts says how the instruments are wired.
type Opts struct {
	// MarkerLine is the sequencer's output that is wired to the analyser's MarkerChannel.
	MarkerLine, MarkerChannel int
	// ActiveLow marks the sequencer's lines that are on when low. It is thus the dark word.
	ActiveLow drivers.Word
	// Settle is how long each of a waveform's first two words is held.
	Settle drivers.Time
	// Check, if not nil, is shown each captured word as it arrives. An error
	// from it stops the program, which is then not played again.
	Check func(drivers.Word) error
}

// Limits says which waveforms a Player can play, and how exactly.
type Limits struct {
	// Changes is the most changes in a waveform, and Length its greatest length.
	Changes int
	Length  drivers.Time
	// Grain is the step of the times played, and Move the farthest that Place moves a change.
	Grain, Move drivers.Time
	// Period is the time between samples, and Resolution bounds the error of a captured time.
	Period, Resolution drivers.Time
}

// Player is a sequencer and an analyser that work together. It is for one
// goroutine at a time.
type Player struct {
	sequencer drivers.Sequencer
	analyser  drivers.Analyser
	opts      Opts
	limits    Limits

	// hold is the shortest hold. It and settle are multiples of grain.
	grain, hold, settle drivers.Time
	marker              markerShape
	// serial numbers the programs. It starts anywhere, as another process may have played the last one.
	serial uint16
}

// New returns a player, or an error if the instruments have no room for a waveform between the markers.
func New(sequencer drivers.Sequencer, analyser drivers.Analyser, opts Opts) (*Player, error) {
	out, in := sequencer.Limits(), analyser.Limits()
	p := &Player{
		sequencer: sequencer, analyser: analyser, opts: opts,
		grain: out.Grain, hold: roundUp(out.ShortestHold, out.Grain), serial: uint16(rand.Uint32()),
	}
	p.marker = newMarkerShape(p.grain, p.hold, in.Period)
	p.settle = min(roundUp(max(opts.Settle, p.gap()), p.grain), out.LongestHold)

	// The last change may be moved past the waveform's end, and the end marker follows it.
	tail := p.hold + p.grain + p.gap()
	p.limits = Limits{
		Changes: out.Steps - overheadSteps,
		Length:  min(out.LongestHold, in.Longest-p.Preamble()-p.marker.length()) - tail,
		Grain:   p.grain, Move: p.hold - 1,
		Period: in.Period, Resolution: p.marker.resolution(),
	}
	switch {
	case p.limits.Changes < 1:
		return nil, fmt.Errorf("%v holds %d steps, and the markers alone take %d", sequencer, out.Steps, overheadSteps)
	case p.limits.Length <= 0:
		return nil, fmt.Errorf("%v captures %v at most, which leaves no time between the markers", analyser, in.Longest)
	}
	return p, nil
}

// Limits returns the player's limits.
func (p *Player) Limits() Limits { return p.limits }

// Recording is what the analyser saw of a waveform.
type Recording struct {
	// Levels holds the channels' electrical levels on the waveform's timeline. The first is at time zero.
	Levels []Level
	// Retries counts the attempts that failed before this one.
	Retries int
}

// A finalError is one that another attempt must not follow.
type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

// Play plays a waveform that is within Limits, and returns a capture that is
// proven whole. After each failed attempt, it halts the sequencer.
func (p *Player) Play(ctx context.Context, w *Waveform) (Recording, error) {
	var err error
	for attempt := range attempts {
		if ctx.Err() != nil {
			return Recording{}, context.Cause(ctx)
		}
		var levels []Level
		levels, err = p.attempt(ctx, w)
		if err == nil {
			return Recording{Levels: levels, Retries: attempt}, nil
		}
		if ctx.Err() != nil {
			err = finalError{context.Cause(ctx)}
		}
		if haltErr := p.sequencer.Halt(); haltErr != nil {
			return Recording{}, withHaltError(err, haltErr)
		}
		// An analyser that cannot be halted gives no light, and the next attempt finds its fault.
		_ = p.analyser.Halt()
		if final, ok := errors.AsType[finalError](err); ok {
			return Recording{}, final.error
		}
	}
	return Recording{}, fmt.Errorf("%w; gave up after %d attempts", err, attempts)
}

// withHaltError does not repeat what a driver has said of its own attempt to halt.
func withHaltError(err, haltErr error) error {
	if strings.Contains(err.Error(), haltErr.Error()) {
		return err
	}
	return errors.Join(err, haltErr)
}

func (p *Player) attempt(ctx context.Context, w *Waveform) ([]Level, error) {
	p.serial++
	prog := p.compile(w, p.serial)
	if err := p.sequencer.Load(ctx, prog.steps, prog.last); err != nil {
		return nil, err
	}
	captured, err := p.playAndCapture(ctx, prog)
	if err != nil {
		return nil, err
	}
	fit, err := p.align(captured, prog)
	if err != nil {
		return nil, err
	}
	return captured.window(fit, w.Length), nil
}

// playAndCapture reads while the program plays, so that the analyser's buffers
// do not fill, and so that Opts.Check can stop it.
func (p *Player) playAndCapture(ctx context.Context, prog *program) (*capture, error) {
	armed := time.Now()
	if err := p.analyser.Arm(ctx, prog.length); err != nil {
		return nil, err
	}
	captured := newCapture(p.opts.MarkerChannel)
	if p.opts.Check != nil {
		// What is wrong already must keep the program from starting.
		steps, err := p.readChecked(ctx, nil)
		if err != nil {
			return nil, err
		}
		captured.add(steps)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)

	// playing ends with the program.
	playing, endPlaying := context.WithCancel(context.Background())
	go func() {
		defer endPlaying()
		if err := p.playLoaded(ctx); err != nil {
			cancel(err)
		}
	}()
	if err := p.read(ctx, playing, captured, prog, armed); err != nil {
		cancel(err)
	}
	<-playing.Done()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return captured, p.analyser.Stop(ctx)
}

// playLoaded turns a panic into an error. On a goroutine of its own, it would end the process with the lasers lit.
func (p *Player) playLoaded(ctx context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = finalError{fmt.Errorf("%v: panic: %v", p.sequencer, cause)}
		}
	}()
	return p.sequencer.Play(ctx)
}

// read captures until the program is in the data, or can no longer come. Playing ends with the program.
func (p *Player) read(ctx, playing context.Context, captured *capture, prog *program, armed time.Time) error {
	// enough is a length of capture that reaches past the program's end, wherever that lies in it.
	enough := drivers.Never
	heard := time.Now()
	var steps []drivers.Step
	for !p.isPast(captured, prog) && captured.length < enough {
		var err error
		steps, err = p.readChecked(ctx, steps[:0])
		captured.add(steps)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case len(steps) > 0 || playing.Err() == nil:
			heard = time.Now()
		case time.Since(heard) > silenceLimit:
			return p.errSilent()
		}
		if enough == drivers.Never && playing.Err() != nil {
			enough = drivers.FromDuration(time.Since(armed)) + prog.length + captureMargin
		}
	}
	return nil
}

func (p *Player) errSilent() error {
	return fmt.Errorf("%v: no samples for %v", p.analyser, silenceLimit)
}

// readChecked reads more of the capture, and shows it to Opts.Check.
func (p *Player) readChecked(ctx context.Context, dst []drivers.Step) ([]drivers.Step, error) {
	if ctx.Err() != nil {
		return dst, context.Cause(ctx)
	}
	steps, err := p.analyser.Read(ctx, dst)
	if p.opts.Check == nil {
		return steps, err
	}
	for _, s := range steps {
		if err := p.opts.Check(s.Word); err != nil {
			return steps, finalError{err}
		}
	}
	return steps, err
}

// Sample shows Opts.Check what the analyser sees now, and plays nothing.
func (p *Player) Sample(ctx context.Context) (err error) {
	for range attempts {
		err = p.sample(ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if _, final := errors.AsType[finalError](err); final || err == nil {
			break
		}
	}
	return err
}

func (p *Player) sample(ctx context.Context) error {
	if err := p.analyser.Arm(ctx, p.marker.length()); err != nil {
		return err
	}
	for armed := time.Now(); time.Since(armed) < silenceLimit; {
		steps, err := p.readChecked(ctx, nil)
		if len(steps) > 0 && (err == nil || errors.Is(err, io.EOF)) {
			return p.analyser.Stop(ctx)
		}
		if err != nil {
			return errors.Join(err, p.analyser.Halt())
		}
	}
	return errors.Join(p.errSilent(), p.analyser.Halt())
}
