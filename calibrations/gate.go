package calibrations

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// edgeSigmas is how many standard deviations of an edge are tolerated.
const edgeSigmas = 7

// measureGates times how each ONU's light follows its gate, and schedules for that.
func (c *calibrator) measureGates(ctx context.Context) error {
	g := &Guard{Confidence: confidence}
	ranges := c.profile.Measured.RTT.ONUs
	for i := range ranges {
		r := &ranges[i]
		var err error
		r.Gate, err = c.timeGate(ctx, r.ONU)
		if err != nil {
			return fmt.Errorf("ONU %d: %w", r.ONU, err)
		}
		if r.Gate != nil && (g.Tail.Samples == 0 || r.Gate.Tail.Median > g.Tail.Median) {
			g.Tail = r.Gate.Tail
		}
	}
	c.profile.Measured.Guard = g
	c.scheduleGate(c.scheduleLaserStart())
	g.Tolerance = c.tolerance()
	c.profile.correctFibres()
	return nil
}

// correctFibres takes each laser's start out of its fibre's length. A reference
// source that is as slow has taken it out of the round trip already.
func (p *Profile) correctFibres() {
	ranges := p.Measured.RTT
	if len(p.Schedule.LaserStart) == 0 {
		return
	}
	var offset drivers.Time
	if ranges.Offset != nil {
		offset = ranges.Offset.Median
	}
	for i := range ranges.ONUs {
		r := &ranges.ONUs[i]
		r.StartInRTT = 2 * max(p.Schedule.LaserStart[r.ONU]-offset, 0)
		r.setFibre()
	}
}

// scheduleLaserStart keeps the gate of a laser that is slow to start open for
// longer. It returns the most by which a pulse may still fall short of its window.
func (c *calibrator) scheduleLaserStart() (shortfall drivers.Time) {
	starts := make([]drivers.Time, len(c.rig.ONUs))
	for _, r := range c.profile.Measured.RTT.ONUs {
		switch {
		case r.Gate == nil:
			starts[r.ONU] = c.config.Timing.StartOf(r.ONU)
		case -r.Gate.Tail.Median > 2*r.Gate.Tail.Uncertainty+c.profile.Detection.Grain:
			starts[r.ONU] = -r.Gate.Tail.Median
		default:
			shortfall = max(shortfall, -r.Gate.Tail.Median)
		}
	}
	if slices.Max(starts) > 0 || len(c.config.Timing.LaserStart) > 0 {
		c.profile.Schedule.LaserStart = starts
	}
	return shortfall
}

// scheduleGate sets how far an edge may stray into its window: by its noise, and
// by the shortfall. Light that lasts too long is left to the search for the
// guard, since more tolerance would only hide damage.
func (c *calibrator) scheduleGate(shortfall drivers.Time) {
	p := c.profile
	nearest := drivers.Never
	for _, onu := range c.onus {
		nearest = min(nearest, p.Schedule.RTT[onu])
	}
	// A verdict waits two tolerances, and at most a quarter of the shortest round
	// trip. On a short fibre only more tolerance makes it wait for the tail.
	forTail := (c.tail()-nearest/4)/2 - *p.Schedule.HostJitter
	spread, uncertainty := p.Measured.RTT.noise()
	if c.atLineRate() {
		spread = withoutSampling(spread, p.Detection.Period)
	}
	p.Schedule.Gate = new(roundUp(max(shortfall, forTail)+edgeSigmas*spread+uncertainty, 3))
}

// withoutSampling takes from a standard deviation the part that is due to
// sampling, which the analyser's resolution covers already.
func withoutSampling(spread, period drivers.Time) drivers.Time {
	// An error that is even over one period has a variance of a twelfth of its square.
	variance := math.Pow(float64(spread), 2) - math.Pow(float64(period), 2)/12
	// Jitter under an eighth of a period may hide in that.
	return max(drivers.Time(math.Sqrt(max(variance, 0))), period/8)
}

// tail is the most by which light outlasts its window.
func (c *calibrator) tail() drivers.Time { return max(c.profile.Measured.Guard.Tail.Median, 0) }

