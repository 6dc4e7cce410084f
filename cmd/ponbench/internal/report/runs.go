package report

import (
	"context"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
)

// A run is a record, and what tells it from the others on the page.
type run struct {
	*record.Run
	// role is added to the label of a run that a replay compares others with.
	role     string
	label    string
	settings []setting
	history  history
}

func (r *run) duration() drivers.Time { return fromSeconds(r.Summary.DurationS) }

// addRuns compares runs in one set of sections.
func (r *Report) addRuns(ctx context.Context, runs []*run) (err error) {
	if len(runs) == 0 {
		return nil
	}
	bins := binsFor(runs)
	for _, run := range runs {
		if run.settings, err = settingsOf(&run.Config); err != nil {
			return err
		}
		if run.history, err = readHistory(ctx, run, bins); err != nil {
			return err
		}
	}
	label(runs)
	for _, run := range runs {
		run.label = r.names.rename(run.label)
		r.cards = append(r.cards, run.card())
	}
	if len(r.titles) == 0 {
		r.titles = []string{title(runs)}
	}
	if err := r.addTimelines(ctx, runs); err != nil {
		return err
	}
	r.sections = append(r.sections, section{Title: "Results", Pictures: charts(runs), Tables: results(runs)})
	return nil
}

// label names each run by its scheduler, and if need be by the few settings
// that differ, or else by its folder.
func label(runs []*run) {
	differing := shortDifferences(runs)
	bySettings := func(i int) (suffix string) {
		for _, row := range differing {
			suffix += ", " + row[0] + " " + row[1+i]
		}
		return suffix
	}
	bySchedulerAlone := func(int) string { return "" }
	byFolder := func(i int) string { return " (" + filepath.Base(runs[i].Dir) + ")" }
	byNumber := func(i int) string { return " #" + strconv.Itoa(i+1) }
	for _, suffix := range []func(i int) string{bySchedulerAlone, bySettings, byFolder, byNumber} {
		taken := map[string]bool{}
		for i, r := range runs {
			r.label = r.Config.Scheduler + suffix(i) + r.role
			taken[r.label] = true
		}
		if len(taken) == len(runs) {
			return
		}
	}
}

// shortDifferences returns the first two settings that differ among runs and would fit in a legend.
func shortDifferences(runs []*run) (rows [][]string) {
	const most, longestValue = 2, 16
	for _, row := range settingsTable("", runs).Rows {
		key, values := row[0], row[1:]
		fits := len(strings.Join(values, "")) <= longestValue*len(runs)
		if differs(row) && fits && key != "scheduler" && !isMeasured(key) && len(rows) < most {
			rows = append(rows, row)
		}
	}
	return rows
}

func title(runs []*run) string {
	var benches, schedulers []string
	for _, r := range runs {
		benches = term.AppendNew(benches, r.Config.Name)
		schedulers = term.AppendNew(schedulers, r.Config.Scheduler)
	}
	subject := strings.Join(schedulers, " against ")
	if len(runs) > min(len(schedulers), 3) {
		subject = term.Counted(len(runs), "run")
	}
	if len(benches) > 1 {
		return subject + " on benches " + strings.Join(benches, ", ")
	}
	return subject + " on bench " + benches[0]
}
