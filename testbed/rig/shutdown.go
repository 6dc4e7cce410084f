package rig

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// shutdowns holds the shutdown of each real-time bench that is open, as a key.
var shutdowns sync.Map

// Abort shuts down every real-time bench of this process, and returns once
// they are dark. It reports whether there was one. It is for signal handlers.
func Abort(cause error) (held bool, err error) {
	for key := range shutdowns.Range {
		held = true
		err = errors.Join(err, key.(*shutdown).trip(cause))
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

// A shutdown darkens a bench for good, from whichever goroutine finds cause.
// A nil shutdown never does.
type shutdown struct {
	cause atomic.Pointer[error]
	// down ends when there is a cause.
	down   context.Context
	cancel context.CancelCauseFunc
	// armed is closed once the bench has all its devices.
	armed    chan struct{}
	watchers sync.WaitGroup
	pause    pause

	// tripped is closed once the shutdown has halted the bench, with haltErr.
	tripping atomic.Bool
	tripped  chan struct{}
	halt     func() error
	haltErr  error
}

func newShutdown(halt func() error) *shutdown {
	s := &shutdown{halt: halt, armed: make(chan struct{}), tripped: make(chan struct{})}
	s.down, s.cancel = context.WithCancelCause(context.Background())
	shutdowns.Store(s, nil)
	return s
}

func (s *shutdown) arm() { close(s.armed) }

// err neither locks nor allocates, since every gate asks it.
func (s *shutdown) err() error {
	if s != nil {
		if cause := s.cause.Load(); cause != nil {
			return *cause
		}
	}
	return nil
}

// forbid refuses all light from now on.
func (s *shutdown) forbid(cause error) {
	if s.cause.CompareAndSwap(nil, &cause) {
		s.cancel(cause)
	}
}

// trip forbids light, and returns once the bench is halted.
func (s *shutdown) trip(cause error) error {
	s.forbid(cause)
	<-s.armed
	s.once(s.halt)
	return s.haltErr
}

// once is sync.Once on a channel, where testing/synctest can see the wait.
func (s *shutdown) once(halt func() error) {
	if s.tripping.CompareAndSwap(false, true) {
		s.haltErr = halt()
		close(s.tripped)
	}
	<-s.tripped
}

// retire waits for the shutdown's goroutines, after forbid.
func (s *shutdown) retire() {
	s.watchers.Wait()
	s.once(func() error { return nil })
	shutdowns.Delete(s)
}

// bind trips the shutdown when ctx ends, and returns a context that ends with either.
func (s *shutdown) bind(ctx context.Context) (_ context.Context, unbind func()) {
	if s == nil {
		return ctx, func() {}
	}
	bound, cancel := context.WithCancelCause(ctx)
	// Close reports what stays lit.
	stopTrip := context.AfterFunc(ctx, func() { _ = s.trip(context.Cause(ctx)) })
	stopCancel := context.AfterFunc(s.down, func() { cancel(s.err()) })
	return bound, func() {
		stopTrip()
		stopCancel()
		cancel(nil)
	}
}

// watch calls check now and then, and trips the shutdown on its first error.
// Await sees out a check that is under way, and returns the cause of any shutdown.
func (s *shutdown) watch(name string, every time.Duration, check func() error) (await func() error) {
	idle := make(chan struct{})
	s.watchers.Go(func() {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for {
			select {
			case <-s.down.Done():
				return
			case <-idle:
				continue
			case <-ticker.C:
			}
			if err := contain(name, check); err != nil && s.err() == nil {
				_ = s.trip(err) // Close reports what stays lit
			}
		}
	})
	return func() error {
		select {
		case idle <- struct{}{}:
		case <-s.down.Done():
		}
		return s.err()
	}
}
