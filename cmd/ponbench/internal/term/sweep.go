package term

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// SweepProgress shows a sweep as it goes.
type SweepProgress struct {
	live *Live
	dir  string
	// began is zero until the first Update.
	began time.Time
	// ended is how many runs had ended when the time left was last estimated.
	ended int
	left  string
}

// NewSweepProgress returns the display of a sweep that is kept in dir.
func NewSweepProgress(w io.Writer, dir string) *SweepProgress {
	return &SweepProgress{live: NewLive(w), dir: dir}
}

// Update shows the count of runs, and the time that the rest should take.
func (s *SweepProgress) Update(p sweep.Progress) {
	if s.began.IsZero() {
		s.began = time.Now()
		if p.Resumed > 0 {
			s.live.Print("Resuming: %s of %s runs are already done", Count(p.Resumed), Count(p.Total))
		}
		if p.Resumed < p.Total {
			s.live.Print("Runs to do: %s, %d at a time; kept in %s", Count(p.Total-p.Resumed), p.Workers, s.dir)
		}
	}
	ended := p.Done + p.Failed - p.Resumed
	if ended > s.ended {
		s.ended = ended
		s.left = timeLeft(time.Since(s.began), float64(ended)/float64(p.Total-p.Resumed))
	}
	var failed string
	if p.Failed > 0 {
		failed = ", " + Count(p.Failed) + " failed"
	}
	s.live.Set("%s of %s runs%s%s", Count(p.Done), Count(p.Total), failed, s.left)
}

// Start says, of a run in real time, how long it will take if that is known.
func (s *SweepProgress) Start(name string, m record.Manifest) {
	c := &m.Config
	switch {
	case !c.Backend.RealTime():
	case m.Sequenced:
		s.live.Print("Running %s at line rate", name)
	case c.Duration > 0:
		wallTime := c.Duration * drivers.Time(c.TimeScale)
		s.live.Print("Running %s at time scale %d: %s of wall time", name, c.TimeScale, wallTime.Brief())
	default:
		s.live.Print("Running %s at time scale %d: until the trace is delivered", name, c.TimeScale)
	}
}

// Stop removes the live line.
func (s *SweepProgress) Stop() { s.live.Clear() }

// Sweep prints a row for each cell that has a run.
func Sweep(w io.Writer, r *sweep.Result) {
	var provenances []string
	header := append(r.Grid.Keys(),
		"Runs", "Offered %", "Throughput %", "Mean delay", "p99 delay", "Fairness", "Damaged", "Late")
	rows := [][]string{header}
	anyPartial := false
	for i := range r.Cells {
		c := &r.Cells[i]
		for _, run := range c.Runs {
			provenances = AppendNew(provenances, Provenance(run.Backend))
		}
		if len(c.Runs) > 0 {
			rows = append(rows, cellRow(c))
		}
		anyPartial = anyPartial || hasPartialDelays(c)
	}
	state := Counted(r.Done, "run")
	if !r.Complete() {
		state = fmt.Sprintf("INCOMPLETE; %s of %s runs", Count(r.Done), Count(r.Grid.Size()))
	}
	if r.Done == 0 {
		fmt.Fprintln(w, "Sweep:", state)
		return
	}
	fmt.Fprintf(w, "Sweep (%s): %s\n\n", strings.Join(provenances, "; "), state)
	Table(w, rows)
	printSweepClasses(w, r)
	fmt.Fprintln(w, "\nFairness is 1 if every ONU delivers the same share of its traffic. Damaged bursts collided,")
	fmt.Fprintln(w, "were clipped or went missing. For late ones, this computer missed a deadline.")
	if len(r.Grid.Seeds) > 1 {
		fmt.Fprintln(w, "Figures are means over the seeds; ± is the 95 % interval.")
	}
	if anyPartial {
		fmt.Fprintln(w, "\n* Under 99 % of the packets were delivered, and the delay leaves out the rest.")
	}
	Notes(w, SweepNotes(r))
}

func cellRow(c *sweep.Cell) []string {
	fairness := "-"
	if c.Fairness.N > 0 {
		fairness = fmt.Sprintf("%.3f", c.Fairness.Mean)
	}
	mean, p99 := markedDelay(c.DelayMeanUS, c.DelaysArePartial()), markedDelay(c.DelayP99US, c.DelaysArePartial())
	share := func(n int64) string {
		if n == 0 {
			return "0"
		}
		return Percent(100 * float64(n) / float64(c.Bursts.Granted))
	}
	return slices.Concat(c.Values, []string{
		Count(len(c.Runs)), withInterval(c.OfferedPct), withInterval(c.ThroughputPct), mean, p99, fairness,
		share(c.Bursts.Damaged()), share(c.Bursts.Late),
	})
}

func printSweepClasses(w io.Writer, r *sweep.Result) {
	header := append(r.Grid.Keys(), "Class", "Throughput %", "Lost %", "Mean delay", "p99 delay", "Over budget %")
	rows := [][]string{header}
	for _, cell := range r.Cells {
		for _, c := range cell.Classes {
			percent := func(name string) string { return withInterval(c.Estimates[name]) }
			delay := func(name string) string { return markedDelay(c.Estimates[name], c.DelaysArePartial()) }
			rows = append(rows, slices.Concat(cell.Values, []string{
				c.Name, percent("throughput_pct"), percent("loss_pct"), delay("delay_mean_us"), delay("delay_p99_us"),
				percent("budget_miss_pct"),
			}))
		}
	}
	if len(rows) > 1 {
		fmt.Fprintln(w)
		Table(w, rows)
	}
}

func hasPartialDelays(c *sweep.Cell) bool {
	partial := func(class sweep.Class) bool { return class.DelaysArePartial() }
	return c.DelaysArePartial() || slices.ContainsFunc(c.Classes, partial)
}

func markedDelay(e sweep.Estimate, partial bool) string {
	switch {
	case e.N == 0:
		return "-"
	case partial:
		return Microseconds(e.Mean) + "*"
	}
	return Microseconds(e.Mean)
}

func withInterval(e sweep.Estimate) string {
	if e.N == 0 {
		return "-"
	}
	if e.N < 2 {
		return fmt.Sprintf("%.2f", e.Mean)
	}
	return fmt.Sprintf("%.2f ± %.2f", e.Mean, e.CI95)
}
