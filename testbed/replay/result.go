// Package replay plays what was captured against the simulator: a packet
// trace under several schedulers, a recorded run burst by burst, or a logic
// analyser's edges against a run's plan. It also exports a run for other tools.
// Nothing in it opens an instrument.
//
// Trace, Compare, Rerun and Judge each answer one question, and Open reads back
// the folder that they leave.
package replay

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Kind is the question that a replay answers.
type Kind string

// The kinds of replay, and the parts of a Result that each fills.
const (
	// OfTrace fills Runs, and Gates for an MPCP capture.
	OfTrace Kind = "trace"
	// OfRun fills Recorded and Agreement.
	OfRun Kind = "run"
	// WhatIf fills Recorded and Runs.
	WhatIf Kind = "what-if"
	// OfEdges fills Recorded, Edges and Agreement.
	OfEdges Kind = "edges"
)

// Result is what a replay found. As in a summary, each key names its unit, and
// times are protocol time unless they are said to be physical.
type Result struct {
	Format int  `json:"format"`
	Kind   Kind `json:"kind"`
	// Input is the trace or the run's folder, as it was named.
	Input string `json:"input"`
	// Summary repeats that of the run if Runs holds just one. Otherwise it is nil.
	*record.Summary
	// Notes say what was found in the input, and what was done about it.
	Notes []string `json:"notes,omitempty"`

	Agreement *Agreement `json:"agreement,omitempty"`
	Edges     *Edges     `json:"edges,omitempty"`
	Gates     *Gates     `json:"gates,omitempty"`
	// Runs holds one simulation for each scheduler, all on the same arrivals.
	Runs []Run `json:"runs,omitempty"`
	// Recorded is the summary of the run that was replayed.
	Recorded *record.Summary `json:"recorded,omitempty"`
}

// Run is one scheduler's simulation.
type Run struct {
	// Folder holds its record. It is relative to the replay's folder, and "." for a single run.
	Folder string `json:"folder"`
	record.Summary
}

// Agreement compares the bursts that were seen with those predicted. For a
// run, the record saw and the simulator predicts. For edges, the capture saw
// and the record predicts.
type Agreement struct {
	// Bursts is how many were compared, and Late how many of them the host was
	// late for. No simulation predicts that, so only their grants are compared.
	Bursts int64 `json:"bursts"`
	Late   int64 `json:"late"`
	// Agreed is how many of the others did not diverge, and AgreedPct their share.
	Agreed    int64   `json:"agreed"`
	AgreedPct float64 `json:"agreed_pct"`
	// SameGrants is how many bursts had the receiver and the times predicted.
	SameGrants int64 `json:"same_grants"`
	// Divergences counts the bursts that differ, or that only one side has.
	Divergences int64       `json:"divergences"`
	First       *Divergence `json:"first_divergence"`
	// Verdicts holds, for each verdict seen, the verdicts predicted.
	Verdicts map[verdict.Verdict]verdict.Counts `json:"verdicts"`
	// Residuals are of the start of light, in bursts that both sides saw delivered.
	Residuals Residuals `json:"residuals"`
}

// Divergence is a burst that is not as predicted.
type Divergence struct {
	// Line is that of bursts.csv, where the header is line 1. For a row that
	// is lacking, it is where the row belongs.
	Line     int64 `json:"line"`
	ONU      int   `json:"onu"`
	Receiver int   `json:"receiver"`
	// StartPS is the planned start of its light.
	StartPS     int64        `json:"start_ps"`
	Differences []Difference `json:"differences"`
}

// Difference is one column of bursts.csv that is not as predicted. The column
// "row" says that only one side has the burst.
type Difference struct {
	Column    string `json:"column"`
	Seen      string `json:"seen"`
	Predicted string `json:"predicted"`
}

// Residuals sums up times seen less times predicted.
type Residuals struct {
	Count  int64   `json:"count"`
	MeanUS float64 `json:"mean_us"`
	RMSUS  float64 `json:"rms_us"`
	MinUS  float64 `json:"min_us"`
	MaxUS  float64 `json:"max_us"`
	// Sample holds up to 512 of them, spread evenly over the bursts, in order.
	Sample []Residual `json:"sample"`
}

// Residual is one burst's.
type Residual struct {
	AtS        float64 `json:"at_s"`
	ResidualUS float64 `json:"residual_us"`
}

// Edges is how a logic capture was laid over a plan, and what it showed.
type Edges struct {
	File   string `json:"file"`
	Format string `json:"format"`
	// RisingOnly is true if the capture does not show when light ends, so that
	// only the starts of bursts were judged.
	RisingOnly bool     `json:"rising_only"`
	Signals    []Signal `json:"signals"`
	// OffsetS is the capture's time at the run's time zero, and SkewPPM how
	// much faster its clock runs than the bench's.
	OffsetS float64 `json:"offset_s"`
	SkewPPM float64 `json:"skew_ppm"`
	// ToleranceUS is the run's edge tolerance, widened by the capture's sampling step.
	ToleranceUS float64 `json:"tolerance_us"`
	// Bursts holds the verdicts by the capture.
	Bursts verdict.Counts `json:"bursts"`
	// Outside counts the bursts before or after the capture, and Unwatched
	// those of virtual ONUs or on receivers with no signal. Neither were judged.
	Outside   int64 `json:"outside"`
	Unwatched int64 `json:"unwatched"`
}

// Signal ties a signal of a capture to a receiver's signal-detect.
type Signal struct {
	Name     string `json:"name"`
	Receiver int    `json:"receiver"`
	// Inverted is true if the signal is low while there is light.
	Inverted bool `json:"inverted"`
}

// Gates compares the grants of an MPCP capture with those of each scheduler.
type Gates struct {
	// RTT holds the round trips measured in the capture, by ONU, or 0 where there was none.
	RTT      []drivers.Time `json:"rtt"`
	Captured Grants         `json:"captured"`
	// Scheduled holds, in the order of Runs, each scheduler's answers to the captured REPORTs.
	Scheduled []Grants `json:"scheduled"`
}

// Grants sums up one side's answers to the REPORTs of a capture.
type Grants struct {
	// Scheduler is empty for the captured OLT.
	Scheduler string `json:"scheduler,omitempty"`
	Count     int64  `json:"count"`
	// MeanLengthUS is how long a grant lasts, and MeanWaitUS the time from the
	// REPORT's arrival to that of the burst which answers it.
	MeanLengthUS float64 `json:"mean_length_us"`
	MeanWaitUS   float64 `json:"mean_wait_us"`
	// SameLength and SameStart count the grants that match the captured ones,
	// as closely as MPCP's time quantum can tell.
	SameLength int64 `json:"same_length"`
	SameStart  int64 `json:"same_start"`
}
