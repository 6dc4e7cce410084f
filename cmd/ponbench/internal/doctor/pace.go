package doctor

import (
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/rig"
)

// leastRounds is how many round trips the shortest useful run lasts.
const leastRounds = 10

// checkPace ranges a sound bench, and checks that its timestamper can follow the experiment.
func (e *exam) checkPace(ctx context.Context) error {
	if err := e.rig.Prepare(ctx); err != nil {
		return err
	}
	ranged, err := e.rig.Range(ctx)
	if err != nil {
		return err
	}
	for i, p := range e.Paths {
		e.Paths[i].DelayUS = ranged.Delays[p.ONU][p.Receiver].Microseconds()
	}
	c, limits := *e.config, e.rig.Timestamper.Limits()
	c.Timing.RTT, c.Timing.Delays = nil, nil
	for onu, o := range e.rig.ONUs {
		if !o.Virtual() {
			c.Timing.RTT, c.Timing.Delays = append(c.Timing.RTT, ranged.RTT[onu]), append(c.Timing.Delays, ranged.Delays[onu])
		}
	}
	terms, err := testbed.Resolve(&c, limits)
	if err != nil {
		return err
	}
	e.TimeScale = c.TimeScale
	scale, shortest := drivers.Time(c.TimeScale), c.LineRate.Time(c.ReportSize)
	if c.Guard > 0 {
		shortest = min(shortest, c.Guard)
	}
	switch round := slices.Max(c.Timing.RTT) + terms.Lead; {
	case shortest*scale < max(limits.Spacing, limits.Resolution):
		e.fault(TooSlow, "%v is too slow: it needs %v between edges, but at time scale %d they can be %v apart: raise time_scale, or set it to auto",
			e.rig.Timestamper, max(limits.Spacing, limits.Resolution).Brief(), scale, (shortest * scale).Brief())
	case c.Duration > 0 && c.Duration < leastRounds*round:
		e.fault(TooSlow, "%v is too slow, or the fibres too short, for this run: at time scale %d it lasts %v, under %d round trips: give --duration %v or more, which takes %v",
			e.rig.Timestamper, scale, c.Duration.Brief(), leastRounds, (leastRounds * round).Brief(), (leastRounds * round * scale).Brief())
	case e.rig.RealTime && c.Guard*scale < c.Timing.Guard:
		e.note("at time scale %d the guard lasts %v, but the host and the timestamper need %v: expect damaged bursts", scale, (c.Guard * scale).Brief(), c.Timing.Guard.Brief())
	}
	e.checkHost()
	return nil
}

func (e *exam) checkHost() {
	if virtual := len(slices.DeleteFunc(slices.Clone(e.rig.ONUs), func(o rig.ONU) bool { return !o.Virtual() })); virtual > 0 {
		e.note("%d of %d ONUs are virtual, and have nothing to check", virtual, len(e.rig.ONUs))
	}
	if clock, ok := e.rig.Clock.(*wallclock.Clock); ok && clock.Precise() {
		thread := wallclock.LockThread()
		defer thread.Unlock()
		if thread.Priority != nil {
			e.note("no real-time priority, so more bursts will be late on a busy host: %v", thread.Priority)
		}
	}
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
