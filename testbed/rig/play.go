package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/internal/linerate"
)

var errHalted = errors.New("the bench was halted while it played")

// nowhere stands for no receiver.
const nowhere = -1

// player is the Player of a bench with a sequencer. It owns the sequencer's
// outputs, also between patterns.
type player struct {
	sequencer   drivers.Sequencer
	analyser    drivers.Analyser
	instruments *linerate.Player
	pins        pinout
	limits      PlayerLimits
	minDwell    drivers.Time
	// ports holds each ONU's switch input.
	ports []int
	// shutDown returns why the bench may give no more light, or nil.
	shutDown func() error

	// turn holds a token while the instruments are in use, and guards the fields below.
	turn chan struct{}
	// on marks the outputs that are on between patterns.
	on drivers.Word
	// standing holds the receiver that each ONU reaches, if the sequencer does not steer.
	standing []int

	// interrupt ends the use of the instruments that is under way.
	interrupt atomic.Pointer[context.CancelCauseFunc]
	// halted is set by Halt, until the next use has noted that every output is off.
	halted atomic.Bool
}

func newPlayer(r *Rig, sequencer drivers.Sequencer, analyser drivers.Analyser, pins pinout) (*player, error) {
	pins.summarise()
	p := &player{
		sequencer: sequencer, analyser: analyser, pins: pins, shutDown: r.Err,
		turn: make(chan struct{}, 1), standing: slices.Repeat([]int{nowhere}, len(r.ONUs)),
	}
	for onu := range r.ONUs {
		p.ports = append(p.ports, r.network.Port(onu))
		if !r.network.Architecture.HasSwitch() {
			p.standing[onu] = r.network.Home(onu)
		}
	}
	opts := linerate.Opts{MarkerLine: pins.markerLine, MarkerChannel: pins.markerChannel, ActiveLow: pins.activeLow}
	if pins.routes != nil {
		// A halt turns the selects off, so each program must allow for a move at its start.
		opts.Settle = r.bench.Timing.SwitchSettle
	}
	for _, reset := range pins.resets {
		opts.Settle = max(opts.Settle, reset.width)
	}
	if pins.interlock != 0 {
		opts.Check = func(w drivers.Word) error { return r.checkInterlockChannel(w, &p.pins) }
	}
	var err error
	p.instruments, err = linerate.New(sequencer, analyser, opts)
	if err != nil {
		return nil, err
	}
	p.limits = playerLimits(p.instruments.Limits(), &pins)
	return p, nil
}

func playerLimits(l linerate.Limits, pins *pinout) PlayerLimits {
	// Each gate may have to be closed at the end.
	actions := l.Changes - bits.OnesCount32(uint32(pins.allGates))
	var overhang drivers.Time
	if pins.allResets != 0 {
		// A reset is a pulse, which takes two changes and may outlast the pattern.
		actions /= 2
		for _, reset := range pins.resets {
			overhang = max(overhang, reset.width)
		}
	}
	return PlayerLimits{
		Actions: actions, Span: l.Length - overhang, Grain: l.Grain, Move: l.Move, Period: l.Period,
		Edges: drivers.EdgeLimits{Resolution: l.Resolution, Spacing: l.Period},
	}
}

func (r *Rig) checkInterlockChannel(w drivers.Word, pins *pinout) error {
	if (w^pins.inverted)&pins.interlock != 0 {
		return nil
	}
	return errInterlockOpen(r.bench.Safety.Interlock)
}

func (p *player) Limits() PlayerLimits { return p.limits }

func (p *player) Play(ctx context.Context, pattern Pattern) (playback Playback, err error) {
	err = p.use(ctx, func(ctx context.Context) error {
		waveform, played, err := p.translate(&pattern)
		if err != nil {
			return err
		}
		recording, err := p.play(ctx, waveform)
		if err != nil {
			return err
		}
		playback = Playback{Played: played, Edges: p.edgesOf(recording.Levels, pattern.Start), Retries: recording.Retries}
		return nil
	})
	return playback, err
}

// play keeps track of the outputs. After a failure, they are all off.
func (p *player) play(ctx context.Context, w *linerate.Waveform) (linerate.Recording, error) {
	p.on = 0
	recording, err := p.instruments.Play(ctx, w)
	if err == nil {
		p.on = w.Last
	}
	return recording, err
}

