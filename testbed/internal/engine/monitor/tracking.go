// Package monitor learns from the bursts that have been judged: how the fibres
// drift, and whether the bench itself has failed.
package monitor

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// tailSamples is how many bursts a laser's tail is the median of, and
	// leastTails how many it takes before drift is followed.
	tailSamples = 9
	leastTails  = 3
)

// Paths is the ranged delays, and how far each ONU's fibre has drifted since.
type Paths struct {
	fibres []fibre
	// delays holds the ranged delay of each path, ONU after ONU.
	delays  []drivers.Time
	enabled bool
	// deadband is the least drift that is followed, so that noise moves nothing.
	deadband drivers.Time
	// tolerance is how far a burst's two edges may disagree on the drift.
	tolerance drivers.Time
	// recovery is how long a receiver is believed to be blind, and lastFall
	// when each one's signal-detect last fell.
	recovery drivers.Time
	lastFall []drivers.Time
	// movedAt is the protocol time of the latest correction.
	movedAt drivers.Time
}

// A fibre's times are physical. All but its round trip are one way.
type fibre struct {
	rangedRTT drivers.Time
	drift     drivers.Time
	// residual is the smoothed lateness that drift does not yet cover.
	residual drivers.Time
	// tails holds, sorted, by how much the first few bursts outlasted their
	// gate pulses. Their median, tail, is the laser's own doing.
	tails []drivers.Time
	tail  drivers.Time
}

// NewPaths returns paths that have not drifted. Their edges are seen to within resolution.
func NewPaths(ranged rig.Ranging, c *config.Config, resolution drivers.Time) Paths {
	tolerance := c.EdgeTolerance * drivers.Time(c.TimeScale)
	fibres := make([]fibre, c.ONUs())
	for onu, rtt := range ranged.RTT {
		fibres[onu].rangedRTT = rtt
	}
	return Paths{
		fibres:    fibres,
		delays:    slices.Concat(ranged.Delays...),
		enabled:   c.TrackRTT,
		deadband:  max(min(tolerance/8, drivers.Microsecond), resolution),
		tolerance: tolerance,
		recovery:  c.Timing.Receiver,
		lastFall:  make([]drivers.Time, c.Receivers),
	}
}

// Fibre returns an ONU's round trip, as tracked.
func (p *Paths) Fibre(onu int) core.Fibre {
	f := &p.fibres[onu]
	return core.Fibre{RTT: max(f.rangedRTT+2*f.drift, 0), StillSince: p.movedAt}
}

// Delay returns the physical time from an ONU's gate to a receiver's edge, as tracked.
func (p *Paths) Delay(onu, receiver int) drivers.Time {
	receivers := len(p.lastFall)
	return max(p.delays[onu*receivers+receiver]+p.fibres[onu].drift, 0)
}

// Echo is the light of a delivered burst, beside the gate pulse that caused it.
// Its times are physical.
type Echo struct {
	ONU, Receiver int
	// Opened and Closed are when the gate really moved, and Rise and Fall when the light was seen to.
	Opened, Closed, Rise, Fall drivers.Time
	// Delay is what the gate was early by.
	Delay drivers.Time
	// Latched is true if Fall may be that of the receiver's reset, and not of the light.
	Latched bool
}

// Track follows the drift that a burst shows, which ended at a protocol time.
func (p *Paths) Track(e *Echo, end drivers.Time) {
	if !p.enabled {
		return
	}
	lateness, ok := p.lateness(e)
	if !ok {
		return
	}
	// Averaging with the bursts before keeps one noisy edge from moving the fibre.
	f := &p.fibres[e.ONU]
	f.residual += (lateness - f.residual) / 2
	if abs(f.residual) > p.deadband {
		p.Shift(e.ONU, f.residual, end)
	}
}

// Shift takes an ONU's fibre to be longer by drift, one way, from a protocol time on.
func (p *Paths) Shift(onu int, drift, at drivers.Time) {
	f := &p.fibres[onu]
	f.drift += drift
	f.residual = 0
	p.movedAt = at
}

// lateness returns by how much a burst's light was later than planned, if the burst can tell.
func (p *Paths) lateness(e *Echo) (_ drivers.Time, ok bool) {
	toRise, toFall := e.Rise-e.Opened, e.Fall-e.Closed
	rise := toRise - e.Delay
	if e.Latched {
		// Only the rise can tell. One far too early is a neighbour's light, and a
		// late one may have waited for the receiver to recover.
		darkness := e.Rise - p.lastFall[e.Receiver]
		p.lastFall[e.Receiver] = e.Fall
		return rise, rise >= -p.tolerance && (rise < 0 || darkness > p.recovery+p.deadband)
	}
	f := &p.fibres[e.ONU]
	if len(f.tails) < tailSamples {
		f.tails = append(f.tails, toFall-toRise)
		slices.Sort(f.tails)
		f.tail = f.tails[len(f.tails)/2]
	}
	fall := toFall - f.tail - e.Delay
	if len(f.tails) < leastTails || abs(rise-fall) > p.tolerance {
		return 0, false
	}
	// Drift moves both edges alike. A receiver that is slow to recover, or a
	// host that hiccups, moves only one. So only what they share counts.
	bothLate := max(min(rise, fall), 0)
	bothEarly := min(max(rise, fall), 0)
	return bothLate + bothEarly, true
}

func abs(t drivers.Time) drivers.Time { return max(t, -t) }
