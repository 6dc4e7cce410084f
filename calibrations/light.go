package calibrations

import (
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// Light is stable once it has lasted for leastDwell, and for one
	// dwellShare of the time that it took to come.
	leastDwell = drivers.Millisecond
	dwellShare = 4
	// longestNap keeps a wait in real time open to interruption.
	longestNap = 10 * drivers.Millisecond
)

// A watch follows one receiver's signal-detect, from a time when it was dark.
type watch struct {
	receiver int
	lit      bool
	// changed is the time of the last edge, and rises counts the rising ones.
	changed drivers.Time
	rises   int
}

func (s *survey) look(w *watch) (err error) {
	s.edges, err = s.rig.Edges(s.edges[:0])
	for _, e := range s.edges {
		if e.Receiver != w.receiver || e.Rising == w.lit {
			continue
		}
		if w.lit, w.changed = e.Rising, e.At; e.Rising {
			w.rises++
		}
	}
	// Light that bounces can flicker faster than a timestamper follows.
	if errors.Is(err, drivers.ErrLostEdges) {
		w.rises++
		return nil
	}
	return err
}

// awaitStable waits until a receiver has stayed lit, or dark, for long enough
// to outlast a bounce of whatever was commanded at since.
func (s *survey) awaitStable(ctx context.Context, w *watch, lit bool, since drivers.Time) error {
	limit := s.config.Timing.LightLimit
	for began := s.now(); ; {
		now := s.now()
		if err := s.look(w); err != nil {
			return err
		}
		from := max(w.changed, since)
		stableAt := from + max(leastDwell, (from-since)/dwellShare) + s.limits.Latency
		switch {
		case w.lit == lit && now >= stableAt:
			return nil
		case w.lit == lit && from-began <= limit:
		case now-began <= limit+s.limits.Latency:
			stableAt = now + max((now-since)/dwellShare, leastDwell/4)
		case lit:
			return fmt.Errorf("%w that stays on receiver %d within %v: if the path is only slow, raise timing.light_limit", rig.ErrDark, w.receiver, limit)
		default:
			return s.rig.Stuck(w.receiver)
		}
		if err := s.sleepUntil(ctx, stableAt); err != nil {
			return err
		}
	}
}

func (s *survey) sleepUntil(ctx context.Context, t drivers.Time) error {
	for ctx.Err() == nil {
		now := s.now()
		if !s.rig.RealTime || t-now <= longestNap {
			s.rig.Clock.SleepUntil(t)
			return nil
		}
		s.rig.Clock.SleepUntil(now + longestNap)
	}
	return context.Cause(ctx)
}

// rest lets the receivers of a dark bench recover, for as long as configured and some more.
func (s *survey) rest(ctx context.Context, more drivers.Time) error {
	return s.sleepUntil(ctx, s.now()+s.config.Timing.Receiver+more)
}

// withLight opens an ONU's gate for the length of f, and leaves the bench dark.
func (s *survey) withLight(ctx context.Context, onu int, f func() error) error {
	gate := s.rig.ONUs[onu].Gate
	err := gate.Set(true)
	if err == nil {
		err = f()
	}
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return err
	}
	return s.rig.AwaitDark(ctx)
}
