package calibrations

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// fibreShare is the share of a round trip that a room's temperature may
	// move, and timeShare that of other times which their margin covers.
	fibreShare = 10_000
	timeShare  = 20
	// levelTolerance is what mating a connector again may change.
	levelTolerance = drivers.DB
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

// LevelDifference is one path's power in two calibrations. After is Dark if the meter no longer saw it.
type LevelDifference struct {
	ONU       int              `json:"onu"`
	Receiver  int              `json:"receiver"`
	Before    drivers.Power    `json:"before"`
	After     drivers.Power    `json:"after"`
	Tolerance drivers.Decibels `json:"tolerance"`
	Within    bool             `json:"within"`
}

// Comparison is what differs between two calibrations.
type Comparison struct {
	// Within is true if every difference is within its tolerance, and no trial failed.
	Within      bool              `json:"within"`
	Differences []Difference      `json:"differences"`
	Levels      []LevelDifference `json:"levels,omitempty"`
	// Trials holds the series that Check played at the scheduled times.
	Trials []Point `json:"trials,omitempty"`
	// Notes says what could not be compared.
	Notes []string `json:"notes,omitempty"`
}

// Compare sets the times that two profiles share side by side.
func Compare(before, after *Profile) Comparison {
	c := compareMeasured(before, after)
	c.addSchedules(before, after)
	note := func(what, was, is string) {
		if was != is {
			text := fmt.Sprintf("%s: %s before, %s after", what, cmp.Or(was, "none"), cmp.Or(is, "none"))
			c.Notes = append(c.Notes, text)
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

func (c *Comparison) addSchedules(before, after *Profile) {
	noise := before.noise() + after.noise()
	add := func(name string, was, is drivers.Time) {
		c.add("schedule", name, Figure{Median: was}, Figure{Median: is}, was/timeShare+noise)
	}
	var was, is config.Timing
	later := after.Schedule.entries(&is)
	for i, e := range before.Schedule.entries(&was) {
		if e.value != nil && later[i].value != nil {
			add(e.key, *e.value, *later[i].value)
		}
	}
	longest := func(p *Profile) drivers.Time { return slices.Max(append(slices.Clone(p.Schedule.LaserStart), 0)) }
	if before.Measured.Guard != nil && after.Measured.Guard != nil && longest(before)+longest(after) > 0 {
		add("laser_start", longest(before), longest(after))
	}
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
		StepHost:   m.Host != nil,
		StepPower:  m.Power != nil,
		StepRTT:    m.RTT != nil,
		StepSwitch: m.Switch != nil,
		StepTuning: m.Tuning != nil,
		StepGuard:  m.Guard != nil,
	}
	return slices.DeleteFunc(Steps(), func(s Step) bool { return !has[s] })
}

func compareMeasured(before, after *Profile) Comparison {
	c := Comparison{Within: true}
	a, b := &before.Measured, &after.Measured
	if a.Host != nil && b.Host != nil {
		c.add(StepHost, "lateness", a.Host.Lateness, b.Host.Lateness, valueOr(before.Schedule.HostJitter, 0)/2)
	}
	if a.Power != nil && b.Power != nil {
		c.addLevels(a.Power, b.Power)
	}
	if a.RTT != nil && b.RTT != nil {
		c.addRanges(before, after)
	}
	c.addMoves(StepSwitch, "port", a.Switch, b.Switch)
	c.addMoves(StepTuning, "ONU", a.Tuning, b.Tuning)
	return c
}

func (c *Comparison) add(step Step, name string, before, after Figure, room drivers.Time) {
	d := Difference{
		Step: step, Name: name, Before: before.Median, After: after.Median,
		Tolerance: before.Uncertainty + after.Uncertainty + room,
	}
	d.Within = abs(d.After-d.Before) <= d.Tolerance
	c.Differences = append(c.Differences, d)
	c.Within = c.Within && d.Within
}

func (c *Comparison) addLevels(before, after *Levels) {
	for _, was := range before.Paths {
		is, seen := after.level(testbed.Path{ONU: was.ONU, Receiver: was.Receiver})
		if !seen {
			is = drivers.Dark
		}
		d := LevelDifference{
			ONU: was.ONU, Receiver: was.Receiver, Before: was.Power, After: is, Tolerance: levelTolerance,
		}
		d.Within = abs(ratioOf(d.After, d.Before)) <= d.Tolerance
		c.Levels = append(c.Levels, d)
		c.Within = c.Within && d.Within
	}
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
		name := fmt.Sprint("ONU ", a.ONU)
		c.add(StepRTT, name, before.repeatable(a.RTT), after.repeatable(b.RTT), a.RTT.Median/fibreShare)
		if len(before.Schedule.Delays) == 0 || len(after.Schedule.Delays) == 0 {
			continue
		}
		was, is := before.Schedule.Delays[a.ONU], after.Schedule.Delays[a.ONU]
		worst := 0
		for receiver := range min(len(was), len(is)) {
			if abs(is[receiver]-was[receiver]) > abs(is[worst]-was[worst]) {
				worst = receiver
			}
		}
		a.Path.Median, b.Path.Median = was[worst], is[worst]
		room := max(valueOr(before.Schedule.Gate, 0), was[worst]/fibreShare)
		c.add(StepRTT, fmt.Sprint(name, " to receiver ", worst), a.Path, b.Path, room)
	}
}

// repeatable returns a round trip with the uncertainty that holds from one measurement to the next.
func (p *Profile) repeatable(rtt Figure) Figure {
	switch {
	case p.AtLineRate():
		// One of twenty intervals misses, and a check of many ONUs must not fail for that.
		rtt.Uncertainty = max(rtt.Uncertainty, p.Detection.Resolution)
	case p.timedByHost():
		// Most of a timestamper's error is a fixed delay.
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
