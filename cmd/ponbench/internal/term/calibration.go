package term

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
)

// fewRows is how many ONUs, paths or differences are listed in full.
const fewRows = 24

// Profile prints what a calibration found, and what runs will take from it.
func Profile(w io.Writer, p *calibrations.Profile) {
	fmt.Fprintf(w, "%s (%s): %v\n", p.Bench, Provenance(p.Backend), p.Shape)
	m := &p.Measured
	if rows := scheduleRows(p); len(rows) > 0 {
		fmt.Fprintln(w)
		Table(w, append([][]string{{"", "Scheduled", "Measured"}}, rows...))
	}
	if m.Guard != nil {
		if warning := GuardCaveat(p); warning != "" {
			fmt.Fprintf(w, "\n  %s\n  %s\n", warning, p.LeastGuard().LimitedBy.Advice())
		}
	}
	if m.RTT != nil {
		fmt.Fprintln(w)
		roundTrips(w, p)
	}
	if m.Power != nil {
		fmt.Fprintln(w)
		levels(w, m.Power)
	}
	if m.Guard != nil && m.Guard.LoudSoft != nil {
		fmt.Fprintln(w)
		loudSoft(w, p)
	}
}

// Figure prints a time with its uncertainty, or as a bound if that is all that is known.
func Figure(f calibrations.Figure) string {
	if atMost, isBound := f.Bound(); isBound {
		return "at most " + atMost.Brief()
	}
	return fmt.Sprintf("%v ± %v", f.Rounded(), f.Uncertainty.Brief())
}

// LimitedBy says what limits one of a profile's figures.
func LimitedBy(p *calibrations.Profile, f calibrations.Figure) string {
	return "limited by the " + string(p.LimitOf(f))
}

// Fibre prints the length that a round trip implies.
func Fibre(r calibrations.Range) string {
	length, isBound := r.Length()
	if isBound {
		return "at most " + length.String()
	}
	return length.String()
}

// GuardCaveat says that a profile's guard is only an upper bound, if it is.
func GuardCaveat(p *calibrations.Profile) string {
	least := p.LeastGuard()
	if _, isBound := least.Bound(); !isBound {
		return ""
	}
	if least.LimitedBy == calibrations.LimitHost {
		return "The guard is an upper bound, set by the host: it is limited by this computer, not by the optics."
	}
	return "The guard is an upper bound, set by the instrument: the optics passed every gap that it can resolve."
}

func limitedFigure(p *calibrations.Profile, f calibrations.Figure) string {
	return Figure(f) + ", " + LimitedBy(p, f)
}

func scheduleRows(p *calibrations.Profile) (rows [][]string) {
	m, s := &p.Measured, &p.Schedule
	add := func(name string, scheduled *drivers.Time, first string, more ...string) {
		value := "-"
		if scheduled != nil {
			value = scheduled.Brief()
		}
		rows = append(rows, []string{name, value, first})
		for _, line := range more {
			rows = append(rows, []string{"", "", line})
		}
	}
	if g := m.Guard; g != nil {
		add("Guard", s.Guard, limitedFigure(p, p.LeastGuard()), guardLines(g)...)
		if g.Recovery != nil {
			add("Receiver recovery", nil, limitedFigure(p, *g.Recovery))
		}
		if slowest, ok := SlowestStart(p); ok {
			add("Laser start", &s.LaserStart[slowest.ONU],
				fmt.Sprintf("%s, ONU %d", limitedFigure(p, Shortfall(slowest.Gate)), slowest.ONU))
		} else if g.Tail.Samples > 0 {
			add("Light outlasts gate", nil, limitedFigure(p, g.Tail))
		}
	}
	if m.Switch != nil {
		add("Switch settling", s.SwitchSettle, slowestMove(p, m.Switch, "port", "receiver"))
	}
	if m.Tuning != nil {
		add("Laser tuning", s.LaserTuning, slowestMove(p, m.Tuning, "ONU", "channel"))
	}
	if h := m.Host; h != nil {
		add("Host lateness", s.HostJitter, fmt.Sprintf("median %s, p99 %s, max %s, in %s wakes",
			h.Lateness.Rounded().Brief(), h.P99.Brief(), h.Max.Brief(), Count(h.Lateness.Samples+h.Lateness.Rejected)))
	}
	return rows
}

// SlowestStart returns the ONU whose laser was measured to start most slowly, if a profile allows for any.
func SlowestStart(p *calibrations.Profile) (slowest calibrations.Range, found bool) {
	if p.Measured.RTT == nil {
		return slowest, false
	}
	var longest drivers.Time
	for _, r := range p.Measured.RTT.ONUs {
		if r.Gate != nil && r.ONU >= 0 && r.ONU < len(p.Schedule.LaserStart) && p.Schedule.LaserStart[r.ONU] > longest {
			slowest, longest = r, p.Schedule.LaserStart[r.ONU]
		}
	}
	return slowest, longest > 0
}

// Shortfall returns how much shorter a laser's light is than its gate pulse.
func Shortfall(g *calibrations.GateTimes) calibrations.Figure {
	f := g.Tail
	f.Median = -f.Median
	return f
}

func guardLines(g *calibrations.Guard) (lines []string) {
	if g.Tolerance > 0 {
		lines = append(lines, "with an edge tolerance of "+g.Tolerance.Brief())
	}
	add := func(name string, s *calibrations.Search) {
		if s == nil {
			return
		}
		for _, point := range s.Earlier {
			if point.Failed > 0 {
				lines = append(lines, fmt.Sprintf("%s, before widening: %s", name, trials(point)))
			}
		}
		lines = append(lines, name+": "+trials(s.Confirmed))
	}
	add("same route", g.SameRoute)
	add("route change", g.RouteChange)
	return lines
}

