package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// partialDelay is the caveat on a delay that leaves many packets out.
const partialDelay = "delay of under 99 % of the packets"

// A measure is a column of cells.csv or classes.csv, and the words for it.
type measure struct {
	name string
	// title heads its chart and names its files, and label stands at its axis.
	title, label, unit, caption string
}

const ofCapacity = "% of capacity"

var measures = []measure{
	{"offered_pct", "Load offered", "Load offered", ofCapacity, "Payload that arrived at the ONUs."},
	{"throughput_pct", "Throughput", "Throughput", ofCapacity, throughputCaption},
	{"carried_pct", "Load carried", "Load carried", "% of that offered", "Each run's throughput over its own offer."},
	{"delay_mean_us", "Mean delay", "Mean packet delay", "µs", "Of delivered packets, in protocol time."},
	{"delay_p50_us", "Median delay", "Median packet delay", "µs", "Half of the delivered packets took no longer."},
	{"delay_p99_us", "p99 delay", "p99 packet delay", "µs", "99 % of the delivered packets took no longer."},
	{"delay_max_us", "Longest delay", "Longest packet delay", "µs", "The longest of each run, averaged."},
	{"delay_jitter_us", "Jitter", "Delay jitter", "µs", "The standard deviation of the delivered packets' delays."},
	{"worst_onu_p99_us", "Worst ONU", "p99 delay of the worst ONU", "µs", "The highest of the ONUs' own p99 delays."},
	{"fairness", "Fairness", "Jain's index", "", "Of the share of its offer that each ONU delivered."},
	{"delivered_pct", "Packets delivered", "Packets delivered", "%", "The rest were lost, dropped or still queued."},
	{"loss_pct", "Packets lost", "Packets lost", "%", "In a burst that was not delivered, or at a full buffer."},
	{"damaged_pct", "Damaged bursts", "Bursts damaged", "%", "Those that collided, were clipped or went missing."},
	{"budget_miss_pct", "Budget misses", "Packets over their budget", "%", "Of the delivered packets."},
}

// measureAmong finds a measure, if it is one of those known.
func measureAmong(known []string, name string) (measure, bool) {
	i := slices.IndexFunc(measures, func(m measure) bool { return m.name == name })
	if i < 0 || !slices.Contains(known, name) {
		return measure{}, false
	}
	return measures[i], true
}

func (m measure) isDelay() bool { return m.unit == "µs" }

// allTraffic stands in the place of a class's name.
const allTraffic = ""

// in returns a cell's figure for a class or for allTraffic, and whether it needs the caveat partialDelay.
func (m measure) in(cell *sweep.Cell, class string) (e sweep.Estimate, partial bool) {
	ofDelays := m.isDelay() || m.name == "budget_miss_pct"
	if class == allTraffic {
		return cell.Estimate(m.name), ofDelays && cell.DelaysArePartial()
	}
	for _, c := range cell.Classes {
		if c.Name == class {
			return c.Estimates[m.name], ofDelays && c.DelaysArePartial()
		}
	}
	return sweep.Estimate{}, false
}

// A yAxis is a measure, and the classes that each get a curve of it.
type yAxis struct {
	measure
	classes []string
}

func ofAllTraffic(m measure) yAxis { return yAxis{m, []string{allTraffic}} }

// axis is logarithmic for delays that span more than a decade.
func (y yAxis) axis(r *sweep.Result) figure.Axis {
	least, most := math.Inf(1), 0.0
	for i := range r.Cells {
		for _, class := range y.classes {
			if e, _ := y.in(&r.Cells[i], class); e.N > 0 {
				least, most = min(least, e.Mean), max(most, e.Mean)
			}
		}
	}
	return figure.Axis{Label: y.label, Unit: y.unit, FromZero: true, Log: y.isDelay() && most > 10*least}
}

// mainMeasures names what is charted unless --y says otherwise.
func mainMeasures(r *sweep.Result) []string {
	names := []string{"throughput_pct", "delay_mean_us", "delay_p99_us"}
	if slices.ContainsFunc(r.Cells, func(c sweep.Cell) bool { return c.Bursts.Damaged() > 0 }) {
		names = append(names, "damaged_pct")
	}
	if len(classNames(r)) > 0 {
		names = append(names, "class.throughput_pct", "class.delay_p99_us", "class.loss_pct")
	}
	hasBudget := func(c sweep.Class) bool { return c.Estimates["budget_miss_pct"].N > 0 }
	if slices.ContainsFunc(r.Cells, func(c sweep.Cell) bool { return slices.ContainsFunc(c.Classes, hasBudget) }) {
		names = append(names, "class.budget_miss_pct")
	}
	return names
}

// chooseY takes the name of a measure. One of a class is written as in
// voice.loss_pct, and one of every class as in class.loss_pct.
func chooseY(r *sweep.Result, name string) (yAxis, error) {
	class, classMeasure, byClass := strings.Cut(name, ".")
	if !byClass {
		m, found := measureAmong(sweep.Measures(), name)
		if !found {
			return yAxis{}, fmt.Errorf("--y: %q is not a measure: give one of %s; or one by class, as class.loss_pct",
				name, strings.Join(sweep.Measures(), ", "))
		}
		return ofAllTraffic(m), nil
	}

	m, found := measureAmong(sweep.ClassMeasures(), classMeasure)
	classes := classNames(r)
	switch {
	case len(classes) == 0:
		return yAxis{}, fmt.Errorf("--y %s: the sweep has no traffic classes", name)
	case !found:
		return yAxis{}, fmt.Errorf("--y: %q is not a measure of a class: give one of %s",
			classMeasure, strings.Join(sweep.ClassMeasures(), ", "))
	case class == "class":
		m.title += " by class"
		return yAxis{m, classes}, nil
	case !slices.Contains(classes, class):
		return yAxis{}, fmt.Errorf("--y: %q is not one of the sweep's classes, %s", class, strings.Join(classes, ", "))
	}
	m.title += " of " + class
	return yAxis{m, []string{class}}, nil
}
