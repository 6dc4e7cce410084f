package rig

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers"
)

var errHalted = errors.New("the bench was halted while it played")

// outputs shares a sequencer between the patterns and the single lines, and
// keeps track of what it holds between patterns.
type outputs struct {
	sequencer drivers.Sequencer
	activeLow drivers.Word
	// shutDown returns why the bench may give no more light, or nil.
	shutDown func() error

	// turn holds a token while the sequencer is in use, and guards on.
	turn chan struct{}
	// on marks the outputs that are on between patterns.
	on drivers.Word

	// interrupt ends the use that is under way.
	interrupt atomic.Pointer[context.CancelCauseFunc]
	// halted is set by Halt, until the next use has noted that every output is off.
	halted atomic.Bool
}

func newOutputs(r *Rig, sequencer drivers.Sequencer, activeLow drivers.Word) *outputs {
	return &outputs{sequencer: sequencer, activeLow: activeLow, shutDown: r.Err, turn: make(chan struct{}, 1)}
}

// use gives f the sequencer to itself, and a context that Halt ends.
func (o *outputs) use(ctx context.Context, f func(context.Context) error) error {
	o.turn <- struct{}{}
	defer func() { <-o.turn }()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	o.interrupt.Store(&cancel)
	// A shutdown that comes after this check finds the context to end.
	if err := o.shutDown(); err != nil {
		return err
	}
	if o.halted.Swap(false) {
		o.on = 0
	}
	return f(ctx)
}

// set changes outputs between patterns.
func (o *outputs) set(ctx context.Context, mask, on drivers.Word) error {
	return o.use(ctx, func(ctx context.Context) error { return o.put(ctx, o.on&^mask|on&mask) })
}

func (o *outputs) put(ctx context.Context, on drivers.Word) error {
	if on == o.on {
		return nil
	}
	err := o.sequencer.Set(ctx, on^o.activeLow)
	// A halt may have come just before the word.
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		o.on = 0
		return errors.Join(err, o.sequencer.Halt())
	}
	o.on = on
	return nil
}

func (o *outputs) String() string { return o.sequencer.String() }

// Halt ends a pattern that is playing, and turns every output off.
func (o *outputs) Halt() error {
	o.halted.Store(true)
	if cancel := o.interrupt.Load(); cancel != nil {
		(*cancel)(cmp.Or(o.shutDown(), errHalted))
	}
	return o.sequencer.Halt()
}

// sequencerLine is one output of a sequencer, between patterns.
type sequencerLine struct {
	outputs *outputs
	name    string
	output  drivers.Word
	isGate  bool
}

func (l *sequencerLine) String() string { return l.name }

// Halt of a gate turns all outputs off, as nothing less stops a program. Any
// other line gives no light, and goes off with the gates.
func (l *sequencerLine) Halt() error {
	if !l.isGate {
		return nil
	}
	return l.outputs.Halt()
}

func (l *sequencerLine) Set(on bool) error {
	switch {
	case on:
		return l.outputs.set(context.Background(), l.output, l.output)
	case l.outputs.shutDown() != nil:
		return l.Halt()
	}
	return l.outputs.set(context.Background(), l.output, 0)
}