// tolerance is the edge tolerance that a run derives from the schedule.
func (c *calibrator) tolerance() drivers.Time {
	s := &c.profile.Schedule
	return valueOr(s.HostJitter, 0) + valueOr(s.Gate, c.config.Timing.Gate) + c.limits.Resolution
}

// timeGate returns nil for a receiver that latches, as it does not show when light ends.
func (c *calibrator) timeGate(ctx context.Context, onu int) (*GateTimes, error) {
	receiver := c.network.Home(onu)
	pinger, err := c.rig.Pinger(ctx, onu, receiver)
	if err != nil {
		return nil, err
	}
	if latches, err := c.latches(ctx, pinger, onu, receiver); latches || err != nil {
		return nil, err
	}
	if !c.atLineRate() {
		return c.timeGateByHost(ctx, onu, receiver)
	}
	captures, err := c.captureEchoes(ctx, pinger, receiver, c.profile.Measured.RTT.Rest)
	if err != nil {
		return nil, err
	}
	return &GateTimes{
		On:   c.figureOfEchoes(captures, delayOf).stated(),
		Off:  c.figureOfEchoes(captures, fallOf).stated(),
		Tail: c.figureOfEchoes(captures, tailOf).stated(),
	}, nil
}

// latches reports whether a receiver shows light until it is reset. Not every one with a reset pin does.
func (c *calibrator) latches(ctx context.Context, pinger *rig.Pinger, onu, receiver int) (bool, error) {
	if !c.rig.Receivers[receiver].Resets {
		return false, nil
	}
	if c.atLineRate() {
		// The reset comes at least twice this long after the light has ended.
		const longestTail = 5 * drivers.Microsecond
		echoes, _, err := pinger.Echoes(ctx, 1, c.profile.Measured.RTT.Rest)
		return len(echoes) == 0 || tailOf(echoes[0]) > longestTail, err
	}
	d := detectState{receiver: receiver}
	var stillLit bool
	err := c.withLight(ctx, onu, func() error {
		if err := c.awaitStable(ctx, &d, true, c.now()); err != nil {
			return err
		}
		if err := c.rig.ONUs[onu].Gate.Set(false); err != nil {
			return err
		}
		if err := c.rig.Sleep(ctx, c.profile.Schedule.Delays[onu][receiver]+leastDwell+c.limits.Latency); err != nil {
			return err
		}
		err := c.readEdges(&d)
		stillLit = d.lit
		return err
	})
	return stillLit, err
}

func fallOf(e rig.Echo) drivers.Time { return e.Fall }

func tailOf(e rig.Echo) drivers.Time { return e.Fall - e.Delay }

func (c *calibrator) timeGateByHost(ctx context.Context, onu, receiver int) (*GateTimes, error) {
	var (
		echoes   []rig.Echo
		commands samples
	)
	d := detectState{receiver: receiver}
	// follow counts from the middle of the gate's command to the edge.
	follow := func(on bool) (drivers.Time, error) {
		before := c.now()
		if err := c.rig.ONUs[onu].Gate.Set(on); err != nil {
			return 0, err
		}
		took := c.now() - before
		commands = append(commands, took)
		err := c.awaitStable(ctx, &d, on, before)
		return d.changed - before - took/2, err
	}
	err := c.repeat(ctx, c.budget.pings/2, func() error {
		if err := c.rest(ctx); err != nil {
			return err
		}
		delay, err := follow(true)
		if err != nil {
			return err
		}
		fall, err := follow(false)
		echoes = append(echoes, rig.Echo{Delay: delay, Fall: fall})
		return err
	})
	if err != nil {
		return nil, err
	}
	stamper, command := c.timestamper(), commands.median()
	return &GateTimes{
		On:   stamper.figure(column(echoes, delayOf), command/2).stated(),
		Off:  stamper.figure(column(echoes, fallOf), command/2).stated(),
		Tail: stamper.figure(column(echoes, tailOf), command).stated(),
	}, nil
}
