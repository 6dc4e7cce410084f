package calibrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// shelfLife is the age at which a profile is stale.
const shelfLife = 30 * 24 * time.Hour

// Stale reports whether the profile is so old, at now, that its bench should be checked.
func (p *Profile) Stale(now time.Time) bool { return now.Sub(p.Date) > shelfLife }

// Apply makes c schedule from the profile. What the experiment or a setting
// gave stays. A profile of another shape or backend is a config.ErrInvalid.
// The ideal backend takes any profile of true speed. Apply opens nothing:
// Verify compares the instruments.
func (p *Profile) Apply(c *config.Config) error {
	if err := p.usable(c); err != nil {
		return err
	}
	if err := p.fitsBackend(c); err != nil {
		return err
	}
	p.setTiming(c)
	return c.Validate()
}

// Verify opens the bench of c without lighting it, and returns a
// config.ErrInvalid unless it has the instruments that were calibrated.
func (p *Profile) Verify(ctx context.Context, c *config.Config, o rig.Options) error {
	if c.Backend == config.Ideal {
		return nil
	}
	return rig.Use(ctx, c, o, func(_ context.Context, r *rig.Rig) error { return p.fits(c, r) })
}

func (p *Profile) setTiming(c *config.Config) {
	s, t := &p.Schedule, &c.Timing
	for _, e := range s.entries(t) {
		if e.value != nil && !c.Overridden("timing."+e.key) {
			*e.place = *e.value
		}
	}
	if len(s.RTT) > 0 && !c.Overridden("timing.rtt") {
		t.RTT = slices.Clone(s.RTT)
		t.Delays = cloneTable(s.Delays)
	}
	if len(s.LaserStart) > 0 && !c.Overridden("timing.laser_start") {
		t.LaserStart = slices.Clone(s.LaserStart)
	}
	if s.SwitchSettle != nil && !c.Overridden("timing.switch_settles") {
		t.SwitchSettles = p.settles(t.SwitchSettle)
	}
	t.LightLimit = max(t.LightLimit, min(2*t.SwitchSettle, longestTime))

	follow := func(key string, place *drivers.Time, measured bool) {
		if measured && !c.Overridden(key) {
			*place = config.Auto
		}
	}
	// Where the time scale is free, it is the scale that follows the guard.
	follow("guard", &c.Guard, s.Guard != nil && !p.scaleIsFree(c))
	follow("switch_time", &c.SwitchTime, s.SwitchSettle != nil)
	follow("tuning_time", &c.TuningTime, s.LaserTuning != nil)
}

// scaleIsFree reports whether the run chooses its own time scale. At line rate that is always 1.
func (p *Profile) scaleIsFree(c *config.Config) bool {
	isAuto := c.TimeScale == config.Auto || c.TimeScale == 0 && c.Backend.RealTime()
	return isAuto && !p.AtLineRate()
}

// settles returns the time of each route change, given that of the slowest:
// each gets the same margin, and all shrink together if there is none.
func (p *Profile) settles(slowest drivers.Time) [][]drivers.Time {
	table := p.routeTimes()
	for _, row := range table {
		measured := p.Measured.Switch.Slowest.Median
		shrink := min(1, float64(slowest)/float64(measured))
		for to, t := range row {
			quickerBy := drivers.Time(float64(measured-t) * shrink)
			row[to] = max(slowest-quickerBy, 0)
		}
	}
	return table
}

// routeTimes returns the measured time of each route change. A lone port never
// had to win a receiver back, but would from a virtual one.
func (p *Profile) routeTimes() [][]drivers.Time {
	m := p.Measured.Switch
	table := m.worst()
	for receiver := range table {
		if len(m.Devices) == 1 {
			table[receiver][receiver] = m.Slowest.Median
		}
	}
	return table
}

func cloneTable(table [][]drivers.Time) [][]drivers.Time {
	clone := slices.Clone(table)
	for i := range clone {
		clone[i] = slices.Clone(clone[i])
	}
	return clone
}

func shapeOf(c *config.Config) Shape {
	s := Shape{Architecture: c.Architecture, Groups: c.Network().Groups}
	for receiver := range c.Receivers {
		s.Channels = append(s.Channels, c.Channel(receiver))
	}
	return s
}