func trials(p calibrations.Point) string {
	rate := "rate"
	if p.MeanOf > 1 {
		rate = fmt.Sprintf("mean rate of %d paths", p.MeanOf)
	}
	text := fmt.Sprintf("at %s, %s of %s trials failed (%s below %.2g at 95 %%)",
		p.Gap.Brief(), Count(p.Failed), Count(p.Trials), rate, p.Bound)
	if p.Late > 0 {
		text += fmt.Sprintf(", %s more were late", Count(p.Late))
	}
	return text
}

func slowestMove(p *calibrations.Profile, m *calibrations.Moves, device, position string) string {
	i := slices.IndexFunc(m.Devices, func(d calibrations.Mover) bool { return d.Moves > 0 && d.Slowest == m.Slowest })
	switch {
	case i < 0:
		return "nothing can move on this bench"
	case m.Slowest.Median == 0:
		return "too quick to measure: " + limitedFigure(p, m.Slowest)
	}
	d := m.Devices[i]
	text := limitedFigure(p, d.Slowest)
	text += fmt.Sprintf("; %s %d from %s %d to %d", device, d.Index, position, d.From, d.To)
	if d.Bounces > 0 {
		text += ", with " + Counted(d.Bounces, "bounce")
	}
	return text
}

func roundTrips(w io.Writer, p *calibrations.Profile) {
	r := p.Measured.RTT
	onus := r.ONUs
	note := "The round trips include the electronics, as the bench has no reference path."
	if r.Offset != nil {
		note = "Removed for the electronics, each way: " + Figure(*r.Offset)
	}
	if slices.ContainsFunc(onus, func(o calibrations.Range) bool { return o.StartInRTT > 0 }) {
		note += "\n  They include each laser's start, twice. The fibre lengths do not."
	}
	if len(onus) > fewRows {
		byRTT := func(a, b calibrations.Range) int { return cmp.Compare(a.RTT.Median, b.RTT.Median) }
		note = fmt.Sprintf("These are the nearest and farthest of %d ONUs.\n  %s", len(onus), note)
		onus = []calibrations.Range{slices.MinFunc(onus, byRTT), slices.MaxFunc(onus, byRTT)}
	}
	rows := [][]string{{"ONU", "Round trip", "Fibre", "Limited by"}}
	for _, o := range onus {
		rows = append(rows, []string{fmt.Sprint(o.ONU), Figure(o.RTT), Fibre(o), string(p.LimitOf(o.RTT))})
	}
	Table(w, rows)
	fmt.Fprintf(w, "  %s\n", note)
}

// Decibels prints a loss or a margin, which may not be known.
func Decibels(d *drivers.Decibels) string {
	if d == nil {
		return "-"
	}
	return d.String()
}

func levels(w io.Writer, l *calibrations.Levels) {
	if len(l.Paths) == 0 {
		fmt.Fprintln(w, "  No meter saw light on any path.")
		return
	}
	paths := l.Paths
	if len(paths) > fewRows {
		byPower := func(a, b calibrations.Level) int { return cmp.Compare(a.Power, b.Power) }
		paths = []calibrations.Level{slices.MinFunc(paths, byPower), slices.MaxFunc(paths, byPower)}
	}
	rows := [][]string{{"ONU", "Receiver", "Level", "Loss", "Above sensitivity", "Below overload"}}
	for _, path := range paths {
		rows = append(rows, []string{
			fmt.Sprint(path.ONU), fmt.Sprint(path.Receiver), path.Power.String(), Decibels(path.Loss),
			Decibels(path.AboveSensitivity), Decibels(path.BelowOverload),
		})
	}
	Table(w, rows)
	if len(paths) < len(l.Paths) {
		fmt.Fprintf(w, "  These are the weakest and strongest of %d paths.\n", len(l.Paths))
	}
	fmt.Fprintln(w, "  Levels are limited by the instrument: each is as exact as its meter.")
	if l.Sensitivity == nil || l.Overload == nil {
		fmt.Fprintln(w, "  For the margins, give the receivers' limits as levels.sensitivity and levels.overload.")
	}
}

func loudSoft(w io.Writer, p *calibrations.Profile) {
	curve := p.Measured.Guard.LoudSoft
	rows := [][]string{{"Loud/soft", "Least guard", "With margin", "Limited by"}}
	for _, point := range curve.Points {
		rows = append(rows, []string{
			point.Ratio.String(), Figure(point.Least), point.Guard.Brief(), string(p.LimitOf(point.Least)),
		})
	}
	Table(w, rows)
	if curve.PerDB != nil {
		fmt.Fprintf(w, "  Each decibel adds %s.\n", Figure(*curve.PerDB))
	}
	fmt.Fprintf(w, "  %s\n", WorstRatio(curve))
}

// WorstRatio says which ratio the scheduled guard is for.
func WorstRatio(curve *calibrations.LoudSoft) string {
	text := fmt.Sprintf("The ONUs of this bench differ by up to %v, which the scheduled guard covers", curve.Worst)
	if n := len(curve.Points); n > 0 && curve.Worst > curve.Points[n-1].Ratio {
		return text + " only if the curve goes on straight."
	}
	return text + "."
}
