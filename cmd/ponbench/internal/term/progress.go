package term

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// RunProgress shows a run as it goes.
type RunProgress struct {
	live     *Live
	duration drivers.Time
	began    time.Time
	// sequenced is true at line rate, where notes may offer a quicker way, and so come at once.
	sequenced bool
	// noted holds how each note that has been shown begins.
	noted map[string]bool
}

// NewRunProgress says, for a bench in real time, that the wait has begun.
func NewRunProgress(w io.Writer, c *config.Config) *RunProgress {
	p := &RunProgress{live: NewLive(w), noted: map[string]bool{}}
	if c.Backend.RealTime() {
		p.live.Print("Opening %s (%s), and preparing its paths", c.Name, Provenance(c.Backend))
	}
	return p
}

// Start says what is about to run, for how long, and how large its record
// should be, unless that is zero.
func (p *RunProgress) Start(m *record.Manifest, dir string, size drivers.Bytes) {
	c := &m.Config
	p.duration = c.Duration
	p.began = time.Now()
	p.sequenced = m.Sequenced
	length := "until the trace is delivered"
	if c.Duration > 0 {
		length = "for " + c.Duration.Brief()
	}
	if m.Sequenced {
		length += " at line rate"
	} else if c.Backend.RealTime() {
		length += fmt.Sprintf(" at time scale %d", c.TimeScale)
		if c.Duration > 0 {
			length += ": " + (c.Duration * drivers.Time(c.TimeScale)).Brief() + " of wall time"
		}
	}
	p.live.Print("Running %s on %s and %s %s",
		c.Scheduler, Counted(c.ONUs(), "ONU"), Counted(c.Receivers, "receiver"), length)
	if size > 0 {
		dir += ": about " + Size(size)
	}
	p.live.Print("Recording to %s", dir)
}

// Update shows the totals so far.
func (p *RunProgress) Update(s record.Summary) {
	done := Seconds(s.DurationS)
	var left string
	if p.duration > 0 && s.DurationS > 0 {
		share := s.DurationS / p.duration.Seconds()
		done = fmt.Sprintf("%3.0f %%", 100*share)
		left = timeLeft(time.Since(p.began), share)
	}
	var host string
	switch {
	case p.sequenced:
		done = Seconds(s.DurationS) + " played"
		if p.duration > 0 {
			done = fmt.Sprintf("%s of %s played", Seconds(s.DurationS), Seconds(p.duration.Seconds()))
		}
		done += " in " + Counted(s.Segments.Played, "segment")
		p.showNewNotes(s.Notes)
	case s.Backend.RealTime():
		host = "  late " + Count(s.Bursts.Late)
	}
	p.live.Set("%s%s  throughput %s  bursts %s  damaged %s%s",
		done, left, Percent(s.ThroughputPct), Count(s.Bursts.Granted), Count(s.Bursts.Damaged()), host)
}

// showNewNotes knows a note by its words before the colon, since its figures change.
func (p *RunProgress) showNewNotes(notes []string) {
	for _, note := range notes {
		subject, _, _ := strings.Cut(note, ":")
		if strings.Contains(note, "feedback") && !p.noted[subject] {
			p.noted[subject] = true
			p.live.Print("Note: %s", note)
		}
	}
}

// Stop removes the live line.
func (p *RunProgress) Stop() { p.live.Clear() }

// timeLeft supposes that the rest of the work goes at the pace of the share that is done.
func timeLeft(spent time.Duration, done float64) string {
	left := time.Duration(float64(spent) * max(1-done, 0) / done)
	return fmt.Sprintf("  about %v left", left.Round(time.Second))
}

// Size prints an amount of disk to two or three digits, such as 7.4 GB.
func Size(b drivers.Bytes) string {
	units := []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}
	amount := float64(b)
	for amount >= 1000 {
		amount /= 1000
		units = units[1:]
	}
	decimals := 0
	if amount < 10 {
		decimals = 1
	}
	return strconv.FormatFloat(amount, 'f', decimals, 64) + " " + units[0]
}
