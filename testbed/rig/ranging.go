package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// rangingPulses is how many echoes make one path's median.
	rangingPulses = 7
	// rangingPhases is how many range one path at line rate.
	rangingPhases = 16
)

// Ranging is the measured fibres. Its entries for virtual ONUs, and for paths
// that do not exist, are zero.
type Ranging struct {
	// RTT is, by ONU, twice the flight to the receiver that RangedReceiver picks,
	// less the delay of the electronics if there is a reference path.
	RTT []drivers.Time
	// Delays is, by ONU and receiver, the time from gate to edge.
	Delays [][]drivers.Time
	// LaserStart is as in config.Timing. It is measured only on a bench with a sequencer,
	// and is nil unless a laser's start exceeds what timing.gate allows for.
	LaserStart []drivers.Time
}

// A rangedPath sums up the echoes of one path.
type rangedPath struct {
	delay, flight drivers.Time
	// start is how much longer the rising edge takes than the falling one.
	start drivers.Time
	// scatter is how far its longest flight lies from its shortest.
	scatter drivers.Time
}

// Range measures every path of a prepared bench.
func (r *Rig) Range(ctx context.Context) (Ranging, error) {
	var offset drivers.Time
	if r.Reference != nil {
		path, err := r.rangePath(ctx, ReferenceONU, r.bench.Reference.Receiver)
		if err != nil {
			return Ranging{}, fmt.Errorf("ranging the reference path: %w", err)
		}
		offset = path.flight - r.bench.Reference.Fibre.Delay()
	}
	found := Ranging{RTT: make([]drivers.Time, len(r.ONUs))}
	starts := make([]drivers.Time, len(r.ONUs))
	for onu := range r.ONUs {
		delays, path, err := r.rangeONU(ctx, onu)
		if err != nil {
			return Ranging{}, fmt.Errorf("ranging: %w", err)
		}
		found.Delays = append(found.Delays, delays)
		if !r.ONUs[onu].Virtual() {
			found.RTT[onu] = 2 * max(path.flight-offset, 0)
		}
		if path.start > r.bench.Timing.Gate {
			starts[onu] = path.start
			found.LaserStart = starts
		}
	}
	return found, nil
}

// RangedReceiver returns the receiver whose flight an ONU's round trip is taken
// from. Flights is by receiver, and Never where the ONU does not reach.
//
// That is the quickest, but for one case. A reference path shows the delay of
// its own receiver and of no other, so that receiver is taken if it is slower
// by more than the flights' scatter.
func (r *Rig) RangedReceiver(flights []drivers.Time, scatter drivers.Time) int {
	shortest := slices.Min(flights)
	reference := r.bench.Reference.Receiver
	if r.Reference != nil && flights[reference] != drivers.Never && flights[reference]-shortest > scatter {
		return reference
	}
	return slices.Index(flights, shortest)
}

// rangeONU returns an ONU's delays, and the path that its round trip is taken from.
func (r *Rig) rangeONU(ctx context.Context, onu int) (delays []drivers.Time, _ rangedPath, err error) {
	paths := make([]rangedPath, len(r.Receivers))
	delays = make([]drivers.Time, len(r.Receivers))
	flights := slices.Repeat([]drivers.Time{drivers.Never}, len(r.Receivers))
	var scatter drivers.Time
	for receiver := range r.Receivers {
		if r.ONUs[onu].Virtual() || !r.Reaches(onu, receiver) {
			continue
		}
		path, err := r.rangePath(ctx, onu, receiver)
		if err != nil {
			return nil, path, err
		}
		paths[receiver] = path
		delays[receiver] = max(path.delay, 0)
		flights[receiver] = path.flight
		scatter = max(scatter, path.scatter)
	}
	return delays, paths[r.RangedReceiver(flights, scatter)], nil
}

// rangePath measures the way from an ONU, or from the reference source, to a receiver.
func (r *Rig) rangePath(ctx context.Context, onu, receiver int) (rangedPath, error) {
	pinger, err := r.Pinger(ctx, onu, receiver)
	if err != nil {
		return rangedPath{}, err
	}
	if r.player != nil {
		return r.rangeByPatterns(ctx, pinger)
	}
	echoes, _, err := pinger.Echoes(ctx, rangingPulses, 0)
	if err != nil {
		return rangedPath{}, err
	}
	var delays, flights []drivers.Time
	for _, e := range echoes {
		delays = append(delays, e.Delay)
		flights = append(flights, e.Flight)
	}
	slices.Sort(delays)
	slices.Sort(flights)
	const middle, last = rangingPulses / 2, rangingPulses - 1
	path := rangedPath{delay: delays[middle], flight: flights[middle], scatter: flights[last] - flights[0]}
	// The simulation of a line-rate bench must find what that bench would.
	if r.bench.Devices.Sequencer.Driver != "" && onu != ReferenceONU && !r.Receivers[receiver].Resets {
		fall, err := r.timeFall(ctx, r.ONUs[onu].Gate, receiver)
		if err != nil {
			return rangedPath{}, err
		}
		path.start = path.delay - fall
	}
	return path, nil
}

// timeFall returns the time from a gate's closing to the falling edge, on a virtual clock.
func (r *Rig) timeFall(ctx context.Context, gate drivers.Line, receiver int) (drivers.Time, error) {
	if err := gate.Set(true); err != nil {
		return 0, err
	}
	_, err := r.awaitEdge(ctx, receiver, true)
	closed := r.Clock.Now()
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return 0, err
	}
	fall, err := r.awaitEdge(ctx, receiver, false)
	if err != nil {
		return 0, err
	}
	return fall - closed, r.AwaitDark(ctx)
}

func (r *Rig) rangeByPatterns(ctx context.Context, pinger *Pinger) (rangedPath, error) {
	var delays, starts []drivers.Time
	for sent := 0; sent < rangingPhases; {
		echoes, missed, err := pinger.Echoes(ctx, rangingPhases-sent, 0)
		if err != nil {
			return rangedPath{}, err
		}
		sent += len(echoes) + missed
		for _, e := range echoes {
			delays = append(delays, e.Delay)
			starts = append(starts, e.Delay-e.Fall)
		}
	}
	if len(delays) < rangingPhases/2 {
		return rangedPath{}, fmt.Errorf(
			"receiver %d shows only %d of %d pulses: its light is weak, or it needs a reset pin",
			pinger.receiver, len(delays), rangingPhases)
	}
	reach := r.player.limits.Period + r.bench.Timing.Gate
	delay := meanNearMedian(delays, reach)
	return rangedPath{delay: delay, flight: delay, start: meanNearMedian(starts, 2*reach)}, nil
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
