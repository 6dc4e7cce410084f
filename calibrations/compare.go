package calibrations

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// fibreShare is the share of a round trip that a room's temperature may
	// move, and timeShare that of other times which their margin covers.
	fibreShare = 10_000
	timeShare  = 20
)

// Difference is one time in two calibrations.
type Difference struct {
	Step Step `json:"step"`
	// Name says which of the step's times it is.
	Name   string       `json:"name"`
	Before drivers.Time `json:"before"`
	After  drivers.Time `json:"after"`
	// Tolerance is both uncertainties, and what a schedule leaves room for.
	Tolerance drivers.Time `json:"tolerance"`
	Within    bool         `json:"within"`
}

// Comparison is what differs between two calibrations.
type Comparison struct {
	// Within is true if every difference is within its tolerance, and no trial failed.
	Within      bool         `json:"within"`
	Differences []Difference `json:"differences"`
	// Trials holds the series that Check played at the scheduled times.
	Trials []Point `json:"trials,omitempty"`
	// Notes says what could not be compared.
	Notes []string `json:"notes,omitempty"`
}

// Compare sets the times that two profiles share side by side.
func Compare(before, after *Profile) Comparison {
	c := compareMeasured(before, after)
	was, is := before.Schedule.entries(new(config.Timing)), after.Schedule.entries(new(config.Timing))
	for i, e := range was {
		if e.value != nil && is[i].value != nil {
			c.add("schedule", e.key, Figure{Median: *e.value}, Figure{Median: *is[i].value}, *e.value/timeShare+before.noise()+after.noise())
		}
	}
	note := func(what, was, is string) {
		if was != is {
			c.Notes = append(c.Notes, fmt.Sprintf("%s: %s before, %s after", what, cmp.Or(was, "none"), cmp.Or(is, "none")))
		}
	}
	note("backend", string(before.Backend), string(after.Backend))
	note("shape", before.Shape.String(), after.Shape.String())
	for _, role := range roles(before.Instruments, after.Instruments) {
		note(role, before.Instruments[role].String(), after.Instruments[role].String())
	}
	note("steps", fmt.Sprint(before.Steps()), fmt.Sprint(after.Steps()))
	return c
}

// noise is how far a time in the schedule moves from one calibration of a bench to the next.
func (p *Profile) noise() drivers.Time {
	if p.Measured.RTT == nil {
		return 0
	}
	spread, uncertainty := p.Measured.RTT.noise()
	return spread + uncertainty
}

// Steps lists the steps that the profile has results of.
func (p *Profile) Steps() []Step {
	m := &p.Measured
	has := map[Step]bool{
		StepHost: m.Host != nil, StepRTT: m.RTT != nil, StepSwitch: m.Switch != nil, StepTuning: m.Tuning != nil, StepGuard: m.Guard != nil,
	}
	return slices.DeleteFunc(Steps(), func(s Step) bool { return !has[s] })
}

func compareMeasured(before, after *Profile) Comparison {
	c := Comparison{Within: true}
	a, b := &before.Measured, &after.Measured
	if a.Host != nil && b.Host != nil {
		c.add(StepHost, "lateness", a.Host.Lateness, b.Host.Lateness, valueOr(before.Schedule.HostJitter, 0)/2)
	}
	if a.RTT != nil && b.RTT != nil {
		c.addRanges(before, after)
	}
	c.addMoves(StepSwitch, "port", a.Switch, b.Switch)
	c.addMoves(StepTuning, "ONU", a.Tuning, b.Tuning)
	return c
}

func (c *Comparison) add(step Step, name string, before, after Figure, room drivers.Time) {
	d := Difference{Step: step, Name: name, Before: before.Median, After: after.Median, Tolerance: before.Uncertainty + after.Uncertainty + room}
	d.Within = abs(d.After-d.Before) <= d.Tolerance
	c.Differences, c.Within = append(c.Differences, d), c.Within && d.Within
}

