package described

import (
	"context"
	"errors"
	"time"

	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// The slots of a mainframe are devices that share one port. A halt of any of
// them interrupts all, so that it waits for none. The others then start again.

// do is Port.Do, but it repeats f if another device's halt interrupts it.
func (s *session) do(ctx context.Context, f failsafe.Step) error {
	halts := s.halts.Load()
	for {
		err := s.port.Do(ctx, func(t *serialport.Turn) error {
			if s.halts.Load() != halts {
				return serialport.ErrHalted
			}
			s.takeOver(t)
			return f(t)
		})
		if !errors.Is(err, serialport.ErrHalted) || s.halts.Load() != halts {
			return err
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		time.Sleep(pollEvery)
	}
}

// takeOver begins a turn. After any device's failure, a reply may still be on its way.
func (s *session) takeOver(t *serialport.Turn) {
	if t.Failures() != s.failures {
		s.failures = t.Failures()
		s.outOfStep = true
	}
}

// halt calls preempt, which must run its step through Port.Preempt. If the halts
// of other devices have used up most of the limit, it is called again.
func (s *session) halt(limit time.Duration, f failsafe.Step, preempt func(time.Duration, failsafe.Step) error) error {
	const mostSlots = 17 // as in the largest mainframes
	s.halts.Add(1)
	defer s.halts.Add(1)
	for others := 0; ; others++ {
		var began time.Time
		err := preempt(limit, func(t *serialport.Turn) error {
			if began.IsZero() {
				began = time.Now()
				s.takeOver(t)
			}
			return f(t)
		})
		hadItsTime := !began.IsZero() && time.Since(began) > limit/2
		if !errors.Is(err, serialport.ErrTimeout) && !errors.Is(err, serialport.ErrGarbled) {
			return err
		}
		if hadItsTime || others == mostSlots {
			return err
		}
	}
}

// interrupt is the halt of an instrument that has nothing to switch off.
func (s *session) interrupt() error {
	nothing := func(*serialport.Turn) error { return nil }
	return s.fail("halt", s.halt(failsafe.HaltLimit, nothing, s.port.Preempt))
}

// haltLimit is the time that a halt may take, if it must run these steps. An
// instrument that is in a slow operation may not answer until that has ended.
func (s *session) haltLimit(steps []step, more time.Duration) time.Duration {
	const replies = 3
	limit := max(failsafe.HaltLimit, replies*s.opts.Timeout) + more
	for _, each := range steps {
		limit += each.longestWait()
	}
	return limit + max(0, time.Until(time.Unix(0, s.busyUntil.Load())))
}
