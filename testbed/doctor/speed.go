package doctor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// leastRounds is how many round trips the shortest useful run lasts.
	leastRounds = 10
	// leastSamples is how many samples the shortest light or darkness must last. Each
	// of its two edges is uncertain by up to one, and half of it should be certain.
	leastSamples = 4
)

// shortestLevel returns the shortest light or darkness of a run, in protocol time.
func shortestLevel(c *config.Config) drivers.Time {
	report := c.LineRate.Time(c.ReportSize)
	if c.Guard > 0 {
		return min(c.Guard, report)
	}
	return report
}

// checkSampleRate checks that a logic analyser can follow the experiment.
func (e *exam) checkSampleRate() {
	period := e.rig.Player.Limits().Period
	guard := e.config.Guard
	shortest := shortestLevel(e.config)
	switch {
	case guard > 0 && guard < leastSamples*period:
		e.fault(TooSlow, "%v samples every %v, which is too slow for a guard of %v: "+
			"raise devices.analyser.rate until it samples every %v, or lengthen the guard",
			e.rig.Timestamper, period.Brief(), guard.Brief(), (shortest / leastSamples).Brief())
	case shortest < leastSamples*period:
		e.fault(TooSlow, "%v samples every %v, which is too slow for a burst of %v: "+
			"raise devices.analyser.rate until it samples every %v, or raise report_size",
			e.rig.Timestamper, period.Brief(), shortest.Brief(), (shortest / leastSamples).Brief())
	}
}

// checkSpeed ranges a bench whose paths are right, and checks that its timestamper can follow the experiment.
func (e *exam) checkSpeed(ctx context.Context) error {
	c, err := e.rangedConfig(ctx)
	if err != nil {
		return err
	}
	limits := e.rig.Timestamper.Limits()
	terms, err := testbed.Resolve(c, limits)
	if err != nil {
		return err
	}
	e.TimeScale = c.TimeScale

	scale := drivers.Time(c.TimeScale)
	shortest := shortestLevel(c)
	needed := max(limits.Spacing, limits.Resolution)
	usefulRun := leastRounds * (slices.Max(c.Timing.RTT) + terms.Lead)
	switch {
	case shortest*scale < needed:
		e.fault(TooSlow, "%v is too slow: it needs %v between edges, but at time scale %d they can be %v apart: "+
			"raise time_scale, or set it to auto",
			e.rig.Timestamper, needed.Brief(), scale, (shortest * scale).Brief())
	case c.Duration > 0 && c.Duration < usefulRun:
		e.fault(TooSlow, "%v is too slow, or the fibres too short, for this run: at time scale %d it lasts %v, "+
			"under %d round trips: give --duration %v or more, which takes %v",
			e.rig.Timestamper, scale, c.Duration.Brief(), leastRounds, usefulRun.Brief(), (usefulRun * scale).Brief())
	case e.rig.RealTime && c.Guard*scale < c.Timing.Guard:
		e.note("at time scale %d the guard lasts %v, but the bench needs %v: expect damaged bursts",
			scale, (c.Guard * scale).Brief(), c.Timing.Guard.Brief())
	}
	if virtual := len(e.rig.ONUs) - len(c.Timing.RTT); virtual > 0 {
		e.note("%d of %d ONUs are virtual, and have nothing to check", virtual, len(e.rig.ONUs))
	}
	e.checkPriority()
	return nil
}

// rangedConfig ranges the bench, and returns a configuration with the timing of the ONUs that have a laser.
func (e *exam) rangedConfig(ctx context.Context) (*config.Config, error) {
	if err := e.rig.Prepare(ctx); err != nil {
		return nil, err
	}
	e.Notes = append(e.Notes, e.rig.Warnings...)
	ranged, err := e.rig.Range(ctx)
	if err != nil {
		return nil, err
	}
	for i, p := range e.Paths {
		e.Paths[i].DelayUS = ranged.Delays[p.ONU][p.Receiver].Microseconds()
	}
	if len(ranged.LaserStart) > 0 {
		e.note("a laser takes up to %v longer to light than to go dark, so a run opens its gate that much longer",
			slices.Max(ranged.LaserStart).Brief())
	}
	c := *e.config
	c.Timing.RTT = nil
	c.Timing.Delays = nil
	for onu, o := range e.rig.ONUs {
		if !o.Virtual() {
			c.Timing.RTT = append(c.Timing.RTT, ranged.RTT[onu])
			c.Timing.Delays = append(c.Timing.Delays, ranged.Delays[onu])
		}
	}
	return &c, nil
}

// checkPriority is for a bench on which the host keeps the deadlines.
func (e *exam) checkPriority() {
	clock, ok := e.rig.Clock.(*wallclock.Clock)
	if !ok || !clock.Precise() || e.rig.Player != nil {
		return
	}
	thread := wallclock.LockThread()
	defer thread.Unlock()
	if thread.Priority != nil {
		e.note("no real-time priority, so more bursts will be late on a busy host: %v", thread.Priority)
	}
}
