package executor

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// paths is the ranged delays, and how far each ONU's fibre has drifted since.
type paths struct {
	ranged  rig.Ranging
	fibres  []fibre
	enabled bool
	// deadband is the least drift that is followed, so that noise moves nothing.
	deadband drivers.Time
	movedAt  drivers.Time
}

// A fibre's times are physical and one way.
type fibre struct {
	drift drivers.Time
	// residual is the smoothed lateness that drift does not yet cover.
	residual drivers.Time
	// tail is how much later than its start the end of a burst follows the gate.
	tail    drivers.Time
	hasTail bool
}

func newPaths(ranged rig.Ranging, c *config.Config) paths {
	return paths{
		ranged: ranged, fibres: make([]fibre, c.ONUs()), enabled: c.TrackRTT,
		deadband: min(c.EdgeTolerance*drivers.Time(c.TimeScale)/8, drivers.Microsecond),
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
	if !f.hasTail {
		f.tail, f.hasTail = toFall-toRise, true
	}
	rise, fall := toRise-b.Delay, toFall-f.tail-b.Delay
	shared := max(min(rise, fall), 0) + min(max(rise, fall), 0)
	if f.residual += (shared - f.residual) / 2; max(f.residual, -f.residual) > p.deadband {
		f.drift, f.residual, p.movedAt = f.drift+f.residual, 0, b.End
	}
}
