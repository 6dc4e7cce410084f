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

// Verify checks, after the last verdict, that the bench is dark. It then calls
// tryPath for each path whose last bursts went missing.
func (w *Watch) Verify(ctx context.Context, r *rig.Rig, tryPath func(ctx context.Context, onu, receiver int) error) error {
	err := r.AwaitDark(ctx)
	for _, streaks := range [][]streak{w.byONU, w.byReceiver} {
		for _, s := range streaks {
			if err == nil && s.bursts >= suspectMissing {
				err = tryPath(ctx, s.onu, s.receiver)
			}
		}
	}
	if err != nil {
		return fmt.Errorf("the bench failed during the run: %w", err)
	}
	return nil
}
