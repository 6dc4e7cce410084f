package rig

import (
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
)

// ErrSlowGate reports a gate whose every command takes longer than the host may be late.
var ErrSlowGate = errors.New("is too slow")

const (
	// gateTimings is how often each gate is timed. The quickest counts, since a busy host only adds.
	gateTimings = 5
	// usualGateTime is more than a pin or a latch takes.
	usualGateTime = 100 * drivers.Microsecond
)

// checkGateSpeed times the command to each closed gate, which gives no light.
// Ranging cannot tell when in its command a gate moves, and would take a slow one for fibre.
func (r *Rig) checkGateSpeed() error {
	r.Warnings = nil
	if !r.RealTime || r.player != nil {
		return nil
	}
	for _, o := range r.ONUs {
		if o.Virtual() {
			continue
		}
		took, err := r.timeGate(o.Gate)
		switch {
		case err != nil:
			return err
		case took <= usualGateTime:
		case took > r.bench.Timing.HostJitter:
			return fmt.Errorf("%v %w: a command takes %v, so each of its bursts would be late: "+
				"put it on a faster output, or raise timing.host_jitter from %v",
				o.Gate, ErrSlowGate, took.Brief(), r.bench.Timing.HostJitter)
		default:
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"a command to %v takes %v, so its ONU's round trip is uncertain by as much", o.Gate, took.Brief()))
		}
	}
	return nil
}

func (r *Rig) timeGate(gate drivers.Line) (drivers.Time, error) {
	quickest := drivers.Never
	for range gateTimings {
		began := r.Clock.Now()
		if err := gate.Set(false); err != nil {
			return 0, err
		}
		quickest = min(quickest, r.Clock.Now()-began)
	}
	return quickest, nil
}
