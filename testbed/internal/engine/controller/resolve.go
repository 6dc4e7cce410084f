package controller

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// What Auto comes to, where it is not derived.
const (
	hostJitter = 200 * drivers.Microsecond
	hostLead   = 2 * drivers.Millisecond
	guard      = drivers.Microsecond
	// cycle is the paper's longest cycle of one group, which sets the grant limit.
	cycle = 2 * drivers.Millisecond

	simDuration  = 200 * drivers.Millisecond
	wallDuration = 10 * drivers.Second
	// lineRateDuration takes a few seconds to load and play.
	lineRateDuration = drivers.Second
	windows          = 100
	simWindow        = 10 * drivers.Millisecond
	wallWindow       = 250 * drivers.Millisecond
)

// Resolve is testbed.Resolve.
func Resolve(c *config.Config, limits drivers.EdgeLimits) (record.Terms, error) {
	t := &c.Timing
	if c.AtLineRate() {
		resolveLineRate(c)
	}
	if !c.Backend.RealTime() {
		fill(&t.HostJitter, 0)
		fill(&t.HostLead, 0)
	}
	fill(&t.HostJitter, hostJitter)
	fill(&t.HostLead, hostLead)
	// Two neighbours may each be off by this much, and the receiver must recover between them.
	edgeError := t.HostJitter + t.Gate + limits.Resolution
	fill(&t.Guard, max(2*edgeError+t.Receiver, limits.Spacing))

	if err := resolveScale(c, limits); err != nil {
		return record.Terms{}, err
	}
	slowed := func(physical drivers.Time) drivers.Time { return plan.DivideUp(physical, drivers.Time(c.TimeScale)) }
	fill(&c.Guard, slowed(t.Guard))
	fill(&c.EdgeTolerance, slowed(edgeError))
	if c.Architecture.HasSwitch() {
		fill(&c.SwitchTime, slowed(t.SwitchSettle))
	}
	if c.Architecture == scheduler.Splitter {
		fill(&c.TuningTime, slowed(t.LaserTuning))
	}
	fill(&c.SwitchTime, 0)
	fill(&c.TuningTime, 0)

	// A verdict waits until light that has not ended would be in the next
	// burst's window, but not so long that the next grant comes too late.
	rules := verdict.Rules{Receivers: c.Receivers, Tolerance: c.EdgeTolerance}
	rules.Lag = 2*c.EdgeTolerance + min(c.Guard, slices.Min(t.RTT)/4)
	if network := c.Network(); c.Architecture == scheduler.Flexible {
		rules.Groups = network.Ports()
	}
	// A gate leads its light by more than half the RTT by the delay of the electronics.
	var excess drivers.Time
	for onu, delays := range t.Delays {
		excess = max(excess, slowed(slices.Max(delays))-t.RTT[onu]/2)
	}
	terms := record.Terms{Rules: rules, Lead: rules.Lag + slowed(t.HostLead+limits.Latency) + excess}
	return terms, resolveExperiment(c)
}

// resolveLineRate takes the host out of the times of a bench that a sequencer plays.
func resolveLineRate(c *config.Config) {
	c.TimeScale = 1
	c.Timing.HostJitter = 0
	c.Timing.HostLead = 0
	fill(&c.Duration, lineRateDuration)
}

func resolveScale(c *config.Config, limits drivers.EdgeLimits) error {
	if c.TimeScale == 0 && !c.Backend.RealTime() {
		c.TimeScale = 1
	}
	if c.TimeScale > 0 {
		return nil
	}
	fill(&c.Guard, guard)
	if c.Guard == 0 {
		return c.Errorf("guard", "no time_scale makes a guard of zero safe: give a guard, or a number for time_scale")
	}
	// The guard must last as long as the bench needs, the host must act within
	// a round trip, and the timestamper must see both edges of the shortest burst.
	c.TimeScale = int64(max(1,
		plan.DivideUp(c.Timing.Guard, c.Guard),
		plan.DivideUp(c.Timing.HostLead+limits.Latency, max(slices.Min(c.Timing.RTT), drivers.Nanosecond)),
		plan.DivideUp(limits.Spacing, max(c.BurstTime(0), 1)),
	))
	return nil
}

func resolveExperiment(c *config.Config) error {
	scale := drivers.Time(c.TimeScale)
	longestWindow := simWindow
	if !c.Backend.RealTime() {
		fill(&c.Duration, simDuration)
	} else {
		fill(&c.Duration, roundDown(wallDuration/scale))
		longestWindow = min(longestWindow, roundDown(wallWindow/scale))
	}
	if c.Duration > 0 {
		longestWindow = min(longestWindow, c.Duration/windows)
	}
	if err := checkWarmUp(c); err != nil {
		return err
	}
	fill(&c.Window, max(longestWindow, drivers.Microsecond))

	sizes := make([]int, c.ONUs())
	for _, group := range c.Network().Groups {
		sizes[group]++
	}
	fill(&c.MaxGrant, max(c.LineRate.Bytes(cycle/drivers.Time(slices.Max(sizes))), 1))

	longest := max(c.Duration, c.Guard, c.SwitchTime, c.TuningTime, c.EdgeTolerance)
	if longest > plan.EndOfClock/4/scale {
		return c.Errorf("time_scale", "at %d, %v of protocol time would take more than six days: lower one of them",
			scale, longest)
	}
	return nil
}

// checkWarmUp needs the duration, which is known only now.
func checkWarmUp(c *config.Config) error {
	switch {
	case c.Duration == 0 && c.WarmUp == config.Auto:
		return c.Errorf("warm_up", "auto needs to know how long the run is: give a --duration, or a time here")
	case c.Duration > 0 && c.WarmUp >= c.Duration:
		return c.Errorf("warm_up", "%v leaves nothing of a run of %v: shorten it, or give a longer --duration",
			c.WarmUp, c.Duration)
	}
	return nil
}

func fill[T ~int64](key *T, value T) {
	if *key == config.Auto {
		*key = value
	}
}

// roundDown keeps two digits, and at least a microsecond.
func roundDown(t drivers.Time) drivers.Time {
	step := drivers.Time(1)
	for t/step >= 100 {
		step *= 10
	}
	return max(t/step*step, drivers.Microsecond)
}
