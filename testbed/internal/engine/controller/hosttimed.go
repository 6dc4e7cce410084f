package controller

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/record"
)

// hostTimed is a bench whose devices the host commands one by one: a simulated
// one, or a real one in slow motion.
type hostTimed struct {
	backend.Backend
	*setup
	// shadowExecutor is nil unless there are virtual ONUs.
	executor, shadowExecutor *executor.Executor
}

func newHostTimed(s *setup) *hostTimed {
	h := &hostTimed{setup: s, executor: executor.New(s.rig, s.config, s.ranged, s.terms, s.seen)}
	h.Backend = h.executor
	if s.shadow != nil {
		h.shadowExecutor = executor.New(s.shadow, s.config, s.shadowRanged, s.terms, nil)
		h.Backend = &backend.Shadowed{
			Bench: h.executor, Shadow: h.shadowExecutor, Virtual: backend.Virtual(s.config.ONUs(), s.terms),
		}
	}
	return h
}

func (h *hostTimed) Perform(ctx context.Context, play playFunc) error {
	if err := h.onLockedThread(ctx, play); err != nil {
		// A shutdown breaks off the commands under way, whose errors say less.
		return cmp.Or(h.rig.Err(), err)
	}
	h.Close()
	return h.executor.Verify(ctx)
}

// onLockedThread starts protocol time, and calls play on as punctual a thread as the host gives.
func (h *hostTimed) onLockedThread(ctx context.Context, play playFunc) error {
	if clock, ok := h.rig.Clock.(*wallclock.Clock); ok && clock.Precise() {
		thread := wallclock.LockThread()
		defer thread.Unlock()
		h.terms.Thread = thread.String()
	}
	if h.shadowExecutor != nil {
		h.shadowExecutor.Start()
	}
	h.executor.Start()
	return play(ctx, h.Backend)
}

func (h *hostTimed) TakeStray(receiver int) int64 { return h.executor.TakeStray(receiver) }

func (h *hostTimed) Close() { h.executor.Close() }

func (h *hostTimed) Describe(s *record.Summary) {
	h.executor.Describe(s)
	if h.config.TimeScale > 1 {
		s.Notes = append(s.Notes, h.slowMotionNote())
	}
}

// slowMotionNote warns that slow motion stretches the schedule, but not the devices.
func (h *hostTimed) slowMotionNote() string {
	c := h.config
	note := fmt.Sprintf("in slow motion the devices act %d times faster, against the bursts, "+
		"than they would at line rate", c.TimeScale)
	shrunk := func(what string, actual drivers.Time) string {
		effective := actual / drivers.Time(c.TimeScale)
		return fmt.Sprintf("%s: %s that really takes %s counts as %s", note, what, actual.Brief(), effective.Brief())
	}
	switch {
	case c.Architecture.HasSwitch() && c.Timing.SwitchSettle > 0:
		return shrunk("a switch", c.Timing.SwitchSettle)
	case c.TuningTime > 0 && c.Timing.LaserTuning > 0:
		return shrunk("tuning", c.Timing.LaserTuning)
	}
	return note
}