// use gives f the instruments to itself, and a context that Halt ends.
func (p *player) use(ctx context.Context, f func(context.Context) error) error {
	p.turn <- struct{}{}
	defer func() { <-p.turn }()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	p.interrupt.Store(&cancel)
	// A shutdown that comes after this check finds the context to end.
	if err := p.shutDown(); err != nil {
		return err
	}
	if p.halted.Swap(false) {
		p.on = 0
	}
	return f(ctx)
}

// edgesOf returns the receivers' edges in a capture that begins at start.
func (p *player) edgesOf(levels []linerate.Level, start drivers.Time) []drivers.Edge {
	edges := make([]drivers.Edge, 0, len(levels))
	var was drivers.Word
	for _, l := range levels {
		lit := l.Word ^ p.pins.inverted
		for receiver, channel := range p.pins.detects {
			if (lit^was)&channel != 0 {
				edges = append(edges, drivers.Edge{At: start + l.At, Receiver: receiver, Rising: lit&channel != 0})
			}
		}
		was = lit
	}
	return edges
}

// checkStands is for a route that only a command from the host can change.
func (p *player) checkStands(onu, receiver int) error {
	if p.standing[onu] == receiver || p.pins.gates[onu] == 0 {
		return nil
	}
	return fmt.Errorf("ONU %d cannot be led to receiver %d while the sequencer plays, "+
		"since only a logic switch on the sequencer moves that fast", onu, receiver)
}

// noteRoute tells the player of a route that the host has made.
func (r *Rig) noteRoute(onu, receiver int) {
	p := r.player
	switch {
	case r.Switch != nil:
		for other, port := range p.ports {
			if port == p.ports[onu] {
				p.standing[other] = receiver
			}
		}
	case r.network.Architecture == scheduler.Splitter:
		p.standing[onu] = receiver
	}
}

// set changes outputs between patterns.
func (p *player) set(ctx context.Context, mask, on drivers.Word) error {
	return p.use(ctx, func(ctx context.Context) error { return p.put(ctx, p.on&^mask|on&mask) })
}

func (p *player) put(ctx context.Context, on drivers.Word) error {
	if on == p.on {
		return nil
	}
	err := p.sequencer.Set(ctx, on^p.pins.activeLow)
	// A halt may have come just before the word.
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		p.on = 0
		return errors.Join(err, p.sequencer.Halt())
	}
	p.on = on
	return nil
}

func (p *player) String() string { return p.sequencer.String() }

// Halt ends a pattern that is playing, and turns every output off.
func (p *player) Halt() error {
	p.halted.Store(true)
	if cancel := p.interrupt.Load(); cancel != nil {
		(*cancel)(cmp.Or(p.shutDown(), errHalted))
	}
	return p.sequencer.Halt()
}

// sequencerLine is one output of a sequencer, between patterns.
type sequencerLine struct {
	player *player
	name   string
	output drivers.Word
}

func (l *sequencerLine) String() string { return l.name }

// Halt turns all of the sequencer's outputs off, as nothing less stops a program.
func (l *sequencerLine) Halt() error { return l.player.Halt() }

func (l *sequencerLine) Set(on bool) error {
	if on {
		return l.player.set(context.Background(), l.output, l.output)
	}
	if l.player.shutDown() != nil {
		return l.Halt()
	}
	return l.player.set(context.Background(), l.output, 0)
}

// sequencedSwitch is a logic switch whose selects are on a sequencer, between patterns.
type sequencedSwitch struct{ player *player }

func (sequencedSwitch) String() string { return "switch" }

// Halt does nothing: the selects go off with the sequencer.
func (sequencedSwitch) Halt() error { return nil }

func (s sequencedSwitch) Connect(ctx context.Context, input, output int) error {
	route, err := s.player.pins.route(input, output)
	if err != nil {
		return err
	}
	return s.player.set(ctx, route.Mask, route.On)
}

// analyserEdges stands in the place of a line-rate bench's timestamper.
type analyserEdges struct{ player *player }

func (a analyserEdges) String() string { return a.player.analyser.String() }

func (a analyserEdges) Halt() error { return a.player.analyser.Halt() }

func (a analyserEdges) Limits() drivers.EdgeLimits { return a.player.limits.Edges }

func (a analyserEdges) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	return dst, fmt.Errorf("%v sees light only while a pattern plays: %w", a, drivers.ErrUnsupported)
}

// usePlayer makes the rig one that runs at line rate.
func (r *Rig) usePlayer(p *player) {
	r.player = p
	r.Player = p
	r.Timestamper = analyserEdges{p}
}

func errInterlockOpen(pin fmt.Stringer) error {
	return fmt.Errorf("%w (safety.interlock, %v): close it, and start again", ErrInterlock, pin)
}
