package term

import (
	"fmt"
	"io"
	"strings"

	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Summary prints a run's results, the verdict first.
func Summary(w io.Writer, s *record.Summary) {
	fmt.Fprintf(w, "%s on %s (%s): %s\n\n", s.Scheduler, s.Bench, Provenance(s.Backend), Headline(s))
	rows := [][]string{
		{"Throughput", fmt.Sprintf("%s of capacity, with %s offered", Percent(s.ThroughputPct), Percent(s.OfferedPct))},
		{"Delay", delay(s)},
		{"Bursts", Verdicts(s.Bursts)},
	}
	if s.Measured.Granted > 0 && s.Modelled.Granted > 0 {
		rows = append(rows, []string{"  measured", Verdicts(s.Measured)}, []string{"  modelled", Verdicts(s.Modelled)})
	}
	rows = append(rows,
		[]string{"Packets", balance(s.Packets)},
		[]string{"Bytes", balance(s.Bytes)},
		[]string{"Duration", duration(s)},
		[]string{"Gaps", gaps(s)},
	)
	switch {
	case s.Segments.Played > 0:
		rows = append(rows, []string{"Segments", segments(s)})
	case s.Backend.RealTime():
		rows = append(rows, []string{"Host timing", hostTiming(s.SlackUS)})
	}
	if drift := largestDrift(s); drift > 0 {
		rows = append(rows, []string{"RTT drift", "followed by up to " + Microseconds(drift)})
	}
	Table(w, rows)
	if len(s.Classes) > 0 {
		fmt.Fprintln(w)
		Table(w, classRows(s.Classes))
	}
	Notes(w, s.Notes)
}

func classRows(classes []record.Class) [][]string {
	rows := [][]string{{"Class", "Offered", "Throughput", "Loss", "Mean delay", "p99", "Jitter", "Over budget"}}
	for _, c := range classes {
		row := []string{c.Name, Percent(c.OfferedPct), Percent(c.ThroughputPct), Percent(c.LossPct), "-", "-", "-", "-"}
		if d := c.DelayUS; d.Max > 0 {
			misses := "-"
			if c.BudgetUS > 0 {
				misses = Percent(c.BudgetMissPct) + " over " + Microseconds(c.BudgetUS)
			}
			row = append(row[:4], Microseconds(d.Mean), Microseconds(d.P99), Microseconds(d.Jitter), misses)
		}
		rows = append(rows, row)
	}
	return rows
}

// Notes prints notes below a result.
func Notes(w io.Writer, notes []string) {
	if len(notes) > 0 {
		fmt.Fprintf(w, "\nNote: %s\n", strings.Join(notes, "\nNote: "))
	}
}

// Headline is a run's verdict in a few words.
func Headline(s *record.Summary) string {
	var words string
	share := func(n int64) string { return Percent(100 * float64(n) / float64(s.Bursts.Granted)) }
	b := s.Bursts
	switch {
	case b.Granted == 0:
		words = "no burst was sent"
	case b.Delivered == b.Granted:
		words = "every burst delivered"
	case b.Damaged() == 0:
		words = "no burst damaged; the host was late for " + share(b.Late)
	default:
		words = share(b.Damaged()) + " of bursts damaged"
	}
	switch s.State {
	case record.Complete:
		return words
	case record.Running:
		return "INCOMPLETE; so far " + words
	}
	return strings.ToUpper(string(s.State)) + "; until then " + words
}

// Verdicts lists the counts that are not zero.
func Verdicts(c verdict.Counts) string {
	parts := []string{Count(c.Granted) + " granted"}
	for _, v := range verdict.All() {
		if n := c.Of(v); n > 0 {
			parts = append(parts, Count(n)+" "+v.String())
		}
	}
	if c.Stray > 0 {
		return strings.Join(parts, ", ") + "; " + Count(c.Stray) + " stray"
	}
	return strings.Join(parts, ", ")
}

func balance(b record.Balance) string {
	return fmt.Sprintf("%s offered, %s delivered, %s lost, %s dropped, %s queued",
		Count(b.Offered), Count(b.Delivered), Count(b.Lost), Count(b.Dropped), Count(b.Queued))
}

func delay(s *record.Summary) string {
	if s.Packets.Delivered == 0 {
		return "no packet was delivered"
	}
	d := s.DelayUS
	if d.Max == 0 && s.WarmUpS > 0 {
		return "no packet was delivered after the warm-up"
	}
	return fmt.Sprintf("mean %s, median %s, p99 %s, max %s, jitter %s",
		Microseconds(d.Mean), Microseconds(d.P50), Microseconds(d.P99), Microseconds(d.Max), Microseconds(d.Jitter))
}

func duration(s *record.Summary) string {
	text := fmt.Sprintf("%s of protocol time, at time scale %d", Seconds(s.DurationS), s.TimeScale)
	switch {
	case s.TimeScale > 1:
		text += " (slow motion)"
	case s.Segments.Played > 0:
		text += " (line rate)"
	}
	if s.WarmUpS > 0 {
		text += fmt.Sprintf("; rates and delays leave out the first %s", Seconds(s.WarmUpS))
	}
	if s.SkippedS > 0 {
		text += fmt.Sprintf("; %s of silence skipped", Seconds(s.SkippedS))
	}
	return text
}

func segments(s *record.Summary) string {
	text := fmt.Sprintf("%s played in %s of wall time", Count(s.Segments.Played), Seconds(s.WallS))
	if n := s.Segments.Replanned; n > 0 {
		text += fmt.Sprintf("; %s cut short by a wrong guess or by drift", Count(n))
	}
	if n := s.Segments.Retried; n > 0 {
		text += fmt.Sprintf("; %s after a broken upload or capture", Counted(n, "repeat"))
	}
	return text
}

// hostTiming says how well the computer kept the deadlines of its commands.
func hostTiming(slack record.Slack) string {
	relative := func(us float64) string {
		if us < 0 {
			return Microseconds(-us) + " after"
		}
		return Microseconds(us) + " before"
	}
	return fmt.Sprintf("commands came %s their deadlines on average, and %s at worst",
		relative(slack.Mean), relative(slack.Min))
}

func gaps(s *record.Summary) string {
	text := "guard " + Microseconds(s.GuardUS)
	if s.Architecture.HasSwitch() {
		text += ", switch time " + Microseconds(s.SwitchTimeUS)
	}
	if s.TuningTimeUS > 0 {
		text += ", tuning time " + Microseconds(s.TuningTimeUS)
	}
	return text + ", edge tolerance " + Microseconds(s.EdgeToleranceUS)
}

func largestDrift(s *record.Summary) (us float64) {
	for _, o := range s.ONUs {
		us = max(us, o.DriftUS, -o.DriftUS)
	}
	return us
}
