// Package twin makes the simulated plant behave as a real bench is known to.
// A calibration profile and a recorded run each supply what they know.
package twin

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
)

// Bench is what is known of a bench, in physical time. A field that is nil
// leaves its part of the model as it is.
type Bench struct {
	// Delays is, by ONU and receiver, the time from gate to edge. It is zero for
	// a path that does not exist. An ONU with no path gets its entry of OtherRTT.
	Delays   [][]drivers.Time
	OtherRTT []drivers.Time
	Laser    *Laser
	// Switch and Tuning are the times from a command to stable light.
	Switch, Tuning *Moves
	// Recovery is how long a receiver is blind after light ends.
	Recovery *drivers.Time
	Latches  *bool
	// Jitter is the standard deviation of an edge, and Resolution the step of its timestamp.
	Jitter, Resolution *drivers.Time
	Power              *sim.PowerModel
}

// Laser is how long light takes to follow a gate that opens, and one that closes.
type Laser struct{ On, Off drivers.Time }

// Moves is the slowest move of a device, and each move's time if that is known.
type Moves struct {
	Slowest drivers.Time
	// Each is by the receiver or channel left, and the one reached.
	Each [][]drivers.Time
}

// Imitate gives the model of c what is known. A key that the experiment or a setting gave stays.
func (b *Bench) Imitate(c *config.Config) {
	m := &c.Model
	if b.Laser != nil {
		set(c, &m.LaserOn, b.Laser.On, "laser_on")
		set(c, &m.LaserOff, b.Laser.Off, "laser_off")
	}
	if len(b.Delays) > 0 {
		b.layFibres(c)
	}
	if b.Switch != nil {
		set(c, &m.SwitchSettle, b.Switch.Slowest, "switch_settle")
		set(c, &m.SwitchSettles, b.Switch.Each, "switch_settle", "switch_settles")
		// The times hold any bounce already.
		set(c, &m.SwitchBounces, 0, "switch_bounces")
	}
	if b.Tuning != nil {
		set(c, &m.LaserTuning, b.Tuning.Slowest, "laser_tuning")
		set(c, &m.LaserTunings, b.Tuning.Each, "laser_tuning", "laser_tunings")
	}
	setIfKnown(c, &m.ReceiverReset, b.Recovery, "receiver_reset")
	setIfKnown(c, &m.ReceiverLatches, b.Latches, "receiver_latches")
	setIfKnown(c, &m.Jitter, b.Jitter, "jitter")
	setIfKnown(c, &m.Resolution, b.Resolution, "resolution")
	if b.Power != nil {
		set(c, &m.Power, b.Power, "power")
	}
}

// MatchLaserStart holds each gate of a twin open for as long as its lasers
// need. They are all alike, whereas those of its bench may differ.
func MatchLaserStart(c *config.Config) {
	if len(c.Timing.LaserStart) > 0 && !c.Overridden("timing.laser_start") {
		start := max(c.Model.LaserOn-c.Model.LaserOff, 0)
		c.Timing.LaserStart = slices.Repeat([]drivers.Time{start}, c.ONUs())
	}
}

// set gives a key of the model its value, unless the user gave one of keys.
func set[T any](c *config.Config, place *T, value T, keys ...string) {
	if !slices.ContainsFunc(keys, func(key string) bool { return c.Overridden("model." + key) }) {
		*place = value
	}
}

func setIfKnown[T any](c *config.Config, place, value *T, key string) {
	if value != nil {
		set(c, place, *value, key)
	}
}

// layFibres divides each path's delay between the laser, the fibre and the
// receiver, so that the sum is what was measured.
func (b *Bench) layFibres(c *config.Config) {
	m := &c.Model
	laserOn := m.LaserOn
	if b.Laser != nil {
		laserOn = b.Laser.On
	}
	skews := Skews(b.Delays)
	rtt := make([]drivers.Time, len(b.Delays))
	copy(rtt, b.OtherRTT)
	network := c.Network()
	for onu, delays := range b.Delays {
		if home := network.Home(onu); delays[home] > 0 {
			rtt[onu] = 2 * max(delays[home]-skews[home]-laserOn, 0)
		}
	}
	set(c, &m.RTT, rtt, "rtt", "fibre", "rtt_min", "rtt_max")
	set(c, &m.Fibre, nil, "fibre")
	set(c, &m.ReceiverDelay, skews, "receiver_delay", "receiver_skew")
}

// Skews returns how much later than the quickest each receiver shows light,
// given the delays by ONU and receiver. It is all zeros where no ONU reaches them all.
func Skews(delays [][]drivers.Time) []drivers.Time {
	skews := make([]drivers.Time, len(delays[0]))
	for receiver := range skews {
		var later []drivers.Time
		for _, paths := range delays {
			if slices.Min(paths) > 0 {
				later = append(later, paths[receiver]-paths[0])
			}
		}
		if n := len(later); n > 0 {
			slices.Sort(later)
			skews[receiver] = later[(n-1)/2]
		}
	}
	quickest := slices.Min(skews)
	for receiver := range skews {
		skews[receiver] -= quickest
	}
	return skews
}
