package record

import (
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Summary is a run's results, as plain numbers for scripts: each key names its
// unit. Times are protocol time, except for slack. On the sim backend it
// depends on the configuration alone.
type Summary struct {
	Bench        string                 `json:"bench"`
	Backend      config.Backend         `json:"backend"`
	Architecture scheduler.Architecture `json:"architecture"`
	Scheduler    string                 `json:"scheduler"`
	Seed         int64                  `json:"seed"`
	State        State                  `json:"state"`

	DurationS float64 `json:"duration_s"`
	// WarmUpS is the start of the run that the percentages and the delays leave out. The balances include it.
	WarmUpS float64 `json:"warm_up_s,omitempty"`
	// SkippedS is the part of the duration that was skipped as silence.
	SkippedS        float64 `json:"skipped_s"`
	TimeScale       int64   `json:"time_scale"`
	GuardUS         float64 `json:"guard_us"`
	SwitchTimeUS    float64 `json:"switch_time_us"`
	TuningTimeUS    float64 `json:"tuning_time_us"`
	EdgeToleranceUS float64 `json:"edge_tolerance_us"`

	// OfferedPct and ThroughputPct are payload over the capacity of all receivers.
	OfferedPct    float64 `json:"offered_pct"`
	ThroughputPct float64 `json:"throughput_pct"`
	// Fairness is Jain's index of the share of its offer that each ONU delivered.
	Fairness float64 `json:"fairness"`
	Packets  Balance `json:"packets"`
	Bytes    Balance `json:"bytes"`

	// Bursts is the sum of Measured, judged from the edges of a timestamper's
	// driver, and Modelled, judged from those of the model.
	Bursts   verdict.Counts `json:"bursts"`
	Measured verdict.Counts `json:"measured_bursts"`
	Modelled verdict.Counts `json:"modelled_bursts"`
	// RouteChanges counts the commands to the switch, or to tune.
	RouteChanges int64 `json:"route_changes"`
	// Glitches counts the pulses, and gaps in the light, that were too short for
	// the timestamper. Each is recorded as two edges at one instant.
	Glitches int64 `json:"glitches,omitempty"`

	// DelayUS is the time from a delivered packet's arrival to its last bit at the OLT.
	DelayUS Delay `json:"delay_us"`
	// SlackUS is the physical time by which actions beat their deadlines.
	SlackUS Slack `json:"slack_us"`
	// Segments and WallS, the time that playing them took, are set for a run at line rate.
	Segments Segments `json:"segments,omitzero"`
	WallS    float64  `json:"wall_s,omitempty"`
	// Notes say what was found in the input, and what was done about it.
	Notes []string `json:"notes,omitempty"`

	DelayCurve []Quantile `json:"delay_curve"`
	ONUs       []ONU      `json:"onus"`
	// Classes is empty unless the configuration lists classes.
	Classes []Class `json:"classes,omitempty"`
}

// Balance accounts for packets or bytes. Offered is the sum of the rest.
type Balance struct {
	Offered   int64 `json:"offered"`
	Delivered int64 `json:"delivered"`
	// Lost went in bursts that were not delivered.
	Lost int64 `json:"lost"`
	// Dropped found the ONU's buffer full.
	Dropped int64 `json:"dropped"`
	// Queued is still waiting, or in flight.
	Queued int64 `json:"queued"`
}

// Delay sums up the delays of packets. The percentiles are good to 0.1 %.
type Delay struct {
	Mean float64 `json:"mean"`
	P50  float64 `json:"p50"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
	// Jitter is their standard deviation.
	Jitter float64 `json:"jitter,omitempty"`
}

// Slack sums up the slack of actions. Negative slack is a missed deadline.
type Slack struct {
	Min  float64 `json:"min"`
	Mean float64 `json:"mean"`
}

// Quantile is a point of the delay distribution.
type Quantile struct {
	Pct     float64 `json:"pct"`
	DelayUS float64 `json:"delay_us"`
}

// ONU is one ONU's part of the results.
type ONU struct {
	Group int `json:"group"`
	// RTTUS is the round trip as ranged, and DriftUS how far tracking has moved it.
	RTTUS       float64 `json:"rtt_us"`
	DriftUS     float64 `json:"rtt_drift_us"`
	Bytes       Balance `json:"bytes"`
	MeanDelayUS float64 `json:"mean_delay_us"`
	DelayUS     Delay   `json:"delay_us,omitzero"`
}

// Class is one traffic class's part of the results.
type Class struct {
	Name string `json:"name"`
	// OfferedPct and ThroughputPct are payload over the capacity of all receivers.
	OfferedPct    float64 `json:"offered_pct"`
	ThroughputPct float64 `json:"throughput_pct"`
	// LossPct is the share of all the Packets offered that were lost or dropped.
	LossPct float64 `json:"loss_pct"`
	Packets Balance `json:"packets"`
	Bytes   Balance `json:"bytes"`
	// DelayUS is zero if no packet was delivered after the warm-up.
	DelayUS Delay `json:"delay_us"`
	// BudgetUS is zero for a class with no delay budget. BudgetMisses counts the
	// packets of DelayUS that took longer, and BudgetMissPct is their share of those.
	BudgetUS      float64 `json:"budget_us,omitempty"`
	BudgetMisses  int64   `json:"budget_misses"`
	BudgetMissPct float64 `json:"budget_miss_pct"`
}
