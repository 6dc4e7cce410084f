package report

import (
	"strconv"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
)

func scheduleTable(p *calibrations.Profile) table {
	t := table{
		Title: "What runs are scheduled from", Prose: true,
		Head: []string{"", "With margin", "Measured", "Limited by"},
	}
	// evidence returns the last two cells of a row.
	evidence := func(prefix string, f calibrations.Figure) [2]string {
		return [2]string{prefix + measured(f), string(p.LimitOf(f))}
	}
	add := func(name string, scheduled *drivers.Time, evidence [2]string) {
		if scheduled != nil {
			t.add(name, brief(*scheduled), evidence[0], evidence[1])
		}
	}
	s, m := &p.Schedule, &p.Measured
	var guard, tail, settling, tuning, lateness [2]string
	if m.Guard != nil {
		guard = evidence("", p.LeastGuard())
	}
	if m.Guard != nil && m.Guard.Tail.Samples > 0 {
		tail = evidence("tail ", m.Guard.Tail)
	}
	if m.Switch != nil {
		settling = evidence("", m.Switch.Slowest)
	}
	if m.Tuning != nil {
		tuning = evidence("", m.Tuning.Slowest)
	}
	add("Guard", s.Guard, guard)
	add("Gate", s.Gate, tail)
	if slowest, ok := term.SlowestStart(p); ok {
		add("Laser start", &s.LaserStart[slowest.ONU], evidence("", term.Shortfall(slowest.Gate)))
	}
	add("Switch settling", s.SwitchSettle, settling)
	add("Laser tuning", s.LaserTuning, tuning)
	if p.AtLineRate() {
		return t
	}
	if m.Host != nil {
		lateness[0] = "p99 " + brief(m.Host.P99) + ", max " + brief(m.Host.Max)
	}
	add("Host jitter", s.HostJitter, lateness)
	add("Host lead", s.HostLead, [2]string{})
	return t
}

func (k kindOfMove) table() table {
	t := table{
		Title: k.title + " by " + k.device, Folded: true,
		Head: []string{
			sentence(k.device), "Moves", "Slowest", "Limited by", "From", "To", "Spread", "Command", "Bounces",
		},
	}
	for _, d := range k.Devices {
		if d.Moves > 0 {
			t.add(strconv.Itoa(d.Index), term.Count(d.Moves), measured(d.Slowest), string(k.profile.LimitOf(d.Slowest)),
				strconv.Itoa(d.From), strconv.Itoa(d.To), brief(d.Spread), brief(d.Command), strconv.Itoa(d.Bounces))
		}
	}
	return t
}

func rangesOf(p *calibrations.Profile) []calibrations.Range {
	if p.Measured.RTT == nil {
		return nil
	}
	return p.Measured.RTT.ONUs
}

func fibreTable(p *calibrations.Profile) table {
	t := table{
		Title: "Fibres", Folded: true,
		Head: []string{"ONU", "Round trip", "Limited by", "Spread", "Samples", "Fibre"},
	}
	for _, o := range rangesOf(p) {
		t.add(strconv.Itoa(o.ONU), measured(o.RTT), string(p.LimitOf(o.RTT)),
			brief(o.RTT.Spread), term.Count(o.RTT.Samples), typeset(term.Fibre(o)))
	}
	return t
}

func gateTimesTable(p *calibrations.Profile) table {
	t := table{
		Title: "Gates", Folded: true,
		Head: []string{"ONU", "Opening to light", "Closing to darkness", "Tail", "Limited by"},
	}
	for _, o := range rangesOf(p) {
		if g := o.Gate; g != nil {
			t.add(strconv.Itoa(o.ONU), measured(g.On), measured(g.Off), measured(g.Tail), string(p.LimitOf(g.Tail)))
		}
	}
	return t
}

func levelTable(l *calibrations.Levels) table {
	t := table{
		Title: "Optical power, as exact as the meters", Folded: true,
		Head: []string{"ONU", "Receiver", "Level", "Loss", "Above sensitivity", "Below overload"},
	}
	if l == nil {
		return t
	}
	for _, path := range l.Paths {
		t.add(strconv.Itoa(path.ONU), strconv.Itoa(path.Receiver), typeset(path.Power.String()),
			typeset(term.Decibels(path.Loss)),
			typeset(term.Decibels(path.AboveSensitivity)), typeset(term.Decibels(path.BelowOverload)))
	}
	return t
}
