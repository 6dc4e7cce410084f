package report

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// addProfiles gives a verdict on the profiles that were named, and a section to
// those and to the ones that the runs were scheduled from.
func (r *Report) addProfiles(profiles []*calibrations.Profile, runs []*run) error {
	for _, p := range profiles {
		r.cards = append(r.cards, profileCard(p))
		if len(runs) == 0 {
			r.titles = term.AppendNew(r.titles, "Calibration of bench "+p.Bench)
		}
	}
	for _, run := range runs {
		var p *calibrations.Profile
		if len(run.Calibration) == 0 {
			continue
		}
		if err := json.Unmarshal(run.Calibration, &p); err != nil {
			return config.Invalid(fmt.Errorf("%s: the calibration in manifest.json: %w", run.Dir, err))
		}
		if p != nil && !slices.ContainsFunc(profiles, func(q *calibrations.Profile) bool { return q.Date.Equal(p.Date) && q.Bench == p.Bench }) {
			profiles = append(profiles, p)
		}
	}
	for _, p := range profiles {
		r.sections = append(r.sections, profileSection(p))
	}
	return nil
}

func profileCard(p *calibrations.Profile) card {
	c := card{
		Name: "Calibration of " + p.Bench, Origin: origin(p.Backend, 0) + " · physical time", Tone: neutral, Headline: "Measured, but for the guard",
		About: fmt.Sprintf("%s, %s, %s · %s", term.Counted(len(p.Shape.Groups), "ONU"), term.Counted(len(p.Shape.Channels), "receiver"), p.Shape.Architecture, date(p.Date)),
	}
	m := &p.Measured
	if m.Guard != nil {
		c.Stats = append(c.Stats, stat{"Least guard", brief(m.Guard.Least), "before margin"})
	}
	if p.Schedule.Guard != nil {
		c.Headline = "Bursts need a guard of " + brief(*p.Schedule.Guard)
	}
	for _, k := range kindsOfMove(p) {
		if k.Slowest.Samples > 0 {
			c.Stats = append(c.Stats, stat{k.title, brief(k.Slowest.Median), "± " + brief(k.Slowest.Uncertainty) + ", slowest"})
		}
	}
	if p.Incomplete {
		c.Headline = "Stopped on its way"
		c.Warnings = []string{"Incomplete calibration: no run can be scheduled from it until it is resumed."}
	}
	return c
}

func profileSection(p *calibrations.Profile) section {
	s := section{
		Title: "Calibration",
		Intro: fmt.Sprintf("Bench %s (%s), measured on %s. These times are physical.", p.Bench, term.Provenance(p.Backend), date(p.Date)),
	}
	if g := p.Measured.Guard; g != nil {
		s.Pictures = slices.Concat(guardCurve("same route", g.SameRoute, g.Confidence), guardCurve("route change", g.RouteChange, g.Confidence))
	}
	s.Tables = []table{scheduleTable(p)}
	for _, k := range kindsOfMove(p) {
		s.Pictures, s.Tables = append(s.Pictures, k.matrix()...), append(s.Tables, k.table())
	}
	identities := table{Title: "Instruments", Folded: true, Prose: true, Rows: align([][]setting{instruments(p.Instruments)})}
	s.Tables = append(s.Tables, fibreTable(p.Measured.RTT), identities)
	return s
}

func guardCurve(kind string, s *calibrations.Search, confidence float64) []picture {
	if s == nil || len(s.Curve) == 0 {
		return nil
	}
	unit := unitFor(s.Gap)
	seen, bound := figure.Series{Name: "observed"}, figure.Series{Name: fmt.Sprintf("%.4g %% upper bound", 100*confidence), Shape: figure.Hollow}
	for _, p := range s.Curve {
		if p.Trials > 0 {
			seen.Points = append(seen.Points, figure.Point{X: unit.of(p.Gap), Y: 100 * p.Rate()})
			bound.Points = append(bound.Points, figure.Point{X: unit.of(p.Gap), Y: 100 * p.Bound})
		}
	}
	c := figure.Chart{
		X: unit.axis("Gap between bursts"), Y: figure.Axis{Label: "Failed trials", Unit: "%", Log: true},
		Series: []figure.Series{seen, bound}, XMarks: []figure.Tick{{At: unit.of(s.Gap), Label: brief(s.Gap)}},
	}
	caption := "No trial failed from " + brief(s.Gap) + " up, where only the bound shows."
	if !slices.ContainsFunc(s.Curve, func(p calibrations.Point) bool { return p.Failed > 0 }) {
		// A logarithmic axis would show nothing but the chance differences of the bounds.
		c.Y.Log, c.Y.Max = false, 100
		caption = "No trial failed at any gap that was tried."
	}
	if done := s.Confirmed; done.Trials > 0 {
		caption += fmt.Sprintf(" At the scheduled %s, %s of %s failed, so the rate is below %s.",
			brief(done.Gap), term.Count(done.Failed), term.Counted(done.Trials, "trial"), term.Percent(100*done.Bound))
	}
	return []picture{{"guard-" + slug(kind), c, "Guard curve, " + kind, caption}}
}