// addRanges compares each ONU's round trip, and the path that differs most.
func (c *Comparison) addRanges(before, after *Profile) {
	later := after.Measured.RTT.ONUs
	for _, a := range before.Measured.RTT.ONUs {
		i := slices.IndexFunc(later, func(r Range) bool { return r.ONU == a.ONU })
		if i < 0 {
			continue
		}
		b := later[i]
		c.add(StepRTT, fmt.Sprint("ONU ", a.ONU), before.repeatable(a.RTT), after.repeatable(b.RTT), a.RTT.Median/fibreShare)
		if len(before.Schedule.Delays) == 0 || len(after.Schedule.Delays) == 0 {
			continue
		}
		was, is, worst := before.Schedule.Delays[a.ONU], after.Schedule.Delays[a.ONU], 0
		for receiver := range min(len(was), len(is)) {
			if abs(is[receiver]-was[receiver]) > abs(is[worst]-was[worst]) {
				worst = receiver
			}
		}
		a.Path.Median, b.Path.Median = was[worst], is[worst]
		c.add(StepRTT, fmt.Sprintf("ONU %d to receiver %d", a.ONU, worst), a.Path, b.Path, max(valueOr(before.Schedule.Gate, 0), was[worst]/fibreShare))
	}
}

// repeatable narrows the uncertainty of a round trip to what differs from one
// measurement to the next. Most of a real timestamper's error is a fixed delay.
func (p *Profile) repeatable(rtt Figure) Figure {
	if p.Backend != config.Sim {
		rtt.Uncertainty = min(rtt.Uncertainty, p.Detection.Resolution/4+3*rtt.Spread)
	}
	return rtt
}

func (c *Comparison) addMoves(step Step, name string, before, after *Moves) {
	if before == nil || after == nil {
		return
	}
	for _, a := range before.Devices {
		if b := after.find(a.Index); b != nil && a.Moves > 0 {
			c.add(step, fmt.Sprint(name, " ", a.Index), a.Slowest, b.Slowest, a.Slowest.Median/timeShare)
		}
	}
}

// Check measures the bench of c briefly, and compares it with the profile: the
// host, every path, each device's slowest move, and trials at the scheduled
// times. It fails as Measure does. Of the options it ignores Steps, Quick and Resume.
func (p *Profile) Check(ctx context.Context, c config.Config, o Options) (Comparison, error) {
	if err := p.usable(&c); err != nil {
		return Comparison{}, err
	}
	o.Steps, o.Quick = p.Steps(), true
	c.Timing.SwitchSettle = max(c.Timing.SwitchSettle, valueOr(p.Schedule.SwitchSettle, 0))
	var result Comparison
	err := open(ctx, &c, &o, func(ctx context.Context, s *survey) error {
		if err := p.fits(&c, s.rig); err != nil {
			return err
		}
		s.checked = p
		if err := s.run(ctx, o.plan(c.Architecture)); err != nil {
			return err
		}
		result = compareMeasured(p, s.profile)
		result.Trials = s.trials
		result.Within = result.Within && !slices.ContainsFunc(s.trials, func(p Point) bool { return p.Failed > 0 })
		return nil
	})
	return result, err
}

// checkGuard tries the times of the profile that is being checked.
func (s *survey) checkGuard(ctx context.Context) error {
	fresh, trying := s.profile, *s.checked
	if trying.Measured.Guard == nil || trying.Schedule.Guard == nil || len(trying.Schedule.RTT) == 0 {
		return nil
	}
	if err := s.report(0, 1); err != nil {
		return err
	}
	g := &Guard{Tail: trying.Measured.Guard.Tail, SameRoute: new(Search)}
	trying.Measured.Guard, s.profile = g, &trying
	if len(s.routeChange().trials) > 0 {
		g.RouteChange = new(Search)
	}
	_, err := s.confirm(ctx, g)
	if s.profile = fresh; err != nil {
		return err
	}
	for _, search := range []*Search{g.SameRoute, g.RouteChange} {
		if search != nil && search.Confirmed.Trials > 0 {
			s.trials = append(s.trials, search.Confirmed)
		}
	}
	return s.report(1, 1)
}
