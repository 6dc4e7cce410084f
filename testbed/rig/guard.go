package rig

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/testbed/config"
)

const interlockEvery = time.Millisecond

// ErrInterlock reports that the interlock is open, or has been.
var ErrInterlock = errors.New("the interlock is open")

// guards holds the guard of each real-time bench that is open, as a key.
var guards sync.Map

// Abort shuts down every real-time bench of this process, and returns once
// they are dark. It reports whether there was one. It is for signal handlers.
func Abort(cause error) (held bool, err error) {
	for key := range guards.Range {
		held, err = true, errors.Join(err, key.(*guard).trip(cause))
	}
	return held, err
}

// Rescue darkens every real-time bench before a panic ends the process. Defer
// it at the top of a goroutine. That of Use needs none.
func Rescue() {
	if p := recover(); p != nil {
		if _, err := Abort(fmt.Errorf("panic: %v", p)); err != nil {
			panic(fmt.Errorf("%v\n%w", p, err))
		}
		panic(p)
	}
}

// A guard shuts a bench down for good, from whichever goroutine finds cause.
// A nil guard never does.
type guard struct {
	cause atomic.Pointer[error]
	// down ends when there is a cause.
	down     context.Context
	shutDown context.CancelCauseFunc
	// armed is closed once the bench has all its devices.
	armed    chan struct{}
	watchers sync.WaitGroup

	// tripped is closed once the shutdown has halted the bench, with haltErr.
	tripping atomic.Bool
	tripped  chan struct{}
	halt     func() error
	haltErr  error
}

func newGuard(halt func() error) *guard {
	g := &guard{halt: halt, armed: make(chan struct{}), tripped: make(chan struct{})}
	g.down, g.shutDown = context.WithCancelCause(context.Background())
	guards.Store(g, nil)
	return g
}

func (g *guard) arm() { close(g.armed) }

// err neither locks nor allocates, since every gate asks it.
func (g *guard) err() error {
	if g != nil {
		if cause := g.cause.Load(); cause != nil {
			return *cause
		}
	}
	return nil
}

// forbid refuses all light from now on.
func (g *guard) forbid(cause error) {
	if g.cause.CompareAndSwap(nil, &cause) {
		g.shutDown(cause)
	}
}

// trip forbids light, and returns once the bench is halted.
func (g *guard) trip(cause error) error {
	g.forbid(cause)
	<-g.armed
	g.once(g.halt)
	return g.haltErr
}

// once is sync.Once on a channel, where testing/synctest can see the wait.
func (g *guard) once(halt func() error) {
	if g.tripping.CompareAndSwap(false, true) {
		g.haltErr = halt()
		close(g.tripped)
	}
	<-g.tripped
}

// retire waits for the guard's goroutines, after forbid.
func (g *guard) retire() {
	g.watchers.Wait()
	g.once(func() error { return nil })
	guards.Delete(g)
}

// bind trips the guard when ctx ends, and returns a context that ends with either.
func (g *guard) bind(ctx context.Context) (_ context.Context, unbind func()) {
	if g == nil {
		return ctx, func() {}
	}
	bound, cancel := context.WithCancelCause(ctx)
	stopTrip := context.AfterFunc(ctx, func() { _ = g.trip(context.Cause(ctx)) }) // Close reports what stays lit
	stopCancel := context.AfterFunc(g.down, func() { cancel(g.err()) })
	return bound, func() {
		stopTrip()
		stopCancel()
		cancel(nil)
	}
}

// watch calls check now and then, and trips the guard on its first error.
// Await sees out a check that is under way, and returns the cause of any shutdown.
func (g *guard) watch(name string, every time.Duration, check func() error) (await func() error) {
	idle := make(chan struct{})
	g.watchers.Go(func() {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for {
			select {
			case <-g.down.Done():
				return
			case <-idle:
				continue
			case <-ticker.C:
			}
			if err := contain(name, check); err != nil && g.err() == nil {
				_ = g.trip(err) // Close reports what stays lit
			}
		}
	})
	return func() error {
		select {
		case idle <- struct{}{}:
		case <-g.down.Done():
		}
		return g.err()
	}
}

// guardedGate is a gate that does not open once its bench has shut down.
type guardedGate struct {
	drivers.Line
	guard *guard
}

func (g *guardedGate) Set(on bool) error {
	if !on {
		return g.Line.Set(false)
	}
	if err := g.guard.err(); err != nil {
		return err
	}
	err := g.Line.Set(true)
	// A shutdown may have closed the gate just before.
	if cause := g.guard.err(); cause != nil {
		return errors.Join(cause, g.Halt())
	}
	return err
}

// interlock is an input that is active while light is allowed.
type interlock struct {
	pin    config.Pin
	queue  gpioedge.Queue
	events []gpioedge.Event
}

func (b *builder) interlock() {
	const name = "interlock"
	l := &interlock{pin: b.config.Safety.Interlock}
	if l.pin.IsZero() {
		return
	}
	// A broken wire must read as open.
	pull := gpio.PullDown
	if l.pin.ActiveLow {
		pull = gpio.PullUp
	}
	b.open(name, l.pin.String(), func() (_ drivers.Device, err error) {
		if l.queue, err = b.rig.buses.inputs(name, []config.Pin{l.pin}, pull); err != nil {
			return nil, err
		}
		if err := l.check(); err != nil {
			return nil, err
		}
		b.rig.guard.watch(name, interlockEvery, l.check)
		return nil, nil
	})
}

// check fails also if the interlock has opened and closed again since the last call.
func (l *interlock) check() error {
	levels, err := l.queue.Levels()
	if err == nil {
		l.events, err = l.queue.Drain(l.events[:0])
	}
	if err != nil {
		return fmt.Errorf("interlock: %w", err)
	}
	closed := (levels&1 == 1) != l.pin.ActiveLow
	for _, e := range l.events {
		closed = closed && e.High != l.pin.ActiveLow
	}
	if !closed {
		return errInterlockOpen(l.pin)
	}
	return nil
}
