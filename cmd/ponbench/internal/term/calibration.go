package term

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// fewRows is how many ONUs or differences are listed in full.
const fewRows = 24

// CalibrationProgress shows a calibration as it goes.
type CalibrationProgress struct {
	*Live
	realTime bool
	step     calibrations.Step
}

// NewCalibrationProgress says that the work has begun.
func NewCalibrationProgress(w io.Writer, c *config.Config) *CalibrationProgress {
	p := &CalibrationProgress{Live: NewLive(w), realTime: c.Backend != config.Sim}
	p.Print("Measuring %s (%s)", c.Name, Provenance(c.Backend))
	return p
}

// Start says how long the steps may take, where that is real time.
func (p *CalibrationProgress) Start(steps []calibrations.Step, estimate time.Duration) {
	if !p.realTime {
		return
	}
	precision := time.Second
	if estimate > 10*time.Minute {
		precision = time.Minute
	}
	p.Print("Steps %s: about %v in all. It can be interrupted and resumed.",
		strings.Trim(fmt.Sprint(steps), "[]"), max(estimate.Round(precision), time.Second))
}

// Update shows how far the present step has come.
func (p *CalibrationProgress) Update(at calibrations.Progress) {
	if at.Step != p.step && p.realTime && p.width == 0 {
		p.Print("Step %s", at.Step)
	}
	p.step = at.Step
	p.Set("%s: %s of %s", at.Step, Count(at.Done), Count(at.Total))
}

// Profile prints what a calibration found, and what runs will take from it.
func Profile(w io.Writer, p *calibrations.Profile) {
	fmt.Fprintf(w, "%s (%s): %v\n\n", p.Bench, Provenance(p.Backend), p.Shape)
	m, s := &p.Measured, &p.Schedule
	rows := [][]string{{"", "Scheduled", "Measured"}}
	add := func(name string, scheduled *drivers.Time, lines ...string) {
		value := "-"
		if scheduled != nil {
			value = scheduled.Brief()
		}
		for _, line := range lines {
			rows, name, value = append(rows, []string{name, value, line}), "", ""
		}
	}
	if m.Guard != nil {
		add("Guard", s.Guard, guardLines(m.Guard)...)
	}
	if m.Switch != nil {
		add("Switch settling", s.SwitchSettle, slowestMove(m.Switch, "port", "receiver"))
	}
	if m.Tuning != nil {
		add("Laser tuning", s.LaserTuning, slowestMove(m.Tuning, "ONU", "channel"))
	}
	if h := m.Host; h != nil {
		add("Host lateness", s.HostJitter, fmt.Sprintf("median %s, p99 %s, max %s, in %s wakes",
			h.Lateness.Median.Brief(), h.P99.Brief(), h.Max.Brief(), Count(h.Lateness.Samples+h.Lateness.Rejected)))
	}
	Table(w, rows)
	if m.RTT != nil {
		fmt.Fprintln(w)
		roundTrips(w, m.RTT)
	}
}

// warranted prints three digits, and more down to an uncertainty.
func warranted(t, uncertainty drivers.Time) string {
	step := drivers.Time(1)
	for step*10 <= min(uncertainty, t/100) {
		step *= 10
	}
	return ((t + step/2) / step * step).String()
}

func figure(f calibrations.Figure) string {
	return fmt.Sprintf("%s ± %s (spread %s, %d samples)", warranted(f.Median, f.Uncertainty/3), f.Uncertainty.Brief(), f.Spread.Brief(), f.Samples)
}

func guardLines(g *calibrations.Guard) []string {
	lines := []string{fmt.Sprintf("%s, plus a margin of %s", g.Least.Brief(), g.Margin.Brief())}
	for i, search := range []*calibrations.Search{g.SameRoute, g.RouteChange} {
		if search != nil {
			lines = append(lines, fmt.Sprintf("%s: least gap %s; %s", [...]string{"same route", "route change"}[i], search.Gap.Brief(), trials(search.Confirmed)))
		}
	}
	return lines
}

