package report

import (
	"cmp"
	"strconv"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// sideBySide makes a table with a column for each run.
func sideBySide(title string, runs []*run, cells func(*run) []setting) table {
	t := table{Title: title, Head: []string{""}}
	var columns [][]setting
	for _, r := range runs {
		t.Head = append(t.Head, r.label)
		columns = append(columns, cells(r))
	}
	t.Rows = align(columns)
	return t
}

func results(runs []*run) []table {
	totals := sideBySide("All results", runs, (*run).totals)
	totals.Folded = true
	tables := []table{classTable(runs), totals}
	for _, r := range runs {
		tables = append(tables, r.onuTable())
	}
	return tables
}

func (r *run) onuTable() table {
	t := table{
		Title:  "Each ONU of " + r.label,
		Folded: true,
		Head: []string{
			"ONU", "Group", "Round trip", "Drift", "Bytes offered", "Delivered", "Lost", "Dropped", "Mean delay",
			"Median", "p99", "Jitter",
		},
	}
	for i, o := range r.Summary.ONUs {
		t.add(strconv.Itoa(i), strconv.Itoa(o.Group), microseconds(o.RTTUS), microseconds(o.DriftUS),
			term.Count(o.Bytes.Offered), term.Count(o.Bytes.Delivered), term.Count(o.Bytes.Lost),
			term.Count(o.Bytes.Dropped), microseconds(o.MeanDelayUS), delayOrDash(o.DelayUS, o.DelayUS.P50),
			delayOrDash(o.DelayUS, o.DelayUS.P99), delayOrDash(o.DelayUS, o.DelayUS.Jitter))
	}
	return t
}

func (r *run) totals() (rows []setting) {
	add := func(name, value string) { rows = append(rows, setting{name, value}) }
	s := &r.Summary
	add("Offered", term.Percent(s.OfferedPct))
	add("Throughput", term.Percent(s.ThroughputPct))
	if s.DelayUS.Max > 0 {
		add("Mean delay", microseconds(s.DelayUS.Mean))
		add("Median delay", microseconds(s.DelayUS.P50))
		add("p99 delay", microseconds(s.DelayUS.P99))
		add("Longest delay", microseconds(s.DelayUS.Max))
		add("Fairness (Jain's index)", strconv.FormatFloat(s.Fairness, 'f', 4, 64))
	}
	if s.DelayUS.Jitter > 0 {
		add("Jitter (standard deviation)", microseconds(s.DelayUS.Jitter))
	}
	add("Bursts granted", term.Count(s.Bursts.Granted))
	for _, v := range verdict.All() {
		add("Bursts: "+spoken(v), term.Count(s.Bursts.Of(v)))
	}
	add("Stray pulses", term.Count(s.Bursts.Stray))
	add("Route changes", term.Count(s.RouteChanges))
	add("Bytes offered", term.Count(s.Bytes.Offered))
	add("Bytes delivered", term.Count(s.Bytes.Delivered))
	add("Bytes lost", term.Count(s.Bytes.Lost))
	add("Bytes dropped", term.Count(s.Bytes.Dropped))
	add("Bytes queued", term.Count(s.Bytes.Queued))
	if r.Sequenced {
		add("Segments played", term.Count(s.Segments.Played))
		add("Segments replanned", term.Count(s.Segments.Replanned))
		add("Segments tried again", term.Count(s.Segments.Retried))
		add("Bursts played and discarded", term.Count(s.Segments.Discarded))
		add("Unexpected failures, of bursts kept", term.Percent(s.Segments.CommittedFailurePct))
		add("Unexpected failures, of bursts played", term.Percent(s.Segments.PlayedFailurePct))
		add("Wall time", seconds(s.WallS))
	}
	if r.hasSlack() {
		add("Least slack", microseconds(s.SlackUS.Min))
		add("Mean slack", microseconds(s.SlackUS.Mean))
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
