package report

import (
	"slices"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
)

var classHead = []string{
	"Class", "Offered", "Throughput", "Packets delivered", "Packets lost", "Mean delay", "p99 delay", "Jitter",
	"Over budget",
}

// classTable has no rows for runs without classes.
func classTable(runs []*run) table {
	t := table{Title: "Each class", Head: slices.Concat([]string{"Run"}, classHead)}
	for _, r := range runs {
		for _, c := range r.Summary.Classes {
			t.add(r.label, c.Name, term.Percent(c.OfferedPct), term.Percent(c.ThroughputPct),
				term.Percent(percentOf(c.Packets.Delivered, c.Packets.Offered)), term.Percent(c.LossPct),
				delayOrDash(c.DelayUS, c.DelayUS.Mean), delayOrDash(c.DelayUS, c.DelayUS.P99),
				delayOrDash(c.DelayUS, c.DelayUS.Jitter), budgetMisses(&c))
		}
	}
	return t
}

// delayOrDash prints a figure of some delays, if there were any.
func delayOrDash(of record.Delay, us float64) string {
	if of.Max == 0 {
		return "–"
	}
	return microseconds(us)
}

func budgetMisses(c *record.Class) string {
	if c.BudgetUS == 0 || c.DelayUS.Max == 0 {
		return "–"
	}
	return term.Percent(c.BudgetMissPct) + " over " + microseconds(c.BudgetUS)
}

func sweepClassTable(r *sweep.Result) table {
	t := table{Title: "Every class of every cell", Head: append(r.Grid.Keys(), classHead...)}
	for _, cell := range r.Cells {
		for _, c := range cell.Classes {
			percent := func(name string) string { return estimate(c.Estimates[name], term.Percent) }
			delay := func(name string) string { return estimate(c.Estimates[name], microseconds) }
			t.add(slices.Concat(cell.Values, []string{
				c.Name, percent("offered_pct"), percent("throughput_pct"), percent("delivered_pct"),
				percent("loss_pct"), delay("delay_mean_us"), delay("delay_p99_us"), delay("delay_jitter_us"),
				percent("budget_miss_pct"),
			})...)
		}
	}
	t.Folded = len(t.Rows) > mostUnfolded
	return t
}

// classNames lists the classes that any cell of a sweep has.
func classNames(r *sweep.Result) (names []string) {
	for _, cell := range r.Cells {
		for _, c := range cell.Classes {
			names = term.AppendNew(names, c.Name)
		}
	}
	return names
}
