package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func (r *Report) addSweep(dir string) error {
	result, err := sweep.Open(dir)
	if err != nil {
		return err
	}
	g := &result.Grid
	fixed, err := fixedSettings(g)
	if err != nil {
		return err
	}
	s := section{Title: "Sweep", Tables: []table{cellTable(result), sweepClassTable(result), fixed}}
	if len(g.Seeds) > 1 {
		s.Intro = fmt.Sprintf("Each figure is a mean over up to %d seeds. Error bars and ± give its 95 %% interval.",
			len(g.Seeds))
	}
	if err := r.addSweepCharts(&s, result); err != nil {
		return config.Invalid(fmt.Errorf("%s: %w", dir, err))
	}
	title := "Sweep on bench " + g.Config.Name
	if len(g.Axes) > 0 {
		title = "Sweep of " + strings.Join(g.Keys(), ", ")
	}
	r.titles = append(r.titles, title)
	r.cards = append(r.cards, sweepCard(dir, result))
	r.sections = append(r.sections, s)
	return nil
}

func fixedSettings(g *sweep.Grid) (table, error) {
	settings, err := settingsOf(&g.Config)
	varied := append(g.Keys(), "seed")
	settings = slices.DeleteFunc(settings, func(s setting) bool { return slices.Contains(varied, s.key) })
	return table{
		Title: "Other settings, as in the first cell", Folded: true, Prose: true, Rows: align([][]setting{settings}),
	}, err
}

func sweepCard(dir string, r *sweep.Result) card {
	var (
		origins      []string
		bursts       verdict.Counts
		damagedCells int
		best         *sweep.Cell
	)
	for i := range r.Cells {
		cell := &r.Cells[i]
		for _, run := range cell.Runs {
			origins = term.AppendNew(origins, runOrigin(run.Backend, run.TimeScale, run.Segments))
		}
		bursts.Merge(cell.Bursts)
		if cell.Bursts.Damaged() > 0 {
			damagedCells++
		}
		if len(cell.Runs) > 0 && (best == nil || cell.ThroughputPct.Mean > best.ThroughputPct.Mean) {
			best = cell
		}
	}
	cells := term.Counted(len(r.Cells), "cell")
	seeds := term.Counted(len(r.Grid.Seeds), "seed")
	c := card{
		Name:     dir,
		About:    fmt.Sprintf("Bench %s · %s, %s each", r.Grid.Config.Name, cells, seeds),
		Origin:   strings.Join(origins, "; "),
		Headline: "No burst damaged in any run",
		Tone:     toneOf(bursts),
		Stats:    []stat{{"Runs", term.Count(r.Done), "of " + term.Count(r.Grid.Size())}},
		Shares:   shares(bursts),
		Notes:    sentences(term.SweepNotes(r)),
	}
	if !r.Complete() {
		c.Warnings = []string{"Incomplete sweep: some runs are lacking. The same sweep command resumes it."}
	}
	if best == nil {
		c.Origin = origin(r.Grid.Config.Backend, 0)
		c.Headline = "No run has finished"
		return c
	}
	if damagedCells > 0 {
		c.Headline = fmt.Sprintf("Bursts damaged in %s of %s", term.Count(damagedCells), cells)
	}
	highest := term.Percent(best.ThroughputPct.Mean)
	c.Stats = append(c.Stats, stat{"Highest throughput", highest, describe(r.Grid.Keys(), best.Values)})
	return c
}

// describe names some settings, such as "cevf, load 0.5".
func describe(keys, values []string) string {
	words := slices.Clone(values)
	for i, key := range keys {
		if key != "scheduler" {
			words[i] = key + " " + words[i]
		}
	}
	return strings.Join(words, ", ")
}

// mostUnfolded is how many rows a sweep's table may have and be open from the start.
const mostUnfolded = 40

func cellTable(r *sweep.Result) table {
	t := table{
		Title:  "Every cell",
		Folded: len(r.Cells) > mostUnfolded,
		Head: append(r.Grid.Keys(),
			"Runs", "Offered", "Throughput", "Packets delivered", "Mean delay", "p99 delay", "Damaged", "Late"),
	}
	for _, c := range r.Cells {
		if len(c.Runs) == 0 {
			continue
		}
		t.add(slices.Concat(c.Values, []string{
			term.Count(len(c.Runs)),
			estimate(c.OfferedPct, term.Percent),
			estimate(c.ThroughputPct, term.Percent),
			estimate(c.DeliveredPct, term.Percent),
			estimate(c.DelayMeanUS, microseconds),
			estimate(c.DelayP99US, microseconds),
			estimate(c.DamagedPct, term.Percent),
			term.Count(c.Bursts.Late),
		})...)
	}
	return t
}

func estimate(e sweep.Estimate, format func(float64) string) string {
	switch e.N {
	case 0:
		return "–"
	case 1:
		return format(e.Mean)
	}
	return format(e.Mean) + " ± " + format(e.CI95)
}
