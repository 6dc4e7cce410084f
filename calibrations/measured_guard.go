package calibrations

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Guard is the search for the shortest safe gap between two bursts.
type Guard struct {
	// Tail is how much longer a pulse of light lasts than its gate was open, for
	// the ONU where that is most.
	Tail Figure `yaml:"tail" json:"tail"`
	// Darkness is the shortest that a receiver showed between two bursts.
	Darkness drivers.Time `yaml:"darkness" json:"darkness"`
	// Recovery is how long a receiver stays blind after light, for the two ONUs
	// that need the widest guard. It is nil if no two can meet.
	Recovery *Figure `yaml:"recovery,omitempty" json:"recovery,omitempty"`
	// Tolerance is how far inside its window a trial's light could begin or end.
	Tolerance drivers.Time `yaml:"tolerance,omitempty" json:"tolerance,omitempty"`
	// Least is the shortest guard that all searches allow. Margin is what was
	// added to it for Schedule.Guard.
	Least  drivers.Time `yaml:"least" json:"least"`
	Margin drivers.Time `yaml:"margin" json:"margin"`
	// UpperBound is true if the optics may need less than Least. LimitedBy and
	// Advice say what limits it, and how to do better. See Profile.LeastGuard.
	UpperBound bool   `yaml:"upper_bound,omitempty" json:"upper_bound,omitempty"`
	LimitedBy  Limit  `yaml:"limited_by,omitempty" json:"limited_by,omitempty"`
	Advice     string `yaml:"advice,omitempty" json:"advice,omitempty"`
	// Confidence is that of each Point's Bound, also where it took several tries.
	Confidence float64 `yaml:"confidence" json:"confidence"`
	// SameRoute is for two bursts on one route. RouteChange is for a second
	// burst that must be steered first, so its gaps include the switch or
	// tuning time. It is nil where no route can change.
	SameRoute   *Search `yaml:"same_route,omitempty" json:"same_route,omitempty"`
	RouteChange *Search `yaml:"route_change,omitempty" json:"route_change,omitempty"`
	// LoudSoft is nil unless the bench has attenuators and power meters.
	LoudSoft *LoudSoft `yaml:"loud_soft,omitempty" json:"loud_soft,omitempty"`
}

// searches lists the searches that were made.
func (g *Guard) searches() []*Search {
	return slices.DeleteFunc([]*Search{g.SameRoute, g.RouteChange}, func(s *Search) bool { return s == nil })
}

// Search is the error rate against the gap, for one kind of trial.
type Search struct {
	// Gap is the shortest at which no trial failed. Uncertainty is how far
	// below it lies the longest at which one did, or all of Gap if none did.
	Gap         drivers.Time `yaml:"gap" json:"gap"`
	Uncertainty drivers.Time `yaml:"uncertainty" json:"uncertainty"`
	// Lone is true if no two ONUs can meet in this way, so that each burst was tried alone.
	Lone bool `yaml:"lone,omitempty" json:"lone,omitempty"`
	// Confirmed is the long series of trials at the scheduled times.
	Confirmed Point `yaml:"confirmed" json:"confirmed"`
	// Earlier holds the series at shorter times, of the tries in which some trial failed.
	Earlier []Point `yaml:"earlier,omitempty" json:"earlier,omitempty"`
	// Curve holds the points of the search, in order of gap.
	Curve []Point `yaml:"curve" json:"curve"`
}

// Failed reports whether any trial of the search failed. If none did, Gap is only an upper bound.
func (s *Search) Failed() bool {
	return slices.ContainsFunc(s.Curve, func(p Point) bool { return p.Failed > 0 })
}

// Point is a series of trials at one gap. A trial is two bursts.
type Point struct {
	Gap drivers.Time `yaml:"gap" json:"gap"`
	// Trials counts those that were judged. The host was Late for others,
	// which say nothing about the gap.
	Trials int `yaml:"trials" json:"trials"`
	Failed int `yaml:"failed" json:"failed"`
	Late   int `yaml:"late,omitempty" json:"late,omitempty"`
	// Bound is the highest error rate that agrees with these counts. It is of the
	// mean over the paths that were tried, not of the worst.
	Bound float64 `yaml:"bound" json:"bound"`
	// MeanOf counts those paths, for a series that confirms. Risk is the chance
	// that its Bound is wrong: the tries share the 5 % among them.
	MeanOf int     `yaml:"mean_of,omitempty" json:"mean_of,omitempty"`
	Risk   float64 `yaml:"risk,omitempty" json:"risk,omitempty"`
}

// Rate returns the share of the trials that failed.
func (p Point) Rate() float64 { return float64(p.Failed) / float64(max(p.Trials, 1)) }

// Interval returns the error rates that agree with the counts, at 95 %. With no failure it is from zero to Bound.
func (p Point) Interval() (low, high float64) {
	if p.Failed <= 0 || p.Failed > p.Trials {
		return 0, p.Bound
	}
	return errorFloor(p.Failed, p.Trials, risk/2), errorBound(p.Failed, p.Trials, risk/2)
}

// LoudSoft is the guard against the ratio by which a burst is softer than the one before.
type LoudSoft struct {
	// Loud and Soft are the two ONUs that were tried, on Receiver.
	Loud     int `yaml:"loud" json:"loud"`
	Soft     int `yaml:"soft" json:"soft"`
	Receiver int `yaml:"receiver" json:"receiver"`
	// Worst is the largest ratio between two of the bench's ONUs, as it is set up.
	Worst drivers.Decibels `yaml:"worst" json:"worst"`
	// PerDB is the slope of a straight line through the points. It is nil if
	// fewer than three are more than bounds.
	PerDB *Figure `yaml:"per_db,omitempty" json:"per_db,omitempty"`
	// Points is in order of ratio.
	Points []RatioPoint `yaml:"points" json:"points"`
}

// RatioPoint is the search at one loud/soft ratio.
type RatioPoint struct {
	// Ratio is as the meter read it.
	Ratio drivers.Decibels `yaml:"ratio" json:"ratio" config:"signed"`
	// Least is the shortest gap at which no trial failed, and Guard is that with its margin.
	Least Figure       `yaml:"least" json:"least"`
	Guard drivers.Time `yaml:"guard" json:"guard"`
	// Recovery is as in Guard.
	Recovery *Figure `yaml:"recovery,omitempty" json:"recovery,omitempty"`
}

// GuardAt returns the guard to schedule with, where bursts differ by up to ratio.
func (l *LoudSoft) GuardAt(ratio drivers.Decibels) drivers.Time {
	return l.interpolate(ratio, func(p RatioPoint) drivers.Time { return p.Guard })
}

func (l *LoudSoft) leastAt(ratio drivers.Decibels) drivers.Time {
	return l.interpolate(ratio, func(p RatioPoint) drivers.Time { return p.Least.Median })
}

// interpolate never falls as the ratio grows. Beyond the last point it follows the steepest slope that PerDB allows.
func (l *LoudSoft) interpolate(ratio drivers.Decibels, of func(RatioPoint) drivers.Time) drivers.Time {
	var (
		value drivers.Time
		at    drivers.Decibels
	)
	for i, p := range l.Points {
		next := max(value, of(p))
		switch {
		case ratio > p.Ratio:
			value, at = next, p.Ratio
		case i == 0:
			return next
		default:
			return value + (next-value)*drivers.Time(ratio-at)/drivers.Time(p.Ratio-at)
		}
	}
	if l.PerDB != nil {
		slope := max(l.PerDB.Median+l.PerDB.Uncertainty, 0)
		value += slope * drivers.Time(ratio-at) / drivers.Time(drivers.DB)
	}
	return value
}
