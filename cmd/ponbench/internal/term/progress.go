package term

import (
	"fmt"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// RunProgress shows a run as it goes.
type RunProgress struct {
	live     *Live
	duration drivers.Time
}

// NewRunProgress says, for a bench in real time, that the wait has begun.
func NewRunProgress(w io.Writer, c *config.Config) *RunProgress {
	p := &RunProgress{live: NewLive(w)}
	if c.Backend != config.Sim {
		p.live.Print("Opening and ranging %s (%s)", c.Name, Provenance(c.Backend))
	}
	return p
}

// Start says what is about to run, and for how long.
func (p *RunProgress) Start(m *record.Manifest, dir string) {
	c := &m.Config
	p.duration = c.Duration
	length := "until the trace is delivered"
	if c.Duration > 0 {
		length = "for " + c.Duration.Brief()
	}
	if c.Backend != config.Sim {
		length += fmt.Sprintf(" at time scale %d", c.TimeScale)
		if c.Duration > 0 {
			length += ": " + (c.Duration * drivers.Time(c.TimeScale)).Brief() + " of wall time"
		}
	}
	p.live.Print("Running %s on %s and %s %s", c.Scheduler, Counted(c.ONUs(), "ONU"), Counted(c.Receivers, "receiver"), length)
	p.live.Print("Recording to %s", dir)
}

// Update shows the totals so far.
func (p *RunProgress) Update(s record.Summary) {
	done := Seconds(s.DurationS)
	if p.duration > 0 {
		done = fmt.Sprintf("%3.0f %%", 100*s.DurationS/p.duration.Seconds())
	}
	var host string
	if s.Backend != config.Sim {
		host = fmt.Sprintf("  late %s  slack %s", Count(s.Bursts.Late), Microseconds(s.SlackUS.Min))
	}
	p.live.Set("%s  throughput %s  bursts %s  damaged %s%s", done, Percent(s.ThroughputPct), Count(s.Bursts.Granted), Count(s.Bursts.Damaged()), host)
}

// Stop removes the live line.
func (p *RunProgress) Stop() { p.live.Clear() }
