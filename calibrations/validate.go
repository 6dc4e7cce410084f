package calibrations

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// longestTime keeps sums of an edited profile's times far from overflow.
const longestTime = 3600 * drivers.Second

// validate checks what an edit may have broken, so that no user of a profile need.
func (p *Profile) validate() error {
	s := &p.Shape
	switch {
	case p.Format != Format || p.Date.IsZero():
		return errors.New("not a profile: it needs 'format: 1' and a date; 'ponbench calibrate' writes one")
	case !slices.Contains(config.Backends(), p.Backend):
		return fmt.Errorf("backend: %q is not one of %v", p.Backend, config.Backends())
	case !slices.Contains(scheduler.Architectures(), s.Architecture) || len(s.Groups) == 0 || len(s.Channels) == 0:
		return errors.New("shape: needs the architecture, the channels and the groups")
	case !allBelow(s.Virtual, len(s.Groups)) || !allBelow(s.Groups, len(s.Groups)):
		return fmt.Errorf("shape: a group or a virtual ONU is not from 0 to %d", len(s.Groups)-1)
	}
	return cmp.Or(
		p.validateSchedule(),
		p.validateRanges(),
		p.validateMoves("switch", p.Measured.Switch),
		p.validateMoves("tuning", p.Measured.Tuning),
		p.validateLevels(),
		p.validateGuard(),
	)
}

func (p *Profile) validateSchedule() error {
	s, onus := &p.Schedule, len(p.Shape.Groups)
	entries := s.entries(new(config.Timing))
	for _, e := range entries {
		if e.value != nil && *e.value > longestTime {
			return fmt.Errorf("schedule.%s: %v is more than the limit, %v", e.key, *e.value, longestTime)
		}
	}
	if n := len(s.LaserStart); n > 0 && (n != onus || slices.Max(s.LaserStart) > longestTime) {
		return fmt.Errorf("schedule.laser_start: needs %d times of at most %v, one for each ONU", onus, longestTime)
	}
	if len(s.RTT) == 0 && len(s.Delays) == 0 {
		hasTimes := slices.ContainsFunc(entries, func(e entry) bool { return e.value != nil })
		if !hasTimes && p.Measured.RTT == nil && p.Measured.Power == nil && !p.Incomplete {
			return errors.New("schedule: is empty, so the file may have been cut short; calibrate again")
		}
		return nil
	}
	if len(s.RTT) != onus || slices.Max(s.RTT) > longestTime {
		return fmt.Errorf("schedule.rtt: needs %d times of at most %v, one for each ONU", onus, longestTime)
	}
	return checkTable("schedule.delays", s.Delays, onus, len(p.Shape.Channels))
}

func (p *Profile) validateRanges() error {
	if p.Measured.RTT == nil {
		return nil
	}
	for _, r := range p.Measured.RTT.ONUs {
		if !allBelow([]int{r.ONU}, len(p.Shape.Groups)) {
			return fmt.Errorf("measured.rtt: the bench has no ONU %d", r.ONU)
		}
	}
	return nil
}

func (p *Profile) validateMoves(step string, m *Moves) error {
	if m == nil {
		return nil
	}
	receivers := len(p.Shape.Channels)
	for _, d := range m.Devices {
		key := fmt.Sprintf("measured.%s, index %d", step, d.Index)
		if !allBelow([]int{d.Index}, len(p.Shape.Groups)) || !allBelow([]int{d.From, d.To}, receivers) {
			return fmt.Errorf("%s: the bench has no such device, or no move from %d to %d", key, d.From, d.To)
		}
		for _, table := range [][][]drivers.Time{d.Light, d.Lock} {
			if err := checkTable(key, table, receivers, receivers); err != nil && len(table) > 0 {
				return err
			}
		}
	}
	return nil
}

func (p *Profile) validateLevels() error {
	if p.Measured.Power == nil {
		return nil
	}
	for _, l := range p.Measured.Power.Paths {
		if !allBelow([]int{l.ONU}, len(p.Shape.Groups)) || !allBelow([]int{l.Receiver}, len(p.Shape.Channels)) {
			return fmt.Errorf("measured.power: the bench has no path from ONU %d to receiver %d", l.ONU, l.Receiver)
		}
	}
	return nil
}

func (p *Profile) validateGuard() error {
	g := p.Measured.Guard
	if g == nil || g.LoudSoft == nil {
		return nil
	}
	points := g.LoudSoft.Points
	for i := 1; i < len(points); i++ {
		if points[i].Ratio <= points[i-1].Ratio {
			return errors.New("measured.guard.loud_soft.points: must be in order of ratio, each ratio once")
		}
	}
	return nil
}

func checkTable(key string, table [][]drivers.Time, rows, columns int) error {
	bad := func(row []drivers.Time) bool { return len(row) != columns || slices.Max(row) > longestTime }
	if len(table) != rows || slices.ContainsFunc(table, bad) {
		return fmt.Errorf("%s: needs %d rows of %d times, each at most %v", key, rows, columns, longestTime)
	}
	return nil
}

func allBelow(indices []int, count int) bool {
	return !slices.ContainsFunc(indices, func(i int) bool { return i < 0 || i >= count })
}

// An entry is one time of a Schedule, and its place in a config.Timing.
type entry struct {
	key          string
	value, place *drivers.Time
}

func (s *Schedule) entries(t *config.Timing) []entry {
	return []entry{
		{"guard", s.Guard, &t.Guard},
		{"switch_settle", s.SwitchSettle, &t.SwitchSettle},
		{"laser_tuning", s.LaserTuning, &t.LaserTuning},
		{"gate", s.Gate, &t.Gate},
		{"host_jitter", s.HostJitter, &t.HostJitter},
		{"host_lead", s.HostLead, &t.HostLead},
		{"switch_command", s.SwitchCommand, &t.SwitchCommand},
		{"laser_command", s.LaserCommand, &t.LaserCommand},
	}
}
