package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/linerate"
)

// rangingPhases is how many pulses range one path at line rate. Each comes at another phase of the sample clock.
const rangingPhases = 16

// observe captures the light for a time, with more gates open than are between patterns.
func (p *player) observe(ctx context.Context, span drivers.Time, gates drivers.Word) (edges []drivers.Edge, err error) {
	err = p.use(ctx, func(ctx context.Context) error {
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

// rangeByPatterns returns the time from a gate to a receiver's edge, from many pulses.
func (r *Rig) rangeByPatterns(ctx context.Context, onu, receiver int) (drivers.Time, error) {
	if onu != ReferenceONU {
		if err := r.Steer(ctx, onu, receiver); err != nil {
			return 0, err
		}
	}
	within, err := r.findLight(ctx, onu, receiver)
	if err != nil {
		return 0, err
	}
	limits := r.player.limits
	// Light comes within one wait, and is gone within another. A third lets the receiver recover.
	wait := 2*within + r.bench.Timing.Receiver + 10*drivers.Microsecond
	wait = (wait/limits.Period + 1) * limits.Period
	perPattern := min(int(limits.Span/(3*wait+limits.Period)), limits.Actions/3)
	if perPattern == 0 {
		return 0, fmt.Errorf("light takes %v to reach receiver %d, but a pattern lasts %v at most",
			within.Brief(), receiver, limits.Span.Brief())
	}
	var delays []drivers.Time
	for first := 0; first < rangingPhases; first += perPattern {
		var pattern Pattern
		for phase := first; phase < min(first+perPattern, rangingPhases); phase++ {
			on := 3*wait*drivers.Time(phase-first) + limits.Period*drivers.Time(phase)/rangingPhases
			pattern.Actions = append(pattern.Actions,
				Action{At: on, Kind: GateOn, ONU: onu},
				Action{At: on + wait, Kind: GateOff, ONU: onu},
				Action{At: on + 2*wait, Kind: ResetReceiver, Receiver: receiver})
			pattern.End = on + 3*wait
		}
		playback, err := r.player.Play(ctx, pattern)
		if err != nil {
			return 0, err
		}
		delays = appendDelays(delays, &pattern, &playback, receiver)
	}
	if len(delays) < rangingPhases/2 {
		return 0, fmt.Errorf("receiver %d shows only %d of %d pulses: its light is weak, or it needs a reset pin",
			receiver, len(delays), rangingPhases)
	}
	return meanNearMedian(delays, limits.Period+r.bench.Timing.Gate), nil
}

// appendDelays appends the time from each opening of a gate to a receiver's first rising edge before the next action.
func appendDelays(delays []drivers.Time, pattern *Pattern, playback *Playback, receiver int) []drivers.Time {
	for i, a := range pattern.Actions {
		if a.Kind != GateOn {
			continue
		}
		on, off := playback.Played[i], playback.Played[i+1]
		// With no fibre, sampling can put an edge just before its cause.
		from := on - (off-on)/2
		rise := slices.IndexFunc(playback.Edges, func(e drivers.Edge) bool {
			return e.Receiver == receiver && e.Rising && e.At >= from && e.At < off
		})
		if rise >= 0 {
			delays = append(delays, playback.Edges[rise].At-on)
		}
	}
	return delays
}

// meanNearMedian leaves out the values that stray. A median alone would be a whole number of samples.
func meanNearMedian(values []drivers.Time, reach drivers.Time) drivers.Time {
	slices.Sort(values)
	median := values[len(values)/2]
	var sum, count drivers.Time
	for _, v := range values {
		if v >= median-reach && v <= median+reach {
			sum += v
			count++
		}
	}
	return sum / count
}
