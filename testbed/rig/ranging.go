package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// rangingPulses is how many echoes make one path's median.
const rangingPulses = 7

// Echo is one pulse's way from a gate to a receiver.
type Echo struct {
	// Delay is the time from the gate's command to the rising edge.
	Delay drivers.Time
	// Flight is the same by the interval timer, or else Delay.
	Flight drivers.Time
	// Uncertainty is half the time that the command took.
	Uncertainty drivers.Time
}

// Ping sends one pulse along a path that stands, and leaves the bench dark.
func (r *Rig) Ping(ctx context.Context, gate drivers.Line, receiver int) (Echo, error) {
	if r.Timer != nil {
		if err := r.Timer.Arm(ctx); err != nil {
			return Echo{}, err
		}
	}
	before := r.Clock.Now()
	if err := gate.Set(true); err != nil {
		return Echo{}, err
	}
	e := Echo{Uncertainty: (r.Clock.Now() - before) / 2}
	rise, err := r.awaitRise(ctx, receiver)
	if errors.Is(err, errTimeout) {
		err = fmt.Errorf("%w from %v on receiver %d within %v", ErrDark, gate, receiver, r.bench.Timing.LightLimit)
	}
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return e, err
	}
	e.Delay = rise - before - e.Uncertainty
	if e.Flight = e.Delay; r.Timer != nil {
		if e.Flight, err = r.Timer.Interval(ctx); err != nil {
			return e, err
		}
	}
	return e, r.AwaitDark(ctx)
}

func (r *Rig) awaitRise(ctx context.Context, receiver int) (rise drivers.Time, err error) {
	var edges []drivers.Edge
	err = r.poll(ctx, r.bench.Timing.LightLimit, func() (done bool, err error) {
		edges, err = r.Edges(edges[:0])
		i := slices.IndexFunc(edges, func(e drivers.Edge) bool { return e.Receiver == receiver && e.Rising })
		if i >= 0 {
			rise = edges[i].At
		}
		return i >= 0, err
	})
	return rise, err
}

// Ranging is the measured fibres. Its entries for virtual ONUs, and for paths
// that do not exist, are zero.
type Ranging struct {
	// RTT is, by ONU, twice the shortest flight. With a reference path, it is
	// twice the flight to that path's receiver, less the delay of the electronics.
	RTT []drivers.Time
	// Delays is, by ONU and receiver, the time from gate to edge.
	Delays [][]drivers.Time
}

// Range measures every path of a prepared bench.
func (r *Rig) Range(ctx context.Context) (Ranging, error) {
	var offset drivers.Time
	if r.Reference != nil {
		e, err := r.rangePath(ctx, ReferenceONU, r.bench.Reference.Receiver)
		if err != nil {
			return Ranging{}, fmt.Errorf("ranging the reference path: %w", err)
		}
		offset = e.Flight - r.bench.Reference.Fibre.Delay()
	}
	found := Ranging{RTT: make([]drivers.Time, len(r.ONUs))}
	for onu := range r.ONUs {
		delays, flight, err := r.rangeONU(ctx, onu)
		if err != nil {
			return Ranging{}, fmt.Errorf("ranging: %w", err)
		}
		found.Delays = append(found.Delays, delays)
		if !r.ONUs[onu].Virtual() {
			found.RTT[onu] = 2 * max(flight-offset, 0)
		}
	}
	return found, nil
}

// rangeONU returns an ONU's delays, and the flight that its round trip is taken from.
func (r *Rig) rangeONU(ctx context.Context, onu int) (delays []drivers.Time, flight drivers.Time, err error) {
	delays = make([]drivers.Time, len(r.Receivers))
	flights := slices.Repeat([]drivers.Time{drivers.Never}, len(r.Receivers))
	for receiver := range r.Receivers {
		if r.ONUs[onu].Virtual() || !r.Reaches(onu, receiver) {
			continue
		}
		e, err := r.rangePath(ctx, onu, receiver)
		if err != nil {
			return nil, 0, err
		}
		delays[receiver] = max(e.Delay, 0)
		flights[receiver] = e.Flight
	}
	// The reference path's offset holds the delay of its own receiver, and of no other.
	if r.Reference != nil && r.Reaches(onu, r.bench.Reference.Receiver) {
		return delays, flights[r.bench.Reference.Receiver], nil
	}
	return delays, slices.Min(flights), nil
}

// rangePath measures the way from an ONU, or from the reference source, to a receiver.
func (r *Rig) rangePath(ctx context.Context, onu, receiver int) (Echo, error) {
	switch {
	case r.player != nil:
		delay, err := r.rangeByPatterns(ctx, onu, receiver)
		return Echo{Delay: delay, Flight: delay}, err
	case onu == ReferenceONU:
		return r.medianEcho(ctx, r.Reference, receiver)
	}
	if err := r.Settle(ctx, onu, receiver); err != nil {
		return Echo{}, err
	}
	return r.medianEcho(ctx, r.ONUs[onu].Gate, receiver)
}

func (r *Rig) medianEcho(ctx context.Context, gate drivers.Line, receiver int) (Echo, error) {
	var delays, flights [rangingPulses]drivers.Time
	for i := range rangingPulses {
		e, err := r.Ping(ctx, gate, receiver)
		if err != nil {
			return e, err
		}
		delays[i], flights[i] = e.Delay, e.Flight
	}
	slices.Sort(delays[:])
	slices.Sort(flights[:])
	return Echo{Delay: delays[rangingPulses/2], Flight: flights[rangingPulses/2]}, nil
}
