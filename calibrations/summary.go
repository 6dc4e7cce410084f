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
	// GuardIsUpperBound is true if the optics may need less, and GuardLimitedBy says what limits the figure.
	GuardIsUpperBound *bool  `json:"guard_is_upper_bound"`
	GuardLimitedBy    *Limit `json:"guard_limited_by"`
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
		least := p.LeastGuard()
		_, isBound := least.Bound()
		s.GuardUS = new(p.Schedule.Guard.Microseconds())
		s.LeastGuardUS = new(g.Least.Microseconds())
		s.GuardIsUpperBound = &isBound
		s.GuardLimitedBy = new(p.LimitOf(least))
		s.ErrorRateBound = new(g.errorRateBound())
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

func (g *Guard) errorRateBound() (bound float64) {
	for _, search := range g.searches() {
		bound = max(bound, search.Confirmed.Bound)
	}
	return bound
}

func (m *Moves) slowest() drivers.Time {
	if m == nil {
		return 0
	}
	return m.Slowest.Median
}

// Influx returns the figures that InfluxDB keeps.
func (p *Profile) Influx() *influx.Calibration {
	m := &p.Measured
	cal := &influx.Calibration{
		Bench: p.Bench, Backend: p.Backend, At: p.Date,
		Guard: valueOr(p.Schedule.Guard, 0), HostJitter: valueOr(p.Schedule.HostJitter, 0), RTT: p.Schedule.RTT,
		SwitchSettle: m.Switch.slowest(), SwitchSettles: m.Switch.worst(),
		LaserTuning: m.Tuning.slowest(), LaserTunings: m.Tuning.worst(),
	}
	if m.Switch != nil && m.Switch.Slowest.Samples > 0 {
		cal.Figures = append(cal.Figures, p.influxFigure("switch_settle", m.Switch.Slowest))
	}
	if m.Tuning != nil && m.Tuning.Slowest.Samples > 0 {
		cal.Figures = append(cal.Figures, p.influxFigure("laser_tuning", m.Tuning.Slowest))
	}
	if m.RTT != nil {
		for _, r := range m.RTT.ONUs {
			f := p.influxFigure("rtt", r.RTT)
			f.ONU = &r.ONU
			cal.Figures = append(cal.Figures, f)
		}
	}
	if m.Power != nil {
		for _, l := range m.Power.Paths {
			level := influx.Level{ONU: l.ONU, Receiver: l.Receiver, Power: l.Power, Loss: l.Loss}
			cal.Levels = append(cal.Levels, level)
		}
	}
	if m.Guard != nil {
		p.addGuard(cal)
	}
	return cal
}

func (p *Profile) addGuard(cal *influx.Calibration) {
	g := p.Measured.Guard
	least := p.influxFigure("least_guard", p.LeastGuard())
	least.Advice = Limit(least.LimitedBy).Advice()
	cal.Figures = append(cal.Figures, least)
	cal.ErrorRateBound = g.errorRateBound()
	if g.Recovery != nil {
		cal.Figures = append(cal.Figures, p.influxFigure("recovery", *g.Recovery))
	}
	if g.LoudSoft == nil {
		return
	}
	for _, point := range g.LoudSoft.Points {
		f := p.influxFigure("ratio_guard", point.Least)
		f.Ratio = &point.Ratio
		cal.Figures = append(cal.Figures, f)
	}
}

func (p *Profile) influxFigure(name string, f Figure) influx.Figure {
	atMost, _ := f.Bound()
	return influx.Figure{
		Name: name, Value: f.Rounded(), Uncertainty: f.Uncertainty, AtMost: atMost, LimitedBy: string(p.LimitOf(f)),
	}
}
