package monitor

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const (
	// suspectMissing is how many bursts in a row must go missing before their path is tested.
	suspectMissing = 3
	// lostPath is how many it takes to break off the run for that test.
	lostPath = 32
	// suspectLit is how many bursts one pulse must span before its receiver can be called stuck.
	suspectLit = 32
)

// Watch tells a broken bench from a bad schedule, whose damage is a result.
type Watch struct {
	// longestLight is in protocol time.
	longestLight drivers.Time
	// lit counts, by receiver, the bursts in a row whose light never ended.
	lit []int
	// byONU and byReceiver count the bursts in a row that went missing.
	byONU, byReceiver []streak
}

// A streak is a number of bursts, and the path of the last.
type streak struct{ bursts, onu, receiver int }

// NewWatch returns a watch that has seen nothing.
func NewWatch(c *config.Config) Watch {
	return Watch{
		longestLight: c.Timing.LightLimit / drivers.Time(c.TimeScale),
		lit:          make([]int, c.Receivers),
		byONU:        make([]streak, c.ONUs()),
		byReceiver:   make([]streak, c.Receivers),
	}
}

// Stuck takes an ONU's judged burst, and reports whether its receiver has been lit for too long.
func (w *Watch) Stuck(onu int, b *verdict.Burst) bool {
	w.byONU[onu].note(onu, b)
	w.byReceiver[b.Receiver].note(onu, b)
	if b.SeenStart == verdict.Unseen || b.SeenEnd != verdict.Unseen {
		w.lit[b.Receiver] = 0
		return false
	}
	if b.Verdict == verdict.Late {
		return false // a host that stalls leaves a gate open
	}
	w.lit[b.Receiver]++
	return w.lit[b.Receiver] >= suspectLit && b.Start-b.SeenStart > w.longestLight
}

func (s *streak) note(onu int, b *verdict.Burst) {
	switch {
	case b.SeenStart != verdict.Unseen:
		s.bursts = 0
	case !b.Late:
		*s = streak{bursts: s.bursts + 1, onu: onu, receiver: b.Receiver}
	}
}

// TryPath returns an error unless a path carries steady light.
type TryPath func(ctx context.Context, onu, receiver int) error

// TryLostPaths tests the paths that have long been dark, in a pause of the run.
func (w *Watch) TryLostPaths(ctx context.Context, try TryPath) error {
	return failedDuringRun(w.tryPaths(ctx, lostPath, try))
}

// Verify checks, after the last verdict, that the bench is dark. It then tests
// each path whose last bursts went missing.
func (w *Watch) Verify(ctx context.Context, r *rig.Rig, try TryPath) error {
	err := r.AwaitDark(ctx)
	if err == nil {
		err = w.tryPaths(ctx, suspectMissing, try)
	}
	return failedDuringRun(err)
}

// tryPaths tests the paths on which so many bursts in a row have gone missing.
func (w *Watch) tryPaths(ctx context.Context, missing int, try TryPath) error {
	for _, streaks := range [][]streak{w.byONU, w.byReceiver} {
		for i, s := range streaks {
			if s.bursts < missing {
				continue
			}
			if err := try(ctx, s.onu, s.receiver); err != nil {
				return err
			}
			streaks[i].bursts = 0
		}
	}
	return nil
}

func failedDuringRun(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the bench failed during the run: %w", err)
}