// A kindOfMove is the switch's moves or the lasers', and the words for them.
type kindOfMove struct {
	*calibrations.Moves
	title, device, place string
	channels             []drivers.Frequency
}

func kindsOfMove(p *calibrations.Profile) []kindOfMove {
	return slices.DeleteFunc([]kindOfMove{
		{p.Measured.Switch, "Switch settling", "port", "receiver", nil},
		{p.Measured.Tuning, "Laser tuning", "laser", "channel", p.Shape.Channels},
	}, func(k kindOfMove) bool { return k.Moves == nil })
}

// matrix shows, for each move, the slowest of any device.
func (k kindOfMove) matrix() []picture {
	var (
		size    int
		slowest drivers.Time
		times   = map[[2]int]drivers.Time{}
	)
	for _, d := range k.Devices {
		for from, row := range d.Light {
			for to, t := range row {
				move := [2]int{from, to}
				times[move], slowest, size = max(times[move], t), max(slowest, t), max(size, from+1, to+1)
			}
		}
	}
	if slowest == 0 {
		return nil
	}
	unit := unitFor(slowest)
	h := figure.HeatMap{X: figure.Axis{Label: "To " + k.place}, Y: figure.Axis{Label: "From " + k.place}, Z: unit.axis("Time to stable light")}
	h.Z.FromZero = true
	for from := range size {
		name, row := strconv.Itoa(from), slices.Repeat([]float64{math.NaN()}, size)
		if len(k.channels) == size {
			name, h.X.Unit, h.Y.Unit = strconv.FormatFloat(float64(k.channels[from])/float64(drivers.Terahertz), 'f', -1, 64), "THz", "THz"
		}
		for to := range row {
			if t := times[[2]int{from, to}]; t > 0 {
				row[to] = unit.of(t)
			}
		}
		h.Rows, h.Values = append(h.Rows, name), append(h.Values, row)
	}
	h.Columns = h.Rows
	caption := "Median time from the command to stable light, on the " + k.device + " that is slowest at each move."
	if k.channels == nil {
		caption += " The diagonal is for winning a receiver back from another port."
	}
	return []picture{{slug(k.title), h, k.title, caption}}
}

func (k kindOfMove) table() table {
	t := table{
		Title: k.title + " by " + k.device, Folded: true,
		Head: []string{sentence(k.device), "Moves", "Slowest", "From", "To", "Spread", "Command", "Bounces"},
	}
	for _, d := range k.Devices {
		if d.Moves > 0 {
			t.add(strconv.Itoa(d.Index), term.Count(d.Moves), measured(d.Slowest), strconv.Itoa(d.From), strconv.Itoa(d.To),
				brief(d.Spread), brief(d.Command), strconv.Itoa(d.Bounces))
		}
	}
	return t
}

func measured(f calibrations.Figure) string { return brief(f.Median) + " ± " + brief(f.Uncertainty) }

func scheduleTable(p *calibrations.Profile) table {
	t := table{Title: "What runs are scheduled from", Prose: true, Head: []string{"", "With margin", "Measured"}}
	add := func(name string, scheduled *drivers.Time, evidence string) {
		if scheduled != nil {
			t.add(name, brief(*scheduled), evidence)
		}
	}
	s, m := &p.Schedule, &p.Measured
	guard, tail, settle, tuning, jitter := "", "", "", "", ""
	if m.Guard != nil {
		guard, tail = brief(m.Guard.Least), "tail "+measured(m.Guard.Tail)
	}
	if m.Switch != nil {
		settle = measured(m.Switch.Slowest)
	}
	if m.Tuning != nil {
		tuning = measured(m.Tuning.Slowest)
	}
	if m.Host != nil {
		jitter = "p99 " + brief(m.Host.P99) + ", max " + brief(m.Host.Max)
	}
	add("Guard", s.Guard, guard)
	add("Gate", s.Gate, tail)
	add("Switch settling", s.SwitchSettle, settle)
	add("Laser tuning", s.LaserTuning, tuning)
	add("Host jitter", s.HostJitter, jitter)
	add("Host lead", s.HostLead, "")
	return t
}

func fibreTable(r *calibrations.Ranges) table {
	t := table{Title: "Fibres", Folded: true, Head: []string{"ONU", "Round trip", "Spread", "Samples", "Fibre"}}
	if r != nil {
		for _, o := range r.ONUs {
			t.add(strconv.Itoa(o.ONU), measured(o.RTT), brief(o.RTT.Spread), term.Count(o.RTT.Samples), o.Fibre.String())
		}
	}
	return t
}
