package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/twin"
)

// NeedsTwin reports whether c can take the profile only through Twin: c is simulated, and the profile's bench was not.
func (p *Profile) NeedsTwin(c *config.Config) bool {
	return c.Backend == config.Sim && p.Backend != config.Sim
}

// Twin makes c, whose backend must be sim, a digital twin of the profile's
// bench: the model takes what was measured as its truth, and the run is
// scheduled from the profile at that bench's time scale. What the experiment
// or a setting gave stays. Every fault of the input is a config.ErrInvalid.
func (p *Profile) Twin(ctx context.Context, c *config.Config) error {
	if c.Backend != config.Sim {
		return config.Invalid(fmt.Errorf("a twin is simulated, but the backend is %s: add --backend sim", c.Backend))
	}
	if err := p.usable(c); err != nil {
		return err
	}
	if p.Measured.RTT == nil || len(p.Measured.RTT.ONUs) == 0 || len(p.Schedule.RTT) == 0 {
		return config.Invalid(errors.New(
			"a twin needs the fibres, which this profile lacks: calibrate with the rtt step"))
	}
	modelled, err := p.rangeVirtual(ctx, c)
	if err != nil {
		return err
	}
	known := p.known(c)
	known.OtherRTT = modelled.RTT
	known.Imitate(c)
	modelled, err = p.rangeVirtual(ctx, c)
	if err != nil {
		return err
	}

	// The bench itself settles what a simulation would settle otherwise.
	bench := *c
	bench.Backend = p.Backend
	if p.AtLineRate() && !c.Overridden("time_scale") {
		bench.TimeScale = 1
	}
	p.setTiming(&bench)
	for _, onu := range p.Shape.Virtual {
		bench.Timing.RTT[onu] = modelled.RTT[onu]
		bench.Timing.Delays[onu] = modelled.Delays[onu]
	}
	d := p.Detection
	limits := drivers.EdgeLimits{Resolution: d.Resolution, Spacing: d.Spacing, Latency: d.Latency}
	if _, err := testbed.Resolve(&bench, limits); err != nil {
		return err
	}
	c.Bench = bench.Bench
	c.Backend = config.Sim
	c.Timing.HostLead += d.Latency
	twin.MatchLaserStart(c)
	return c.Validate()
}

// rangeVirtual ranges the model, if there are ONUs that exist nowhere else.
func (p *Profile) rangeVirtual(ctx context.Context, c *config.Config) (ranged rig.Ranging, err error) {
	if len(p.Shape.Virtual) == 0 {
		return ranged, nil
	}
	err = rig.Use(ctx, c, rig.Options{}, func(ctx context.Context, r *rig.Rig) error {
		if err := r.Prepare(ctx); err != nil {
			return err
		}
		ranged, err = r.Range(ctx)
		return err
	})
	return ranged, err
}

// known returns what the profile says of its bench.
func (p *Profile) known(c *config.Config) *twin.Bench {
	m := &p.Measured
	b := &twin.Bench{
		Delays: p.Schedule.Delays, Laser: p.laser(c), Latches: new(p.Detection.Resets),
		Jitter: new(p.jitter()), Resolution: new(p.Detection.Resolution), Recovery: m.Guard.recovery(),
	}
	if p.Backend != config.Sim {
		// A driver states a bound on its error, not a step. What there is of it shows in the jitter.
		*b.Resolution = min(*b.Resolution, drivers.Nanosecond)
	}
	if m.Switch != nil && m.Switch.Slowest.Samples > 0 {
		b.Switch = &twin.Moves{Slowest: m.Switch.Slowest.Median, Each: p.routeTimes()}
	}
	if m.Tuning != nil && m.Tuning.Slowest.Samples > 0 {
		b.Tuning = &twin.Moves{Slowest: m.Tuning.Slowest.Median, Each: m.Tuning.worst()}
	}
	if m.Power != nil && len(m.Power.Paths) > 0 {
		b.Power = m.Power.model(c)
		p.addLoudSoftLaw(b)
	}
	return b
}

// laser takes the delay of the electronics for the laser's, since light cannot tell them apart.
func (p *Profile) laser(c *config.Config) *twin.Laser {
	m, network := &c.Model, c.Network()
	skews := twin.Skews(p.Schedule.Delays)
	electronics := column(p.Measured.RTT.ONUs, func(r Range) drivers.Time {
		home := network.Home(r.ONU)
		return p.Schedule.Delays[r.ONU][home] - skews[home] - p.Schedule.RTT[r.ONU]/2
	})
	tail := m.LaserOff - m.LaserOn
	if g := p.Measured.Guard; g != nil {
		tail = g.Tail.Median
	}
	on := max(electronics.quantile(0.5), -tail, 0)
	return &twin.Laser{On: on, Off: on + tail}
}

func (p *Profile) jitter() drivers.Time {
	spreads := column(p.Measured.RTT.ONUs, func(r Range) drivers.Time { return r.RTT.Spread / 2 })
	spread := spreads.quantile(0.5)
	if p.AtLineRate() {
		return withoutSampling(spread, p.Detection.Period)
	}
	return spread
}

// recovery returns the most that the receivers are known to need, or nil. It takes a nil g.
func (g *Guard) recovery() *drivers.Time {
	switch {
	case g == nil:
		return nil
	case g.Recovery != nil && g.Recovery.AtMost == 0:
		return new(g.Recovery.Median)
	case g.Darkness > 0:
		return new(g.Darkness)
	}
	return nil
}

// model gives each ONU its least loss to any receiver. Its receivers take any
// of these levels, as those of the bench did.
func (l *Levels) model(c *config.Config) *sim.PowerModel {
	const unknown = 100 * drivers.DB
	losses := slices.Repeat([]drivers.Decibels{unknown}, c.ONUs())
	for _, path := range l.Paths {
		// The twin's own attenuator adds its setting again.
		loss := max(ratioOf(c.Safety.Power, path.Power)-c.Attenuation(path.ONU), 0)
		losses[path.ONU] = min(losses[path.ONU], loss)
	}
	least := slices.Min(losses)
	for onu := range losses {
		if losses[onu] == unknown {
			losses[onu] = least
		}
	}
	return &sim.PowerModel{
		Loss: new(drivers.Decibels), ONULoss: losses,
		Sensitivity: []drivers.Power{drivers.Dark + drivers.DBm}, Overload: []drivers.Power{-drivers.Dark},
	}
}

// addLoudSoftLaw puts the line through the curve in the place of the worst pair's recovery.
func (p *Profile) addLoudSoftLaw(b *twin.Bench) {
	g := p.Measured.Guard
	if g == nil || g.LoudSoft == nil || g.LoudSoft.PerDB == nil || len(g.LoudSoft.Points) == 0 {
		return
	}
	last := g.LoudSoft.Points[len(g.LoudSoft.Points)-1]
	if last.Recovery == nil || last.Recovery.AtMost > 0 {
		return
	}
	slope := max(g.LoudSoft.PerDB.Median, 0)
	b.Power.RecoveryPerDB = slope
	b.Recovery = new(max(last.Recovery.Median-slope*drivers.Time(last.Ratio)/drivers.Time(drivers.DB), 0))
}
