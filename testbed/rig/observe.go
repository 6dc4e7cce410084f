package rig

import (
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/linerate"
)

// observe captures the light for a time, with more gates open than are between patterns.
func (p *player) observe(ctx context.Context, span drivers.Time, gates drivers.Word) (edges []drivers.Edge, err error) {
	err = p.whenResumed(ctx, func(ctx context.Context) error {
		held := p.on
		recording, err := p.play(ctx, &linerate.Waveform{
			Before: held | p.pins.allResets, Initial: held, Length: span, Last: held &^ p.pins.allGates,
			Changes: []linerate.Change{{Mask: gates, On: gates}},
		})
		if err != nil {
			return err
		}
		edges = p.edgesOf(recording.Levels, 0)
		// Every program ends dark, so a gate that the caller has opened is opened again.
		return p.put(ctx, held)
	})
	return edges, err
}

// observeSteady observes for longer and longer, up to timing.light_limit, until
// the receivers' levels are as wanted for the second half of the time. It
// returns the time of the last edge.
func (r *Rig) observeSteady(ctx context.Context, gates drivers.Word, wanted func() bool) (drivers.Time, error) {
	limit := min(r.bench.Timing.LightLimit, r.player.limits.Span)
	for span := min(2*leastDwell, limit); ; span = min(8*span, limit) {
		edges, err := r.player.observe(ctx, span, gates)
		if err != nil {
			return 0, err
		}
		clear(r.lit)
		var changed drivers.Time
		for _, e := range edges {
			r.lit[e.Receiver] = e.Rising
			changed = e.At
		}
		if wanted() && changed <= span/2 {
			return changed, nil
		}
		if span == limit {
			return 0, errTimeout
		}
	}
}

// findLight shows that a path stands, and returns a time within which its light arrives.
func (r *Rig) findLight(ctx context.Context, onu, receiver int) (drivers.Time, error) {
	within, err := r.observeSteady(ctx, r.player.pins.gate(onu), func() bool { return r.lit[receiver] })
	switch {
	case !errors.Is(err, errTimeout):
		return within, err
	case onu == ReferenceONU:
		return 0, fmt.Errorf("%w on receiver %d within %v", ErrDark, receiver, r.bench.Timing.LightLimit)
	}
	return 0, r.darkPath(onu, receiver)
}
