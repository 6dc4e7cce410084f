package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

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
	if p.Measured.RTT == nil || len(p.Schedule.RTT) == 0 {
		return config.Invalid(errors.New("a twin needs the fibres, which this profile lacks: calibrate with the rtt step"))
	}
	modelled, err := p.rangeVirtual(ctx, c)
	if err != nil {
		return err
	}
	p.setFibres(c, modelled.RTT)
	p.setDevices(c)
	if modelled, err = p.rangeVirtual(ctx, c); err != nil {
		return err
	}

	// The bench itself settles what a simulation would settle otherwise.
	bench := *c
	bench.Backend = p.Backend
	p.setTiming(&bench)
	for _, onu := range p.Shape.Virtual {
		bench.Timing.RTT[onu], bench.Timing.Delays[onu] = modelled.RTT[onu], modelled.Delays[onu]
	}
	d := p.Detection
	if _, err := testbed.Resolve(&bench, drivers.EdgeLimits{Resolution: d.Resolution, Spacing: d.Spacing, Latency: d.Latency}); err != nil {
		return err
	}
	c.Bench, c.Backend = bench.Bench, config.Sim
	c.Timing.HostLead += d.Latency
	return c.Validate()
}

// rangeVirtual ranges the model, if there are ONUs that exist nowhere else.
func (p *Profile) rangeVirtual(ctx context.Context, c *config.Config) (ranged rig.Ranging, err error) {
	if len(p.Shape.Virtual) == 0 {
		return ranged, nil
	}
	err = rig.Use(ctx, c, rig.Options{}, func(ctx context.Context, r *rig.Rig) error {
		if err = r.Prepare(ctx); err == nil {
			ranged, err = r.Range(ctx)
		}
		return err
	})
	return ranged, err
}

// setModel gives a key of the model its measured value, unless the user gave it one.
func setModel[T any](c *config.Config, place *T, value T, keys ...string) {
	if !slices.ContainsFunc(keys, func(key string) bool { return c.Overridden("model." + key) }) {
		*place = value
	}
}

// setFibres divides each path's delay between the laser, the fibre and the
// receiver, so that the sum is what was measured.
func (p *Profile) setFibres(c *config.Config, modelledRTT []drivers.Time) {
	m, skews, network := &c.Model, p.skews(), c.Network()
	rtt := make([]drivers.Time, c.ONUs())
	copy(rtt, modelledRTT)
	var electronics, spreads samples
	flights := map[int]drivers.Time{}
	for _, r := range p.Measured.RTT.ONUs {
		home := network.Home(r.ONU)
		flights[r.ONU] = p.Schedule.Delays[r.ONU][home] - skews[home]
		electronics, spreads = append(electronics, flights[r.ONU]-r.RTT.Median/2), append(spreads, r.RTT.Spread/2)
	}
	if len(flights) == 0 {
		return
	}
	tail := m.LaserOff - m.LaserOn
	if g := p.Measured.Guard; g != nil {
		tail = g.Tail.Median
	}
	on := max(electronics.median(), -tail, 0)
	for onu, flight := range flights {
		rtt[onu] = 2 * max(flight-on, 0)
	}
	setModel(c, &m.RTT, rtt, "rtt", "fibre", "rtt_min", "rtt_max")
	setModel(c, &m.Fibre, nil, "fibre")
	setModel(c, &m.ReceiverDelay, skews, "receiver_delay", "receiver_skew")
	setModel(c, &m.LaserOn, on, "laser_on")
	setModel(c, &m.LaserOff, on+tail, "laser_off")
	setModel(c, &m.Jitter, spreads.median(), "jitter")
	resolution := p.Detection.Resolution
	if p.Backend != config.Sim {
		// A driver states a bound on its error, not a step. What there is of it shows in the jitter.
		resolution = min(resolution, drivers.Nanosecond)
	}
	setModel(c, &m.Resolution, resolution, "resolution")
}

func (p *Profile) setDevices(c *config.Config) {
	m, measured := &c.Model, &p.Measured
	setModel(c, &m.ReceiverLatches, p.Detection.Resets, "receiver_latches")
	if g := measured.Guard; g != nil && g.Darkness > 0 {
		setModel(c, &m.ReceiverReset, g.Darkness, "receiver_reset")
	}
	if moves := measured.Switch; moves != nil && moves.Slowest.Samples > 0 {
		setModel(c, &m.SwitchSettle, moves.Slowest.Median, "switch_settle")
		setModel(c, &m.SwitchSettles, p.routeTimes(), "switch_settle", "switch_settles")
		// The times hold any bounce already.
		setModel(c, &m.SwitchBounces, 0, "switch_bounces")
	}
	if moves := measured.Tuning; moves != nil && moves.Slowest.Samples > 0 {
		setModel(c, &m.LaserTuning, moves.Slowest.Median, "laser_tuning")
		setModel(c, &m.LaserTunings, moves.worst(), "laser_tuning", "laser_tunings")
	}
}
