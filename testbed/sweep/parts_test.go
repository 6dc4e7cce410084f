package sweep_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
)

func TestClassesAndONUsAreMeansOverTheRuns(t *testing.T) {
	const classes = "[{name: voice, share: 0.2, traffic: poisson, delay_budget: 350us}, {name: data}]"
	setUp := func([]config.Setting) (sweep.Setup, error) {
		return small([]config.Setting{{Key: "classes", Value: classes}, {Key: "warm_up", Value: "1ms"}})
	}
	dir := t.TempDir()
	must(must(sweep.NewPlan(nil, []int64{1, 2}, setUp)).Run(t.Context(), sweep.Options{Out: dir}))

	var summaries []record.Summary
	c := must(setUp(nil)).Config
	for c.Seed = 1; c.Seed <= 2; c.Seed++ {
		summaries = append(summaries, must(testbed.Run(t.Context(), c, testbed.Options{})))
	}
	worstONU := func(s *record.Summary) float64 {
		var p99s []float64
		for _, o := range s.ONUs {
			p99s = append(p99s, o.DelayUS.P99)
		}
		return slices.Max(p99s)
	}
	for _, cell := range []struct {
		table, column string
		row           int
		of            func(*record.Summary) float64
	}{
		{"classes.csv", "budget_miss_pct", 0, func(s *record.Summary) float64 { return s.Classes[0].BudgetMissPct }},
		{"classes.csv", "throughput_pct", 1, func(s *record.Summary) float64 { return s.Classes[1].ThroughputPct }},
		{"classes.csv", "delay_p99_us", 1, func(s *record.Summary) float64 { return s.Classes[1].DelayUS.P99 }},
		{"onus.csv", "delay_p50_us", 5, func(s *record.Summary) float64 { return s.ONUs[5].DelayUS.P50 }},
		{"cells.csv", "delay_jitter_us", 0, func(s *record.Summary) float64 { return s.DelayUS.Jitter }},
		{"cells.csv", "worst_onu_p99_us", 0, worstONU},
		{"runs.csv", "run_warm_up_s", 1, func(s *record.Summary) float64 { return s.WarmUpS }},
	} {
		got := must(strconv.ParseFloat(column(readTable(dir, cell.table), cell.column)[cell.row], 64))
		want := (cell.of(&summaries[0]) + cell.of(&summaries[1])) / 2
		if !(math.Abs(got/want-1) < 1e-8) {
			t.Errorf("%s of %s is %v, want %v", cell.column, cell.table, got, want)
		}
	}
	if misses := column(readTable(dir, "classes.csv"), "budget_miss_pct")[1]; misses != "" {
		t.Errorf("a class with no budget misses it by %s %%", misses)
	}
}
