package term

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Replay prints what a replay found, the verdict first.
func Replay(w io.Writer, r *replay.Result) {
	switch {
	case r.Edges != nil:
		replayedEdges(w, r)
	case r.Agreement != nil:
		replayedRun(w, r)
	case r.Recorded == nil && r.Summary != nil:
		s := *r.Summary
		s.Notes = nil
		Summary(w, &s)
	default:
		replayedSchedulers(w, r)
	}
	if r.Gates != nil {
		replayedGates(w, r.Gates)
	}
	Notes(w, r.Notes)
}

func replayedSchedulers(w io.Writer, r *replay.Result) {
	first := &r.Runs[0]
	fmt.Fprintf(w, "%s on %s (%s): %s packets, %s bytes\n\n", inputName(r.Input), first.Bench,
		Provenance(first.Backend), Count(first.Packets.Offered), Count(first.Bytes.Offered))
	rows := [][]string{{""}, {"Throughput"}, {"Bytes delivered"}, {"  lost"}, {"  dropped"}, {"  queued"},
		{"Delay, mean"}, {"  median"}, {"  p99"}, {"  max"}, {"Bursts"}, {"  damaged"}, {"  late"}, {"Duration"}}
	column := func(title string, s *record.Summary) {
		b := s.Bytes
		d := s.DelayUS
		for i, cell := range []string{
			title, Percent(s.ThroughputPct), Count(b.Delivered), Count(b.Lost), Count(b.Dropped), Count(b.Queued),
			Microseconds(d.Mean), Microseconds(d.P50), Microseconds(d.P99), Microseconds(d.Max),
			Count(s.Bursts.Granted), Count(s.Bursts.Damaged()), Count(s.Bursts.Late), Seconds(s.DurationS),
		} {
			rows[i] = append(rows[i], cell)
		}
	}
	if s := r.Recorded; s != nil {
		column(fmt.Sprintf("recorded: %s (%s)", s.Scheduler, s.Backend), s)
	}
	for i := range r.Runs {
		column(r.Runs[i].Scheduler, &r.Runs[i].Summary)
	}
	Table(w, rows)
}

func replayedGates(w io.Writer, g *replay.Gates) {
	rows := [][]string{{"Answers to the REPORTs", "Grants", "Mean length", "Mean wait", "Same length", "Same start"}}
	for _, s := range slices.Concat([]replay.Grants{g.Captured}, g.Scheduled) {
		row := []string{
			cmp.Or(s.Scheduler, "captured"), Count(s.Count), Microseconds(s.MeanLengthUS), Microseconds(s.MeanWaitUS),
		}
		if s.Scheduler == "" {
			rows = append(rows, append(row, "-", "-"))
		} else {
			rows = append(rows, append(row, shareOf(s.SameLength, s.Count), shareOf(s.SameStart, s.Count)))
		}
	}
	nextTable(w, rows)
}

func shareOf(part, whole int64) string { return Percent(100 * float64(part) / float64(max(whole, 1))) }

func replayedRun(w io.Writer, r *replay.Result) {
	a := r.Agreement
	s := r.Recorded
	fmt.Fprintf(w, "%s, %s on %s (%s), against the simulator: %s\n\n",
		r.Input, s.Scheduler, s.Bench, Provenance(s.Backend), divergences(a))
	Table(w, [][]string{
		{"Agreement", agreement(a)},
		{"Grants", fmt.Sprintf("%s of %s as predicted", Count(a.SameGrants), Count(a.Bursts))},
		{"Residuals", residuals(&a.Residuals, "seen minus predicted")},
	})
	confusion(w, a, "seen", "predicted")
}

func replayedEdges(w io.Writer, r *replay.Result) {
	e := r.Edges
	headline := Headline(&record.Summary{State: record.Complete, Bursts: e.Bursts})
	fmt.Fprintf(w, "%s, judged by %s (%s): %s\n\n", r.Input, inputName(e.File), e.Format, headline)
	var signals []string
	for _, s := range e.Signals {
		signal := fmt.Sprintf("%s=%d", s.Name, s.Receiver)
		if s.Inverted {
			signal += ":inverted"
		}
		signals = append(signals, signal)
	}
	clock := fmt.Sprintf("offset %.9f s, skew %+.2f ppm; edge tolerance %s",
		e.OffsetS, e.SkewPPM, Microseconds(e.ToleranceUS))
	Table(w, [][]string{
		{"Bursts", Verdicts(e.Bursts)},
		{"Not judged", fmt.Sprintf("%s outside the capture, %s with no signal", Count(e.Outside), Count(e.Unwatched))},
		{"Signals", strings.Join(signals, ", ")},
		{"Clock", clock},
		{"Residuals", residuals(&r.Agreement.Residuals, "captured minus planned")},
		{"The record", "agrees on " + agreement(r.Agreement)},
	})
	confusion(w, r.Agreement, "captured", "recorded")
}

func divergences(a *replay.Agreement) string {
	switch a.Divergences {
	case 0:
		return "no divergence"
	case 1:
		return "1 burst diverges"
	}
	return Count(a.Divergences) + " bursts diverge"
}

func agreement(a *replay.Agreement) string {
	text := fmt.Sprintf("%s of %s bursts (%s)", Count(a.Agreed), Count(a.Bursts-a.Late), Percent(a.AgreedPct))
	if a.Late > 0 {
		text += fmt.Sprintf(", leaving out %s that were late", Count(a.Late))
	}
	return text
}

func residuals(r *replay.Residuals, what string) string {
	if r.Count == 0 {
		return "none, as no burst's light was timed on both sides"
	}
	return fmt.Sprintf("mean %s, rms %s, from %s to %s (start of light, %s)",
		Microseconds(r.MeanUS), Microseconds(r.RMSUS), Microseconds(r.MinUS), Microseconds(r.MaxUS), what)
}

// confusion prints the verdicts of one side against those of the other, and the first divergence.
func confusion(w io.Writer, a *replay.Agreement, seen, predicted string) {
	var totals verdict.Counts
	for _, counts := range a.Verdicts {
		totals.Merge(counts)
	}
	used := slices.DeleteFunc(verdict.All(), func(v verdict.Verdict) bool {
		return totals.Of(v) == 0 && a.Verdicts[v].Granted == 0
	})
	rows := [][]string{{seen + ` \ ` + predicted}}
	for _, v := range used {
		rows[0] = append(rows[0], v.String())
		row := []string{v.String()}
		counts := a.Verdicts[v]
		for _, other := range used {
			row = append(row, Count(counts.Of(other)))
		}
		rows = append(rows, row)
	}
	nextTable(w, rows)

	if d := a.First; d != nil {
		fmt.Fprintf(w, "\nFirst divergence: line %d of bursts.csv, ONU %d to receiver %d at %v\n",
			d.Line, d.ONU, d.Receiver, drivers.Time(d.StartPS))
		rows = [][]string{{"", seen, predicted}}
		for _, x := range d.Differences {
			rows = append(rows, []string{x.Column, cmp.Or(x.Seen, "-"), cmp.Or(x.Predicted, "-")})
		}
		nextTable(w, rows)
	}
}
