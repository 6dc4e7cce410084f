package calibrations

import "github.com/ponbench/ponbench/drivers"

// Limit is what keeps a figure from being better known.
type Limit string

// The limits.
const (
	// LimitOptics is the light itself: the figure is a property of the bench.
	LimitOptics Limit = "optics"
	// LimitInstrument is the resolution of the instrument that saw the light.
	LimitInstrument Limit = "instrument"
	// LimitHost is the computer's own timing.
	LimitHost Limit = "host"
)

// Advice says how to get beyond the limit. It is empty for the optics.
func (l Limit) Advice() string {
	switch l {
	case LimitHost:
		return "To measure the optics, let a pulse sequencer and a logic analyser do the timing, " +
			"as bench desk-fast does."
	case LimitInstrument:
		return "To measure the optics, use an instrument that resolves shorter gaps, such as a faster logic analyser."
	}
	return ""
}

// Figure is a time that was measured repeatedly.
type Figure struct {
	// Median is of the samples. At line rate, where each is a whole number of
	// the analyser's periods, it is their mean.
	Median drivers.Time `yaml:"median" json:"median" config:"signed"`
	// Uncertainty is how far the truth may lie from Median: its 95 % interval,
	// plus what of the instrument and the host no repetition averages out.
	Uncertainty drivers.Time `yaml:"uncertainty" json:"uncertainty"`
	// AtMost, if not zero, is all that the figure shows. See Bound.
	AtMost drivers.Time `yaml:"at_most,omitempty" json:"at_most,omitempty"`
	// LimitedBy is empty in profiles of the first release. See Profile.LimitOf.
	LimitedBy Limit `yaml:"limited_by,omitempty" json:"limited_by,omitempty"`
	// Spread is the standard deviation of the samples that were kept.
	Spread drivers.Time `yaml:"spread" json:"spread"`
	// Samples counts those kept, and Rejected the outliers.
	Samples  int `yaml:"samples" json:"samples"`
	Rejected int `yaml:"rejected,omitempty" json:"rejected,omitempty"`
}

// Bound returns the most that the time can be, if that is all that the figure
// shows. So it is whenever its uncertainty reaches zero.
func (f Figure) Bound() (atMost drivers.Time, isBound bool) {
	switch size := abs(f.Median); {
	case f.AtMost > 0:
		return f.AtMost, true
	case f.Uncertainty > 0 && f.Uncertainty >= size:
		return roundUp(size+f.Uncertainty, 2), true
	}
	return 0, false
}

// Rounded returns Median with no digit beyond the two of its uncertainty.
func (f Figure) Rounded() drivers.Time { return roundTo(f.Median, lastDigit(f.Uncertainty, 2)) }

// stated returns the figure as a profile holds it.
func (f Figure) stated() Figure {
	f.Median = f.Rounded()
	f.AtMost, _ = f.Bound()
	return f
}

// Length returns the fibre's length to the digits that are known, or the most that it can be.
func (r Range) Length() (length drivers.Length, isBound bool) {
	if atMost, ok := r.inFibre().Bound(); ok {
		return roundUp(drivers.FibreLength(atMost/2), 2), true
	}
	return r.roundedLength(), false
}

func (r Range) inFibre() Figure {
	return Figure{Median: max(r.RTT.Median-r.StartInRTT, 0), Uncertainty: r.RTT.Uncertainty}
}

func (r Range) roundedLength() drivers.Length {
	const decimetre = drivers.Metre / 10
	rtt := r.inFibre()
	step := lastDigit(drivers.FibreLength(rtt.Uncertainty/2), 2)
	return roundTo(drivers.FibreLength(rtt.Median/2), max(step, decimetre))
}

func (r *Range) setFibre() {
	r.Fibre = r.roundedLength()
	r.FibreAtMost = 0
	if length, isBound := r.Length(); isBound {
		r.FibreAtMost = length
	}
}

// LimitOf says what limits one of the profile's figures, also where the profile is too old to state it.
func (p *Profile) LimitOf(f Figure) Limit {
	switch {
	case f.LimitedBy != "":
		return f.LimitedBy
	case p.timedByHost() && f.Uncertainty >= p.Detection.Resolution:
		return LimitHost
	}
	return LimitInstrument
}

// LeastGuard returns Guard.Least with its uncertainty and its limit. It is a
// bound unless the optics made trials fail. The guard must have been measured.
func (p *Profile) LeastGuard() Figure {
	g := p.Measured.Guard
	if g.SameRoute == nil {
		return Figure{Median: g.Least}
	}
	f := p.figureOfSearch(g.SameRoute)
	if g.Least <= g.SameRoute.Gap {
		return f
	}
	// A route change or a soft burst needs more, which only failed trials can show.
	f.Median = g.Least
	if f.LimitedBy == LimitHost {
		f.Uncertainty, f.AtMost = g.Least, g.Least
	} else if f.AtMost > 0 {
		f.Uncertainty, f.AtMost, f.LimitedBy = p.Detection.Resolution, 0, LimitOptics
	}
	return f
}

// figureOfSearch returns the gap that a search on one route has found.
func (p *Profile) figureOfSearch(s *Search) Figure {
	d, jitter := p.Detection, valueOr(p.Schedule.HostJitter, 0)
	f := Figure{Median: s.Gap, LimitedBy: LimitOptics}
	for _, point := range s.Curve {
		f.Samples += point.Trials
	}
	// Up to this gap, two edges that the host or the timestamper has displaced are enough to fail a trial.
	var unresolved drivers.Time
	if d.Spacing > 0 {
		unresolved = d.Spacing + 2*(jitter+d.Resolution) + max(p.Measured.Guard.Tail.Median, 0)
	}
	if s.Failed() && s.Gap > unresolved {
		f.Uncertainty = roundUp(s.Uncertainty+jitter+d.Resolution, 2)
		return f
	}
	f.AtMost = max(s.Gap, d.Resolution)
	f.Uncertainty = f.AtMost
	f.LimitedBy = LimitInstrument
	if p.timedByHost() {
		f.LimitedBy = LimitHost
	}
	return f
}
