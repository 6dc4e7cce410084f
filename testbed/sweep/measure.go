package sweep

import (
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is the mean of a figure over N runs.
type Estimate struct {
	N int
	// Mean needs one run, and is zero without.
	Mean float64
	// CI95 is half the width of the mean's 95 % Student-t interval. It needs
	// two runs, and is zero without.
	CI95 float64
}

// MarshalJSON writes null for what there are too few runs to know.
func (e Estimate) MarshalJSON() ([]byte, error) {
	known := struct {
		N    int      `json:"n"`
		Mean *float64 `json:"mean"`
		CI95 *float64 `json:"ci95"`
	}{N: e.N}
	if e.N > 0 {
		known.Mean = &e.Mean
	}
	if e.N > 1 {
		known.CI95 = &e.CI95
	}
	return json.Marshal(known)
}

func estimate(sample []float64) Estimate {
	n := len(sample)
	if n == 0 {
		return Estimate{}
	}
	// Equal values would otherwise show the rounding of their sum as a spread.
	if slices.Min(sample) == slices.Max(sample) {
		return Estimate{N: n, Mean: sample[0]}
	}
	mean, deviation := stat.MeanStdDev(sample, nil)
	// The interval has two sides, and leaves 2.5 % beyond each.
	t := distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
	return Estimate{N: n, Mean: mean, CI95: t * deviation / math.Sqrt(float64(n))}
}

// A measure is a figure that each run gives, and each cell estimates.
type measure struct {
	// name is that of its column.
	name string
	// of also reports whether the run has the figure.
	of func(*Run) (float64, bool)
	// field is where a cell keeps the estimate.
	field func(*Cell) *Estimate
}

func (m measure) over(runs ...Run) Estimate {
	var sample []float64
	for i := range runs {
		if value, known := m.of(&runs[i]); known {
			sample = append(sample, value)
		}
	}
	return estimate(sample)
}

// percent is not known for a whole of zero.
func percent[T int64 | float64](part, whole T) (float64, bool) {
	return 100 * float64(part) / float64(whole), whole > 0
}

// firstMeasures come before the counts of bursts in the tables, and laterMeasures
// last of all. A new measure is a later one, so that no column moves.
var firstMeasures = []measure{
	{
		name:  "offered_pct",
		of:    func(r *Run) (float64, bool) { return r.OfferedPct, true },
		field: func(c *Cell) *Estimate { return &c.OfferedPct },
	},
	{
		name:  "throughput_pct",
		of:    func(r *Run) (float64, bool) { return r.ThroughputPct, true },
		field: func(c *Cell) *Estimate { return &c.ThroughputPct },
	},
	{
		name:  "carried_pct",
		of:    func(r *Run) (float64, bool) { return percent(r.ThroughputPct, r.OfferedPct) },
		field: func(c *Cell) *Estimate { return &c.CarriedPct },
	},
	{
		name:  "delay_mean_us",
		of:    func(r *Run) (float64, bool) { return r.DelayUS.Mean, r.hasDelays() },
		field: func(c *Cell) *Estimate { return &c.DelayMeanUS },
	},
	{
		name:  "delay_p50_us",
		of:    func(r *Run) (float64, bool) { return r.DelayUS.P50, r.hasDelays() },
		field: func(c *Cell) *Estimate { return &c.DelayP50US },
	},
	{
		name:  "delay_p99_us",
		of:    func(r *Run) (float64, bool) { return r.DelayUS.P99, r.hasDelays() },
		field: func(c *Cell) *Estimate { return &c.DelayP99US },
	},
	{
		name:  "delay_max_us",
		of:    func(r *Run) (float64, bool) { return r.DelayUS.Max, r.hasDelays() },
		field: func(c *Cell) *Estimate { return &c.DelayMaxUS },
	},
	{
		name:  "fairness",
		of:    func(r *Run) (float64, bool) { return r.Fairness, r.hasDelays() },
		field: func(c *Cell) *Estimate { return &c.Fairness },
	},
}

var laterMeasures = []measure{
	{
		name:  "delivered_pct",
		of:    func(r *Run) (float64, bool) { return percent(r.Packets.Delivered, r.Packets.Offered) },
		field: func(c *Cell) *Estimate { return &c.DeliveredPct },
	},
	{
		name:  "loss_pct",
		of:    func(r *Run) (float64, bool) { return percent(r.Packets.Lost+r.Packets.Dropped, r.Packets.Offered) },
		field: func(c *Cell) *Estimate { return &c.LossPct },
	},
	{
		name:  "damaged_pct",
		of:    func(r *Run) (float64, bool) { return percent(r.Bursts.Damaged(), r.Bursts.Granted) },
		field: func(c *Cell) *Estimate { return &c.DamagedPct },
	},
	{
		name:  "delay_jitter_us",
		of:    func(r *Run) (float64, bool) { return r.DelayUS.Jitter, r.hasONUDelays() },
		field: func(c *Cell) *Estimate { return &c.DelayJitterUS },
	},
	{
		name:  "worst_onu_p99_us",
		of:    func(r *Run) (float64, bool) { return r.worstONUP99(), r.hasONUDelays() },
		field: func(c *Cell) *Estimate { return &c.WorstONUP99US },
	},
}

var measures = slices.Concat(firstMeasures, laterMeasures)

// Measures names the figures that each cell estimates, as cells.csv does.
func Measures() []string {
	names := make([]string, len(measures))
	for i, m := range measures {
		names[i] = m.name
	}
	return names
}

// Estimate returns one of Measures. For any other name its N is zero.
func (c *Cell) Estimate(name string) Estimate {
	for _, m := range measures {
		if m.name == name {
			return *m.field(c)
		}
	}
	return Estimate{}
}
