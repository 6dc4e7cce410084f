package executor

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const (
	// suspectMissing is how many bursts in a row must go missing before their path is tested.
	suspectMissing = 3
	// suspectLit is how many bursts one pulse must span before its receiver can be called stuck.
	suspectLit = 32
)

// watch tells a broken bench from a bad schedule, whose damage is a result.
type watch struct {
	// longestLight is in protocol time.
	longestLight drivers.Time
	lit          []int // by receiver: bursts in a row whose light never ended
	// missing counts bursts in a row that went missing: by ONU, then by receiver.
	missing []streak
}

type streak struct{ bursts, onu, receiver int }

func newWatch(c *config.Config) watch {
	return watch{
		longestLight: c.Timing.LightLimit / drivers.Time(c.TimeScale),
		lit:          make([]int, c.Receivers), missing: make([]streak, c.ONUs()+c.Receivers),
	}
}

// stuck takes a judged burst, and reports whether its receiver has been lit for too long.
func (w *watch) stuck(b *Burst) bool {
	for _, s := range [...]*streak{&w.missing[b.onu], &w.missing[len(w.missing)-len(w.lit)+b.Receiver]} {
		if b.SeenStart != verdict.Unseen {
			s.bursts = 0
		} else if !b.Late {
			*s = streak{s.bursts + 1, b.onu, b.Receiver}
		}
	}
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

// Verify checks, after the last verdict and Close, that the bench is dark and
// that the paths whose last bursts went missing still carry steady light.
func (e *Executor) Verify(ctx context.Context) error {
	err := e.rig.AwaitDark(ctx)
	for _, s := range e.watch.missing {
		if err == nil && s.bursts >= suspectMissing {
			err = e.tryPath(ctx, s.onu, s.receiver)
		}
	}
	if err != nil {
		return fmt.Errorf("the bench failed during the run: %w", err)
	}
	return nil
}

func (e *Executor) tryPath(ctx context.Context, onu, receiver int) error {
	// Close may have broken off this laser's tuning, which switches it off.
	if e.routes.byTuning && e.isSlow() {
		if err := e.rig.Light(ctx, onu); err != nil {
			return err
		}
	}
	return e.rig.Settle(ctx, onu, receiver)
}