// String describes the network in a few words.
func (s Shape) String() string {
	groups := 0
	for _, group := range s.Groups {
		groups = max(groups, group+1)
	}
	return fmt.Sprintf("%s in %s with %s (%s)",
		counted(len(s.Groups), "ONU"), counted(groups, "group"), counted(len(s.Channels), "receiver"), s.Architecture)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func virtualONUs(r *rig.Rig) (virtual []int) {
	for onu := range r.ONUs {
		if r.ONUs[onu].Virtual() {
			virtual = append(virtual, onu)
		}
	}
	return virtual
}

func (p *Profile) usable(c *config.Config) error {
	if p.Incomplete {
		return config.Invalid(errors.New(
			"the profile is incomplete: repeat its 'ponbench calibrate' command to finish it"))
	}
	return p.fitsShape(c)
}

func (p *Profile) fitsShape(c *config.Config) error {
	var fault string
	was, is := p.Shape, shapeOf(c)
	switch {
	case was.String() != is.String():
		fault = fmt.Sprintf("is of %v, but this bench has %v", was, is)
	case !slices.Equal(was.Groups, is.Groups):
		fault = "has other ONUs in its groups than this bench"
	case !slices.Equal(was.Channels, is.Channels):
		fault = fmt.Sprintf("is for the channels %v, but this bench has %v", was.Channels, is.Channels)
	default:
		return nil
	}
	return config.Invalid(fmt.Errorf("the profile %s: give the bench that was measured "+
		"(--bench %s, with the flags used then), or calibrate this one", fault, p.Source))
}

func (p *Profile) fitsBackend(c *config.Config) error {
	var fault string
	switch c.Backend {
	case p.Backend:
		return nil
	case config.Ideal:
		if !p.timedByHost() && len(p.Shape.Virtual) == 0 {
			return nil
		}
		fault = "in slow motion or with virtual ONUs, which ideal lacks: give --backend sim --twin"
	case config.Hardware:
		fault = fmt.Sprintf("and says nothing about hardware: run 'ponbench calibrate --bench %s --backend hardware'",
			c.BenchSource)
	case config.Sim:
		fault = fmt.Sprintf("not on sim: add --twin to simulate that bench, or give --backend %s", p.Backend)
	default:
		fault = fmt.Sprintf("not on %s: give --backend %s, or calibrate this one", c.Backend, p.Backend)
	}
	return config.Invalid(fmt.Errorf("the profile was measured on the %s backend, %s", p.Backend, fault))
}

// fits checks the profile against an open bench. New firmware does not make another instrument.
func (p *Profile) fits(c *config.Config, r *rig.Rig) error {
	if err := cmp.Or(p.fitsShape(c), p.fitsBackend(c)); err != nil {
		return err
	}
	change := p.changeOfInstruments(r)
	if change == "" {
		return nil
	}
	return config.Invalid(fmt.Errorf(
		"the profile is from other instruments: %s; run 'ponbench calibrate --bench %s --backend %s'",
		change, c.BenchSource, c.Backend))
}

// changeOfInstruments describes the first way in which a bench has changed, if it has.
func (p *Profile) changeOfInstruments(r *rig.Rig) string {
	for _, role := range roles(p.Instruments, r.Instruments) {
		was, is := p.Instruments[role], r.Instruments[role]
		was.Firmware, is.Firmware = "", ""
		if was != is {
			return fmt.Sprintf("%s was %q, and is now %q", role, was, is)
		}
	}
	virtual := virtualONUs(r)
	switch {
	case !slices.Equal(virtual, p.Shape.Virtual):
		return fmt.Sprintf("the ONUs with no laser were %v, and are now %v", p.Shape.Virtual, virtual)
	case p.AtLineRate() != (r.Player != nil):
		return "only one of the two benches has a sequencer"
	case r.Player != nil && r.Player.Limits().Period != p.Detection.Period:
		return fmt.Sprintf("the analyser took a sample every %v, and now every %v",
			p.Detection.Period, r.Player.Limits().Period)
	}
	return ""
}

// roles lists, in order, the roles that either set of instruments fills.
func roles(a, b map[string]drivers.Identity) []string {
	all := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(all)
	return slices.Compact(all)
}
