package sweep

import (
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Result is a sweep as far as it has got.
type Result struct {
	Grid Grid `json:"grid"`
	// Done counts the finished runs, out of Grid.Size.
	Done int `json:"done"`
	// Cells holds every cell of the grid in order, even one with no run yet.
	Cells []Cell `json:"cells"`
}

// Cell is one combination of settings, summed up over its seeds.
type Cell struct {
	// Values holds the cell's value for each of Grid.Keys.
	Values []string `json:"values"`

	OfferedPct    Estimate `json:"offered_pct"`
	ThroughputPct Estimate `json:"throughput_pct"`
	// CarriedPct is throughput over the load that the same run offered, which
	// takes most of the traffic's luck out. It leaves out runs that offered nothing.
	CarriedPct Estimate `json:"carried_pct"`
	// The delays and the fairness leave out runs that delivered no packet.
	DelayMeanUS Estimate `json:"delay_mean_us"`
	DelayP50US  Estimate `json:"delay_p50_us"`
	DelayP99US  Estimate `json:"delay_p99_us"`
	DelayMaxUS  Estimate `json:"delay_max_us"`
	Fairness    Estimate `json:"fairness"`
	// Bursts is the total of the runs.
	Bursts verdict.Counts `json:"bursts"`

	// Runs holds the finished runs, in the order of Grid.Seeds.
	Runs []Run `json:"runs"`
}

// Run is what a sweep keeps of one run's record.Summary.
type Run struct {
	Seed      int64          `json:"seed"`
	Backend   config.Backend `json:"backend"`
	Scheduler string         `json:"scheduler"`
	DurationS float64        `json:"duration_s"`
	TimeScale int64          `json:"time_scale"`

	OfferedPct    float64        `json:"offered_pct"`
	ThroughputPct float64        `json:"throughput_pct"`
	DelayUS       record.Delay   `json:"delay_us"`
	Fairness      float64        `json:"fairness"`
	Packets       record.Balance `json:"packets"`
	Bursts        verdict.Counts `json:"bursts"`
	// MeasuredBursts is how many of the bursts granted were not judged by the model.
	MeasuredBursts int64    `json:"measured_bursts"`
	RouteChanges   int64    `json:"route_changes"`
	Notes          []string `json:"notes,omitempty"`
}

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
	e := Estimate{N: len(sample)}
	if e.N > 0 {
		e.Mean = sample[0]
	}
	// Equal values would otherwise show the rounding of their sum as a spread.
	if e.N > 1 && slices.Min(sample) != slices.Max(sample) {
		mean, deviation := stat.MeanStdDev(sample, nil)
		t := distuv.StudentsT{Sigma: 1, Nu: float64(e.N - 1)}.Quantile(0.975)
		e.Mean, e.CI95 = mean, t*deviation/math.Sqrt(float64(e.N))
	}
	return e
}

// A measure is a figure that each run gives, and each cell estimates.
type measure struct {
	column string
	// known says whether a run has the figure.
	known  func(*Run) bool
	ofRun  func(*Run) float64
	ofCell func(*Cell) *Estimate
}

func always(*Run) bool      { return true }
func offered(r *Run) bool   { return r.OfferedPct > 0 }
func delivered(r *Run) bool { return r.Packets.Delivered > 0 }

var measures = []measure{
	{"offered_pct", always, func(r *Run) float64 { return r.OfferedPct }, func(c *Cell) *Estimate { return &c.OfferedPct }},
	{"throughput_pct", always, func(r *Run) float64 { return r.ThroughputPct }, func(c *Cell) *Estimate { return &c.ThroughputPct }},
	{"carried_pct", offered, func(r *Run) float64 { return 100 * r.ThroughputPct / r.OfferedPct }, func(c *Cell) *Estimate { return &c.CarriedPct }},
	{"delay_mean_us", delivered, func(r *Run) float64 { return r.DelayUS.Mean }, func(c *Cell) *Estimate { return &c.DelayMeanUS }},
	{"delay_p50_us", delivered, func(r *Run) float64 { return r.DelayUS.P50 }, func(c *Cell) *Estimate { return &c.DelayP50US }},
	{"delay_p99_us", delivered, func(r *Run) float64 { return r.DelayUS.P99 }, func(c *Cell) *Estimate { return &c.DelayP99US }},
	{"delay_max_us", delivered, func(r *Run) float64 { return r.DelayUS.Max }, func(c *Cell) *Estimate { return &c.DelayMaxUS }},
	{"fairness", delivered, func(r *Run) float64 { return r.Fairness }, func(c *Cell) *Estimate { return &c.Fairness }},
}

func (m measure) over(runs ...Run) Estimate {
	var sample []float64
	for i := range runs {
		if r := &runs[i]; m.known(r) {
			sample = append(sample, m.ofRun(r))
		}
	}
	return estimate(sample)
}

// A job is one run of a grid.
type job struct {
	cell int
	seed int64
}

// sumUp adds the runs in the grid's order, so that no digit depends on the
// order in which they finished.
func sumUp(g *Grid, finished map[job]Run) *Result {
	r := &Result{Grid: *g, Cells: make([]Cell, g.cells())}
	for i := range r.Cells {
		c := &r.Cells[i]
		c.Values, c.Runs = g.values(i), []Run{}
		for _, seed := range g.Seeds {
			if run, ok := finished[job{i, seed}]; ok {
				c.Runs = append(c.Runs, run)
				c.Bursts.Merge(run.Bursts)
			}
		}
		for _, m := range measures {
			*m.ofCell(c) = m.over(c.Runs...)
		}
		r.Done += len(c.Runs)
	}
	return r
}

// Complete reports whether every run has finished.
func (r *Result) Complete() bool { return r.Done == r.Grid.Size() }
