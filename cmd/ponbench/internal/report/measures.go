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

// A measure is a column of cells.csv, and the words for it.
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
	{"fairness", "Fairness", "Jain's index", "", "Of the share of its offer that each ONU delivered."},
	{"delivered_pct", "Packets delivered", "Packets delivered", "%", "The rest were lost, dropped or still queued."},
	{"loss_pct", "Packets lost", "Packets lost", "%", "In a burst that was not delivered, or at a full buffer."},
	{"damaged_pct", "Damaged bursts", "Bursts damaged", "%", "Those that collided, were clipped or went missing."},
}

func measureNamed(name string) (measure, bool) {
	i := slices.IndexFunc(measures, func(m measure) bool { return m.name == name })
	if i < 0 {
		return measure{}, false
	}
	return measures[i], true
}

func (m measure) isDelay() bool { return m.unit == "µs" }

// isPartialIn reports whether a cell's figure needs the caveat partialDelay.
func (m measure) isPartialIn(c *sweep.Cell) bool { return m.isDelay() && c.DelaysArePartial() }

// axis is logarithmic for delays that span more than a decade.
func (m measure) axis(r *sweep.Result) figure.Axis {
	least, most := math.Inf(1), 0.0
	for i := range r.Cells {
		if e := r.Cells[i].Estimate(m.name); e.N > 0 {
			least, most = min(least, e.Mean), max(most, e.Mean)
		}
	}
	return figure.Axis{Label: m.label, Unit: m.unit, FromZero: true, Log: m.isDelay() && most > 10*least}
}

// chosenMeasures returns the measures that were named, or else the main ones.
func chosenMeasures(r *sweep.Result, names []string) ([]measure, error) {
	if len(names) == 0 {
		names = []string{"throughput_pct", "delay_mean_us", "delay_p99_us"}
		if slices.ContainsFunc(r.Cells, func(c sweep.Cell) bool { return c.Bursts.Damaged() > 0 }) {
			names = append(names, "damaged_pct")
		}
	}
	var chosen []measure
	for _, name := range names {
		m, found := measureNamed(name)
		if !found {
			known := strings.Join(sweep.Measures(), ", ")
			return nil, fmt.Errorf("--y: %q is not a measure: give one of %s", name, known)
		}
		chosen = append(chosen, m)
	}
	return chosen, nil
}