func trials(p calibrations.Point) string {
	text := fmt.Sprintf("at %s, %s of %s trials failed (rate below %.2g at 95 %%)", p.Gap.Brief(), Count(p.Failed), Count(p.Trials), p.Bound)
	if p.Late > 0 {
		text += fmt.Sprintf(", %s more were late", Count(p.Late))
	}
	return text
}

func slowestMove(m *calibrations.Moves, device, position string) string {
	i := slices.IndexFunc(m.Devices, func(d calibrations.Mover) bool { return d.Moves > 0 && d.Slowest == m.Slowest })
	switch {
	case i < 0:
		return "nothing can move on this bench"
	case m.Slowest.Median == 0:
		return "too quick to measure: " + figure(m.Slowest)
	}
	d := m.Devices[i]
	return fmt.Sprintf("%s, %s %d from %s %d to %d", figure(d.Slowest), device, d.Index, position, d.From, d.To)
}

func roundTrips(w io.Writer, r *calibrations.Ranges) {
	onus, note := r.ONUs, "The round trips include the electronics, as the bench has no reference path."
	if r.Offset != nil {
		note = "Removed for the electronics, each way: " + figure(*r.Offset)
	}
	if len(onus) > fewRows {
		byRTT := func(a, b calibrations.Range) int { return cmp.Compare(a.RTT.Median, b.RTT.Median) }
		note = fmt.Sprintf("These are the nearest and farthest of %d ONUs.\n  %s", len(onus), note)
		onus = []calibrations.Range{slices.MinFunc(onus, byRTT), slices.MaxFunc(onus, byRTT)}
	}
	rows := [][]string{{"ONU", "Round trip", "Fibre"}}
	for _, o := range onus {
		rows = append(rows, []string{fmt.Sprint(o.ONU), figure(o.RTT), o.Fibre.String()})
	}
	Table(w, rows)
	fmt.Fprintf(w, "  %s\n", note)
}

// Comparison prints the verdict on two calibrations, and their differences.
// Of many, it lists those that come nearest to their tolerance, or exceed it most.
func Comparison(w io.Writer, title string, c *calibrations.Comparison) {
	var out int
	for _, d := range c.Differences {
		if !d.Within {
			out++
		}
	}
	verdict := "in tolerance"
	if !c.Within {
		verdict = "OUT OF TOLERANCE"
	}
	fmt.Fprintf(w, "%s: %s; %d of %d times differ\n\n", title, verdict, out, len(c.Differences))

	rows, shown := [][]string{{"", "Before", "After", "Change", "Tolerance"}}, notable(c.Differences)
	for _, d := range shown {
		row := []string{string(d.Step) + " " + d.Name, warranted(d.Before, d.Tolerance/10), warranted(d.After, d.Tolerance/10), (d.After - d.Before).Brief(), d.Tolerance.Brief()}
		if !d.Within {
			row = append(row, "OUT")
		}
		rows = append(rows, row)
	}
	Table(w, rows)
	if hidden := len(c.Differences) - len(shown); hidden > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", hidden)
	}
	for _, p := range c.Trials {
		fmt.Fprintf(w, "  guard: %s\n", trials(p))
	}
	Notes(w, c.Notes)
}

// notable returns all of a few differences. Of many it returns, by step, the
// largest against its tolerance, and some more that are out of it.
func notable(all []calibrations.Difference) (shown []calibrations.Difference) {
	const perStep = 8
	if len(all) <= fewRows {
		return all
	}
	excess := func(d calibrations.Difference) float64 {
		return float64(max(d.After-d.Before, d.Before-d.After)) / float64(d.Tolerance+1)
	}
	for len(all) > 0 {
		end := slices.IndexFunc(all, func(d calibrations.Difference) bool { return d.Step != all[0].Step })
		if end < 0 {
			end = len(all)
		}
		step := slices.SortedStableFunc(slices.Values(all[:end]), func(a, b calibrations.Difference) int { return cmp.Compare(excess(b), excess(a)) })
		n := 1
		for n < min(len(step), perStep) && !step[n].Within {
			n++
		}
		shown, all = append(shown, step[:n]...), all[end:]
	}
	return shown
}
