package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/sweep"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func (r *Report) addSweep(dir string) error {
	result, err := sweep.Open(dir)
	if err != nil {
		return err
	}
	g := &result.Grid
	settings, err := settingsOf(&g.Config)
	if err != nil {
		return err
	}
	title := "Sweep on bench " + g.Config.Name
	if keys := g.Keys(); len(keys) > 0 {
		title = "Sweep of " + strings.Join(keys, ", ")
	}
	fixed := slices.DeleteFunc(settings, func(s setting) bool { return s.key == "seed" || slices.Contains(g.Keys(), s.key) })
	s := section{Title: "Sweep", Tables: []table{
		cellTable(result), {Title: "Other settings, as in the first cell", Folded: true, Prose: true, Rows: align([][]setting{fixed})},
	}}
	if s.Pictures, s.Notes = sweepCharts(result); len(g.Seeds) > 1 {
		s.Intro = fmt.Sprintf("Each figure is a mean over up to %d seeds. Error bars and ± give its 95 %% interval.", len(g.Seeds))
	}
	r.titles, r.cards, r.sections = append(r.titles, title), append(r.cards, sweepCard(dir, result)), append(r.sections, s)
	return nil
}

func sweepCard(dir string, r *sweep.Result) card {
	c := card{Name: dir, About: fmt.Sprintf("Bench %s · %s, %s each", r.Grid.Config.Name, term.Counted(len(r.Cells), "cell"), term.Counted(len(r.Grid.Seeds), "seed"))}
	var (
		origins []string
		bursts  verdict.Counts
		damaged int
		best    *sweep.Cell
	)
	for i := range r.Cells {
		cell := &r.Cells[i]
		for _, run := range cell.Runs {
			origins = term.AppendNew(origins, origin(run.Backend, run.TimeScale))
			for _, note := range sentences(run.Notes) {
				c.Notes = term.AppendNew(c.Notes, note)
			}
		}
		if bursts.Merge(cell.Bursts); cell.Bursts.Damaged() > 0 {
			damaged++
		}
		if len(cell.Runs) > 0 && (best == nil || cell.ThroughputPct.Mean > best.ThroughputPct.Mean) {
			best = cell
		}
	}
	c.Origin, c.Tone, c.Shares = strings.Join(origins, "; "), toneOf(bursts), shares(bursts)
	switch {
	case best == nil:
		c.Origin, c.Headline = origin(r.Grid.Config.Backend, 0), "No run has finished"
	case damaged > 0:
		c.Headline = fmt.Sprintf("Bursts damaged in %s of %s", term.Count(damaged), term.Counted(len(r.Cells), "cell"))
	default:
		c.Headline = "No burst damaged in any run"
	}
	c.Stats = []stat{{"Runs", term.Count(r.Done), "of " + term.Count(r.Grid.Size())}}
	if best != nil {
		c.Stats = append(c.Stats, stat{"Highest throughput", term.Percent(best.ThroughputPct.Mean), describe(r.Grid.Keys(), best.Values)})
	}
	if !r.Complete() {
		c.Warnings = []string{"Incomplete sweep: some runs are lacking. The same sweep command resumes it."}
	}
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

func cellTable(r *sweep.Result) table {
	const mostUnfolded = 40
	t := table{
		Title: "Every cell", Folded: len(r.Cells) > mostUnfolded,
		Head: append(r.Grid.Keys(), "Runs", "Offered", "Throughput", "Mean delay", "p99 delay", "Damaged", "Late"),
	}
	for _, c := range r.Cells {
		if len(c.Runs) > 0 {
			t.add(slices.Concat(c.Values, []string{
				term.Count(len(c.Runs)), estimate(c.OfferedPct, term.Percent), estimate(c.ThroughputPct, term.Percent),
				estimate(c.DelayMeanUS, microseconds), estimate(c.DelayP99US, microseconds),
				term.Percent(percentOf(c.Bursts.Damaged(), c.Bursts.Granted)), term.Count(c.Bursts.Late),
			})...)
		}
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
