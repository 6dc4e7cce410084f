package calibrations

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/influx"
)

// Summary is a profile's main figures as plain numbers, for scripts. Those of
// a step that was not run are nil.
type Summary struct {
	// GuardUS is the guard to schedule with, and LeastGuardUS the same before its margin.
	GuardUS      *float64 `json:"guard_us"`
	LeastGuardUS *float64 `json:"least_guard_us"`
	// ErrorRateBound is the highest error rate that the trials at that guard leave possible.
	ErrorRateBound *float64 `json:"error_rate_bound"`
	// SwitchSettleUS and LaserTuningUS are the slowest move measured, before
	// any margin. They are zero on a bench where nothing can move.
	SwitchSettleUS *float64 `json:"switch_settle_us"`
	LaserTuningUS  *float64 `json:"laser_tuning_us"`
	// RTTUS is by ONU, and zero for a virtual one.
	RTTUS []float64 `json:"rtt_us"`
}

// Summary returns the main figures.
func (p *Profile) Summary() Summary {
	var s Summary
	if g := p.Measured.Guard; g != nil && p.Schedule.Guard != nil {
		s.GuardUS, s.LeastGuardUS, s.ErrorRateBound = new(p.Schedule.Guard.Microseconds()), new(g.Least.Microseconds()), new(0.0)
		for _, search := range []*Search{g.SameRoute, g.RouteChange} {
			if search != nil {
				*s.ErrorRateBound = max(*s.ErrorRateBound, search.Confirmed.Bound)
			}
		}
	}
	if m := p.Measured.Switch; m != nil {
		s.SwitchSettleUS = new(m.slowest().Microseconds())
	}
	if m := p.Measured.Tuning; m != nil {
		s.LaserTuningUS = new(m.slowest().Microseconds())
	}
	for _, rtt := range p.Schedule.RTT {
		s.RTTUS = append(s.RTTUS, rtt.Microseconds())
	}
	return s
}

// Influx returns the figures that InfluxDB keeps.
func (p *Profile) Influx() *influx.Calibration {
	m := &p.Measured
	return &influx.Calibration{
		Bench: p.Bench, Backend: p.Backend, At: p.Date,
		Guard: valueOr(p.Schedule.Guard, 0), HostJitter: valueOr(p.Schedule.HostJitter, 0), RTT: p.Schedule.RTT,
		SwitchSettle: m.Switch.slowest(), SwitchSettles: m.Switch.worst(),
		LaserTuning: m.Tuning.slowest(), LaserTunings: m.Tuning.worst(),
	}
}

func (m *Moves) slowest() drivers.Time {
	if m == nil {
		return 0
	}
	return m.Slowest.Median
}
