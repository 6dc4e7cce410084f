package rig

import (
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

// nowhere stands for no receiver.
const nowhere = -1

// player is the Player of a bench with a sequencer.
type player struct {
	*outputs
	analyser    drivers.Analyser
	instruments *linerate.Player
	pins        pinout
	limits      PlayerLimits
	shutdown    *shutdown
	// ports holds each ONU's switch input.
	ports []int
	// standing holds the receiver that each ONU reaches, if the sequencer does not steer.
	standing []int
	// checked is set by each capture that has shown the interlock closed.
	checked atomic.Bool
}

func newPlayer(r *Rig, outputs *outputs, analyser drivers.Analyser, pins pinout) (*player, error) {
	pins.summarise()
	p := &player{
		outputs: outputs, analyser: analyser, pins: pins, shutdown: r.shutdown,
		standing: slices.Repeat([]int{nowhere}, len(r.ONUs)),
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
		// Each program begins with a reset, from which the receiver must recover.
		opts.Settle = max(opts.Settle, reset.width, r.bench.Timing.Receiver)
	}
	if pins.interlock != 0 {
		opts.Check = func(w drivers.Word) error { return r.checkInterlockChannel(w, &p.pins) }
	}
	var err error
	p.instruments, err = linerate.New(p.sequencer, analyser, opts)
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
	err = p.whenResumed(ctx, func(ctx context.Context) error {
		waveform, played, err := p.translate(&pattern)
		if err != nil {
			return err
		}
		recording, err := p.play(ctx, waveform)
		if err != nil {
			return err
		}
		edges := p.edgesOf(recording.Levels, pattern.Start)
		playback = Playback{Played: played, Edges: edges, Retries: recording.Retries}
		return nil
	})
	return playback, err
}

// whenResumed is use for a program, which waits while a laser owes an answer. It
// waits before its turn, since pausing and resuming need the turn to move the gates.
func (p *player) whenResumed(ctx context.Context, f func(context.Context) error) error {
	p.shutdown.awaitResume()
	return p.use(ctx, f)
}

// play keeps track of the outputs. After a failure, they are all off.
func (p *player) play(ctx context.Context, w *linerate.Waveform) (linerate.Recording, error) {
	p.on = 0
	recording, err := p.instruments.Play(ctx, w)
	switch {
	case err == nil:
		p.on = w.Last
		p.checked.Store(true)
	case errors.Is(err, ErrInterlock):
		_ = p.shutdown.trip(err) // Close reports what stays lit
	}
	return recording, err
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
