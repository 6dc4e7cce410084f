package rig

import (
	"errors"
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers"
)

// safeGate is a gate that does not open once its bench has shut down. While the
// bench is paused it stays closed, and Set waits, as if the host had stalled.
type safeGate struct {
	drivers.Line
	shutdown *shutdown
	// wanted is what its user last asked for.
	wanted atomic.Bool
	// moving holds a token during an update.
	moving chan struct{}
}

func newSafeGate(line drivers.Line, s *shutdown) *safeGate {
	g := &safeGate{Line: line, shutdown: s, moving: make(chan struct{}, 1)}
	s.pause.add(g)
	return g
}

func (g *safeGate) Set(on bool) error {
	g.wanted.Store(on)
	if err := g.update(); err != nil {
		g.wanted.Store(false)
		return err
	}
	g.shutdown.awaitResume()
	if on {
		return g.shutdown.err()
	}
	return nil
}

func (g *safeGate) update() error {
	g.moving <- struct{}{}
	defer func() { <-g.moving }()
	if !g.wanted.Load() || g.shutdown.pause.active() {
		return g.Line.Set(false)
	}
	if err := g.shutdown.err(); err != nil {
		return err
	}
	err := g.Line.Set(true)
	// A halt may have closed the gate just before.
	if cause := g.shutdown.err(); cause != nil || !g.wanted.Load() {
		return errors.Join(cause, g.Halt())
	}
	return err
}

func (g *safeGate) Halt() error {
	g.wanted.Store(false)
	return g.Line.Halt()
}
