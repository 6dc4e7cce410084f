package calibrations

import (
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
// Apply opens nothing: Verify compares the instruments.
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
		t.RTT, t.Delays = slices.Clone(s.RTT), cloneTable(s.Delays)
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
	follow("guard", &c.Guard, s.Guard != nil && !scaleIsFree(c))
	follow("switch_time", &c.SwitchTime, s.SwitchSettle != nil)
	follow("tuning_time", &c.TuningTime, s.LaserTuning != nil)
}

func scaleIsFree(c *config.Config) bool {
	return c.TimeScale == config.Auto || c.TimeScale == 0 && c.Backend != config.Sim
}

// settles returns the time of each route change, given that of the slowest:
// each gets the same margin, and all shrink together if there is none.
func (p *Profile) settles(slowest drivers.Time) [][]drivers.Time {
	table := p.routeTimes()
	for _, row := range table {
		measured := p.Measured.Switch.Slowest.Median
		for to, t := range row {
			row[to] = max(slowest-drivers.Time(float64(measured-t)*min(1, float64(slowest)/float64(measured))), 0)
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
	return fmt.Sprintf("%d ONUs in %d groups with %d receivers (%s)", len(s.Groups), groups, len(s.Channels), s.Architecture)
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
		return config.Invalid(errors.New("the profile is incomplete: repeat its 'ponbench calibrate' command to finish it"))
	}
	return p.fitsShape(c)
}

func (p *Profile) fitsShape(c *config.Config) error {
	var fault string
	switch was, is := p.Shape, shapeOf(c); {
	case was.String() != is.String():
		fault = fmt.Sprintf("is of %v, but this bench has %v", was, is)
	case !slices.Equal(was.Groups, is.Groups):
		fault = "has other ONUs in its groups than this bench"
	case !slices.Equal(was.Channels, is.Channels):
		fault = fmt.Sprintf("is for the channels %v, but this bench has %v", was.Channels, is.Channels)
	default:
		return nil
	}
	return config.Invalid(fmt.Errorf("the profile %s: give the bench that was measured (--bench %s, with the flags used then), or calibrate this one",
		fault, p.Source))
}

func (p *Profile) fitsBackend(c *config.Config) error {
	switch {
	case p.Backend == c.Backend:
		return nil
	case c.Backend == config.Hardware:
		return config.Invalid(fmt.Errorf("the profile was measured on the %s backend, and says nothing about hardware: run 'ponbench calibrate --bench %s --backend hardware'",
			p.Backend, c.BenchSource))
	case c.Backend == config.Sim:
		return config.Invalid(fmt.Errorf("the profile was measured on the %s backend, not on sim: add --twin to simulate that bench, or give --backend %[1]s", p.Backend))
	}
	return config.Invalid(fmt.Errorf("the profile was measured on the %s backend, not on %s: give --backend %[1]s, or calibrate this one", p.Backend, c.Backend))
}

// fits checks the profile against an open bench. New firmware does not make another instrument.
func (p *Profile) fits(c *config.Config, r *rig.Rig) error {
	for _, err := range []error{p.fitsShape(c), p.fitsBackend(c)} {
		if err != nil {
			return err
		}
	}
	other := func(format string, args ...any) error {
		return config.Invalid(fmt.Errorf("the profile is from other instruments: %s; run 'ponbench calibrate --bench %s --backend %s'",
			fmt.Sprintf(format, args...), c.BenchSource, c.Backend))
	}
	for _, role := range roles(p.Instruments, r.Instruments) {
		was, is := p.Instruments[role], r.Instruments[role]
		if was.Firmware, is.Firmware = "", ""; was != is {
			return other("%s was %q, and is now %q", role, was, is)
		}
	}
	if virtual := virtualONUs(r); !slices.Equal(virtual, p.Shape.Virtual) {
		return other("the ONUs with no laser were %v, and are now %v", p.Shape.Virtual, virtual)
	}
	return nil
}

// roles lists, in order, the roles that either set of instruments fills.
func roles(a, b map[string]drivers.Identity) []string {
	all := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(all)
	return slices.Compact(all)
}
