package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// confirmDark looks at the receivers of a halted bench that has lasers which
// only their gates darken. A gate cannot be read back, so light is the only sign
// of one that has ignored its command. A sequencer's outputs are read back instead.
func (r *Rig) confirmDark() error {
	if r.Timestamper == nil || r.player != nil || !slices.ContainsFunc(r.ONUs, ONU.gateOnly) {
		return nil
	}
	settled := r.Clock.Now() + leastDwell + r.Timestamper.Limits().Latency
	err := r.poll(context.Background(), r.bench.Timing.LightLimit, func() (bool, error) {
		now := r.Clock.Now()
		// The error is the bench's shutdown, or has been reported by whoever used the timestamper.
		_, _ = r.Edges(nil)
		for i, receiver := range r.Receivers {
			if r.lit[i] && receiver.Resets && receiver.Receiver != nil {
				_ = receiver.Reset() // If that fails, the light stays, and is reported.
			}
		}
		return now >= settled && !slices.Contains(r.lit, true), nil
	})
	if lit := slices.Index(r.lit, true); lit >= 0 && errors.Is(err, errTimeout) {
		return fmt.Errorf("%w: a laser has no off switch but its gate, and %w", ErrLit, r.Stuck(lit))
	}
	return nil
}

func (o ONU) gateOnly() bool {
	laser, ok := o.Laser.(*safeLaser)
	return ok && laser.traits.GateOnly
}
