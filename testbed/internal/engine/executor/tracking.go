package executor

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const tailSamples = 9

// paths is the ranged delays, and how far each ONU's fibre has drifted since.
type paths struct {
	ranged  rig.Ranging
	fibres  []fibre
	enabled bool
	// deadband is the least drift that is followed, so that noise moves nothing.
	deadband drivers.Time
	// tolerance is how far a burst's two edges may disagree on the drift.
	tolerance drivers.Time
	movedAt   drivers.Time
}

// A fibre's times are physical and one way.
type fibre struct {
	drift drivers.Time
	// residual is the smoothed lateness that drift does not yet cover.
	residual drivers.Time
	// tails holds, sorted, by how much the first few bursts outlasted their
	// gate pulses. Their median is the laser's own doing.
	tails []drivers.Time
}

func newPaths(ranged rig.Ranging, c *config.Config, resolution drivers.Time) paths {
	tolerance := c.EdgeTolerance * drivers.Time(c.TimeScale)
	return paths{
		ranged: ranged, fibres: make([]fibre, c.ONUs()), enabled: c.TrackRTT,
		deadband: max(min(tolerance/8, drivers.Microsecond), resolution), tolerance: tolerance,
	}
}

func (p *paths) rtt(onu int) drivers.Time { return max(p.ranged.RTT[onu]+2*p.fibres[onu].drift, 0) }

func (p *paths) delay(onu, receiver int) drivers.Time {
	return max(p.ranged.Delays[onu][receiver]+p.fibres[onu].drift, 0)
}

// track takes the times from a delivered burst's gate actions to its edges.
// Drift moves both edges. What moves only one, such as a receiver that is slow
// to recover or a host that hiccups, is not followed.
func (p *paths) track(b *Burst, toRise, toFall drivers.Time) {
	if !p.enabled {
		return
	}
	f := &p.fibres[b.onu]
	if len(f.tails) < tailSamples {
		f.tails = append(f.tails, toFall-toRise)
		slices.Sort(f.tails)
	}
	rise, fall := toRise-b.Delay, toFall-f.tails[len(f.tails)/2]-b.Delay
	if len(f.tails) < 3 || max(rise-fall, fall-rise) > p.tolerance {
		return
	}
	shared := max(min(rise, fall), 0) + min(max(rise, fall), 0)
	if f.residual += (shared - f.residual) / 2; max(f.residual, -f.residual) > p.deadband {
		f.drift, f.residual, p.movedAt = f.drift+f.residual, 0, b.End
	}
}
