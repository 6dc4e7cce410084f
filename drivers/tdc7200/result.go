package tdc7200

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/ponbench/ponbench/drivers"
)

// resultLen covers TIME1, CLOCK_COUNT1, TIME2, CALIBRATION1 and CALIBRATION2.
const resultLen = 5 * 3

// interval checks the five result registers and applies the datasheet's arithmetic.
func (o *Opts) interval(raw [resultLen]byte) (drivers.Time, error) {
	var v [5]float64
	for i := range v {
		word := uint32(raw[3*i])<<16 | uint32(raw[3*i+1])<<8 | uint32(raw[3*i+2])
		if o.NoParity && word>>23 != 0 || !o.NoParity && bits.OnesCount32(word)%2 != 0 {
			return 0, fmt.Errorf("parity error in the result %06X", word)
		}
		v[i] = float64(word &^ (1 << 23))
	}
	time1 := v[0]
	count := v[1]
	time2 := v[2]
	calibration1 := v[3]
	calibration2 := v[4]

	period := o.period()
	// The chip counts the ring's steps over one clock period, and over CalibrationPeriods of them.
	// The difference is free of the fixed offset that both counts have.
	step := period * float64(o.CalibrationPeriods-1) / (calibration2 - calibration1)
	ratio := step / float64(nominalStep)
	if ratio < 0.6 || ratio > 1.5 {
		return 0, fmt.Errorf("the calibration gives a step of %.1fps, not about %v: is CLOCK at %v?",
			step, nominalStep, o.Reference)
	}
	picoseconds := time1 * step
	if o.Mode == 2 {
		// Each fine count ends at a nearby clock edge.
		if max(time1, time2)*step > 2*period {
			return 0, fmt.Errorf("the fine counts %.0f and %.0f are implausible: one exceeds two clock periods",
				time1, time2)
		}
		// Whole periods lie between the clock edge after the start and the one after the stop.
		picoseconds = (time1-time2)*step + count*period
	}
	interval := drivers.Time(math.Round(picoseconds))
	if shortest, longest := o.span(); interval < shortest || interval > longest {
		return 0, fmt.Errorf("the interval %v is outside mode %d's %v to %v", interval, o.Mode, shortest, longest)
	}
	return interval, nil
}
