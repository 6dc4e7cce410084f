package sweep

import (
	"github.com/ponbench/ponbench/testbed/record"
)

// Class is one traffic class of a cell, summed up over the seeds.
type Class struct {
	Name string `json:"name"`
	// Estimates holds each of ClassMeasures.
	Estimates map[string]Estimate `json:"estimates"`
}

// DelaysArePartial is as for a Cell.
func (c *Class) DelaysArePartial() bool {
	return c.Estimates["delay_mean_us"].N > 0 && c.Estimates["delivered_pct"].Mean < wholePct
}

// A partMeasure is a figure that each run gives for a part of its traffic: a class, or an ONU.
type partMeasure[Part any] struct {
	name string
	// of also reports whether the part has the figure.
	of func(*Part) (float64, bool)
}

// over estimates the figure of one part, from each run's list of them.
func (m partMeasure[Part]) over(runs []Run, part int, partsOf func(*Run) []Part) Estimate {
	var sample []float64
	for i := range runs {
		parts := partsOf(&runs[i])
		if part >= len(parts) {
			continue
		}
		if value, known := m.of(&parts[part]); known {
			sample = append(sample, value)
		}
	}
	return estimate(sample)
}

// delayMeasures are not known where no packet was delivered.
var delayMeasures = []partMeasure[record.Delay]{
	{"delay_mean_us", func(d *record.Delay) (float64, bool) { return d.Mean, d.Max > 0 }},
	{"delay_p50_us", func(d *record.Delay) (float64, bool) { return d.P50, d.Max > 0 }},
	{"delay_p99_us", func(d *record.Delay) (float64, bool) { return d.P99, d.Max > 0 }},
	{"delay_max_us", func(d *record.Delay) (float64, bool) { return d.Max, d.Max > 0 }},
	{"delay_jitter_us", func(d *record.Delay) (float64, bool) { return d.Jitter, d.Max > 0 }},
}

var classMeasures = newClassMeasures()

func newClassMeasures() []partMeasure[record.Class] {
	type class = record.Class
	all := []partMeasure[class]{
		{"offered_pct", func(c *class) (float64, bool) { return c.OfferedPct, true }},
		{"throughput_pct", func(c *class) (float64, bool) { return c.ThroughputPct, true }},
		{"delivered_pct", func(c *class) (float64, bool) { return percent(c.Packets.Delivered, c.Packets.Offered) }},
		{"loss_pct", func(c *class) (float64, bool) { return c.LossPct, c.Packets.Offered > 0 }},
	}
	for _, m := range delayMeasures {
		all = append(all, partMeasure[class]{m.name, func(c *class) (float64, bool) { return m.of(&c.DelayUS) }})
	}
	misses := func(c *class) (float64, bool) { return c.BudgetMissPct, c.BudgetUS > 0 && c.DelayUS.Max > 0 }
	return append(all, partMeasure[class]{"budget_miss_pct", misses})
}

// ClassMeasures names the figures that each Class estimates, as classes.csv does.
func ClassMeasures() []string {
	names := make([]string, len(classMeasures))
	for i, m := range classMeasures {
		names[i] = m.name
	}
	return names
}

// sumUpClasses takes the runs of one cell, which all have the same classes.
func sumUpClasses(runs []Run) (classes []Class) {
	if len(runs) == 0 {
		return nil
	}
	for i, first := range runs[0].Classes {
		class := Class{Name: first.Name, Estimates: map[string]Estimate{}}
		for _, m := range classMeasures {
			class.Estimates[m.name] = m.over(runs, i, func(r *Run) []record.Class { return r.Classes })
		}
		classes = append(classes, class)
	}
	return classes
}
