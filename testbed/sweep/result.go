package sweep

import (
	"time"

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

	// ended holds when each cell's latest run ended.
	ended []time.Time
}

// Cell is one combination of settings, summed up over its seeds.
type Cell struct {
	// Values holds the cell's value for each of Grid.Keys.
	Values []string `json:"values"`
	// VerdictsFrom is "light", or "plan" on the ideal backend. It is empty until the cell has a run.
	VerdictsFrom string `json:"verdicts_from"`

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
	// DeliveredPct is the share of the packets offered that the delays cover.
	// LossPct is the share that was lost in a burst or dropped at a full buffer.
	DeliveredPct Estimate `json:"delivered_pct"`
	LossPct      Estimate `json:"loss_pct"`
	// DamagedPct is the share of the bursts that collided, were clipped or went missing.
	DamagedPct Estimate `json:"damaged_pct"`
	// DelayJitterUS is the standard deviation of a run's delays, and
	// WorstONUP99US the highest of its ONUs' own 99th percentiles.
	DelayJitterUS Estimate `json:"delay_jitter_us"`
	WorstONUP99US Estimate `json:"worst_onu_p99_us"`
	// Classes is empty unless the configuration lists classes.
	Classes []Class `json:"classes,omitempty"`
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
	// WarmUpS is the start of the run that its rates and delays leave out.
	WarmUpS float64 `json:"warm_up_s,omitempty"`
	// ONUDelaysUS is by ONU. It is empty in a run of the first release, which has no jitter either.
	ONUDelaysUS []record.Delay `json:"onu_delays_us,omitempty"`
	Classes     []record.Class `json:"classes,omitempty"`
	// Segments and WallS are set for a run at line rate.
	Segments record.Segments `json:"segments,omitzero"`
	WallS    float64         `json:"wall_s,omitempty"`
}

func runOf(s *record.Summary) Run {
	onuDelays := make([]record.Delay, len(s.ONUs))
	for i, o := range s.ONUs {
		onuDelays[i] = o.DelayUS
	}
	return Run{
		Seed:           s.Seed,
		Backend:        s.Backend,
		Scheduler:      s.Scheduler,
		DurationS:      s.DurationS,
		TimeScale:      s.TimeScale,
		OfferedPct:     s.OfferedPct,
		ThroughputPct:  s.ThroughputPct,
		DelayUS:        s.DelayUS,
		Fairness:       s.Fairness,
		Packets:        s.Packets,
		Bursts:         s.Bursts,
		MeasuredBursts: s.Measured.Granted,
		RouteChanges:   s.RouteChanges,
		Notes:          s.Notes,
		WarmUpS:        s.WarmUpS,
		ONUDelaysUS:    onuDelays,
		Classes:        s.Classes,
		Segments:       s.Segments,
		WallS:          s.WallS,
	}
}

// hasDelays is false if no packet was delivered after the warm-up.
func (r *Run) hasDelays() bool { return r.DelayUS.Max > 0 }

func (r *Run) hasONUDelays() bool { return r.hasDelays() && len(r.ONUDelaysUS) > 0 }

func (r *Run) worstONUP99() (us float64) {
	for _, d := range r.ONUDelaysUS {
		us = max(us, d.P99)
	}
	return us
}

// wholePct is the share of the packets that delays must cover to pass without a remark.
const wholePct = 99

// DelaysArePartial reports whether under 99 % of the cell's packets were
// delivered. Its delays leave the others out, and so may look far better than
// the service was.
func (c *Cell) DelaysArePartial() bool { return c.DelayMeanUS.N > 0 && c.DeliveredPct.Mean < wholePct }

// A job is one run of a grid.
type job struct {
	cell int
	seed int64
}

// sumUp adds the runs in the grid's order, so that no digit depends on the
// order in which they finished.
func sumUp(g *Grid, finished map[job]entry) *Result {
	r := &Result{Grid: *g, Cells: make([]Cell, g.cells()), ended: make([]time.Time, g.cells())}
	for i := range r.Cells {
		c := Cell{Values: g.values(i), Runs: []Run{}}
		for _, seed := range g.Seeds {
			e, done := finished[job{i, seed}]
			if !done {
				continue
			}
			c.Runs = append(c.Runs, e.Run)
			c.VerdictsFrom = e.Backend.VerdictsFrom()
			c.Bursts.Merge(e.Bursts)
			if e.Ended.After(r.ended[i]) {
				r.ended[i] = e.Ended
			}
		}
		for _, m := range measures {
			*m.field(&c) = m.over(c.Runs...)
		}
		c.Classes = sumUpClasses(c.Runs)
		r.Cells[i] = c
		r.Done += len(c.Runs)
	}
	return r
}

// Complete reports whether every run has finished.
func (r *Result) Complete() bool { return r.Done == r.Grid.Size() }

// Ended returns when the last run of a cell ended, which is the same however
// often the sweep is read or merged. It reports false while the cell lacks a run.
func (r *Result) Ended(cell int) (time.Time, bool) {
	if cell >= len(r.ended) || len(r.Cells[cell].Runs) < len(r.Grid.Seeds) {
		return time.Time{}, false
	}
	return r.ended[cell], true
}
