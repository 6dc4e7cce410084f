package report

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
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

func (r *run) duration() drivers.Time { return fromMicroseconds(r.Summary.DurationS * 1e6) }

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
	differing := slices.DeleteFunc(compareSettings(runs), func(row []string) bool {
		return !differs(row) || row[0] == "scheduler" || strings.HasPrefix(row[0], "timing.") || len(strings.Join(row[1:], "")) > 16*len(runs)
	})
	for _, suffix := range []func(i int) string{
		func(int) string { return "" },
		func(i int) (s string) {
			for _, row := range differing[:min(len(differing), 2)] {
				s += ", " + row[0] + " " + row[1+i]
			}
			return s
		},
		func(i int) string { return " (" + filepath.Base(runs[i].Dir) + ")" },
		func(i int) string { return " #" + strconv.Itoa(i+1) },
	} {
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

func title(runs []*run) string {
	var benches, schedulers []string
	for _, r := range runs {
		benches, schedulers = term.AppendNew(benches, r.Config.Name), term.AppendNew(schedulers, r.Config.Scheduler)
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

func (r *run) card() card {
	c := summaryCard(r.label, &r.Summary)
	c.About = fmt.Sprintf("%s, %s, %s · %s", term.Counted(r.Config.ONUs(), "ONU"), term.Counted(r.Config.Receivers, "receiver"), r.Config.Architecture, c.About)
	if r.Ending.Error != "" {
		c.Warnings = append(c.Warnings, sentence(r.Ending.Error))
	}
	return c
}

func summaryCard(name string, s *record.Summary) card {
	whole := *s
	whole.State = record.Complete // the warning says otherwise, where it is so
	duration := microseconds(s.DurationS * 1e6)
	c := card{
		Name: name, About: duration + " of protocol time", Origin: origin(s.Backend, s.TimeScale),
		Headline: sentence(term.Headline(&whole)), Tone: toneOf(s.Bursts), Shares: shares(s.Bursts), Notes: sentences(s.Notes),
		Stats: []stat{{"Throughput", term.Percent(s.ThroughputPct), term.Percent(s.OfferedPct) + " offered"}},
	}
	if s.TimeScale > 1 {
		c.About += ", slowed to " + microseconds(s.DurationS*1e6*float64(s.TimeScale))
	}
	if s.DelayUS.Max > 0 {
		c.Stats = append(c.Stats, stat{"Mean delay", microseconds(s.DelayUS.Mean), "p99 " + microseconds(s.DelayUS.P99)})
	}
	c.Stats = append(c.Stats, stat{"Collided", term.Count(collided(s.Bursts)), "of " + term.Counted(s.Bursts.Granted, "burst")})
	switch s.State {
	case record.Complete:
	case record.Running:
		c.Warnings = []string{"Incomplete record: the run was killed, or is still going. These figures cover its first " + duration + "."}
	default:
		c.Warnings = []string{fmt.Sprintf("Incomplete record: the run ended as %s after %s.", s.State, duration)}
	}
	if s.Measured.Granted > 0 && s.Modelled.Granted > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("%s were judged from the timestamper's edges, and %s by the model.",
			term.Counted(s.Measured.Granted, "burst"), term.Count(s.Modelled.Granted)))
	}
	if s.Bursts.Stray > 0 {
		c.Notes = append(c.Notes, term.Counted(s.Bursts.Stray, "stray pulse")+": light that no grant explains.")
	}
	if s.SkippedS > 0 {
		c.Notes = append(c.Notes, microseconds(s.SkippedS*1e6)+" of silence was skipped, and has no bursts.")
	}
	return c
}

func collided(c verdict.Counts) int64 { return c.GroupCollision + c.ReceiverCollision }

func toneOf(c verdict.Counts) tone {
	switch {
	case c.Granted == 0:
		return neutral
	case c.Damaged() > 0:
		return bad
	case c.Late > 0:
		return mixed
	}
	return good
}

func shares(c verdict.Counts) (shares []share) {
	for _, v := range verdict.All() {
		if n := c.Of(v); n > 0 {
			shares = append(shares, share{v.String(), term.Count(n) + " " + spoken(v), percentOf(n, c.Granted)})
		}
	}
	return shares
}

// sideBySide makes a table with a column for each run.
func sideBySide(title string, runs []*run, cells func(*run) []setting) table {
	t := table{Title: title, Head: []string{""}}
	var columns [][]setting
	for _, r := range runs {
		t.Head, columns = append(t.Head, r.label), append(columns, cells(r))
	}
	t.Rows = align(columns)
	return t
}

func results(runs []*run) []table {
	tables := []table{sideBySide("All results", runs, (*run).totals)}
	tables[0].Folded = true
	for _, r := range runs {
		t := table{
			Title: "Each ONU of " + r.label, Folded: true,
			Head: []string{"ONU", "Group", "Round trip", "Drift", "Bytes offered", "Delivered", "Lost", "Dropped", "Mean delay"},
		}
		for i, o := range r.Summary.ONUs {
			t.add(strconv.Itoa(i), strconv.Itoa(o.Group), microseconds(o.RTTUS), microseconds(o.DriftUS), term.Count(o.Bytes.Offered),
				term.Count(o.Bytes.Delivered), term.Count(o.Bytes.Lost), term.Count(o.Bytes.Dropped), microseconds(o.MeanDelayUS))
		}
		tables = append(tables, t)
	}
	return tables
}

func (r *run) totals() []setting {
	s := &r.Summary
	rows := []setting{{"Offered", term.Percent(s.OfferedPct)}, {"Throughput", term.Percent(s.ThroughputPct)}}
	if d := s.DelayUS; d.Max > 0 {
		rows = append(rows, setting{"Mean delay", microseconds(d.Mean)}, setting{"Median delay", microseconds(d.P50)},
			setting{"p99 delay", microseconds(d.P99)}, setting{"Longest delay", microseconds(d.Max)},
			setting{"Fairness (Jain's index)", strconv.FormatFloat(s.Fairness, 'f', 4, 64)})
	}
	rows = append(rows, setting{"Bursts granted", term.Count(s.Bursts.Granted)})
	for _, v := range verdict.All() {
		rows = append(rows, setting{"Bursts: " + spoken(v), term.Count(s.Bursts.Of(v))})
	}
	rows = append(rows, []setting{
		{"Stray pulses", term.Count(s.Bursts.Stray)}, {"Route changes", term.Count(s.RouteChanges)},
		{"Bytes offered", term.Count(s.Bytes.Offered)}, {"Bytes delivered", term.Count(s.Bytes.Delivered)},
		{"Bytes lost", term.Count(s.Bytes.Lost)}, {"Bytes dropped", term.Count(s.Bytes.Dropped)}, {"Bytes queued", term.Count(s.Bytes.Queued)},
	}...)
	if s.Backend != config.Sim {
		rows = append(rows, setting{"Least slack", microseconds(s.SlackUS.Min)}, setting{"Mean slack", microseconds(s.SlackUS.Mean)})
	}
	return rows
}

func (r *run) provenance() []setting {
	rows := []setting{
		{"Run", r.ID}, {"Folder", r.Dir}, {"Started", date(r.Started)},
		{"State", string(cmp.Or(r.Ending.State, record.Running))}, {"ponbench", r.Version},
	}
	return append(rows, instruments(r.Instruments)...)
}
