package sim

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// passband is how far from a channel's centre light still reaches its receiver.
const passband = 20 * drivers.Gigahertz

// An emitter is a laser, its gate and its fibre.
type emitter struct {
	enabled, open, broken bool
	// dropped is true if the present burst gives no light.
	dropped bool
	index   int16
	// litPort is the port that its light is travelling to, or nowhere.
	litPort  int
	port     int
	delay    drivers.Time
	drift    float64
	lockedAt drivers.Time
	// lastArrival keeps jitter from putting the end of a pulse before its start.
	lastArrival drivers.Time
	frequency   drivers.Frequency
	power       drivers.Power
	commands    int32
}

// reference returns the index of the reference source among the emitters.
func (p *Plant) reference() int { return len(p.layout.Ports) }

func (p *Plant) buildEmitters() {
	for onu := range p.layout.Ports {
		fibre := swap(p.model.Faults.SwappedONUs, onu)
		e := emitter{index: int16(onu), litPort: nowhere, port: p.layout.Ports[fibre], power: 10 * drivers.DBm}
		e.delay, e.drift = p.model.fibreOf(fibre)
		if p.layout.Routing == ByWavelength {
			e.port = nowhere
		}
		p.emitters = append(p.emitters, e)
	}
	p.emitters = append(p.emitters, emitter{
		index: int16(p.reference()), enabled: true, litPort: nowhere,
		port: len(p.ports) - 1, delay: p.layout.ReferenceFibre.Delay(),
	})
}

// shine sends an emitter's light, or the end of it, down its fibre.
func (p *Plant) shine(at drivers.Time, e *emitter) {
	port := nowhere
	if e.open && e.enabled && !e.broken && !e.dropped && at >= e.lockedAt {
		port = e.port
	}
	if port == e.litPort {
		return
	}
	travel := e.delay + drivers.Time(e.drift*float64(max(at-p.driftFrom, 0))) +
		p.jitter.next()
	if e.litPort != nowhere {
		p.arrivals.add(max(at, at+travel+p.model.LaserOff, e.lastArrival), arrival{int32(e.litPort), e.index, -1})
	}
	if port != nowhere {
		e.lastArrival = max(at, at+travel+p.model.LaserOn)
		p.arrivals.add(e.lastArrival, arrival{int32(port), e.index, +1})
	}
	e.litPort = port
}

func (p *Plant) setGate(index int, open bool) {
	now := p.enter()
	e := &p.emitters[index]
	if open && !e.open {
		p.lap = lap{start: now, stop: drivers.Never}
		e.dropped = p.dropper.drops()
	}
	e.open = open
	p.shine(now, e)
	p.leave()
}

func (p *Plant) channelOf(f drivers.Frequency) int {
	return slices.IndexFunc(p.layout.Channels, func(c drivers.Frequency) bool { return max(c-f, f-c) <= passband })
}

// source is an ONU's laser as an emulator.Source.
type source struct {
	*Plant
	onu int
}

func (s source) Tune(f drivers.Frequency) drivers.Time {
	now := s.enter()
	defer s.leave()
	e := &s.emitters[s.onu]
	if f != e.frequency {
		channel := s.channelOf(f)
		e.lockedAt = now + s.model.tuning(s.channelOf(e.frequency), channel, len(s.receivers))
		e.frequency = f
		if s.layout.Routing == ByWavelength {
			e.port = channel
		}
		e.commands++
		// Light follows a lock as it follows a gate, LaserOn later.
		s.changes.add(e.lockedAt, change{laserLocks, int32(s.onu), e.commands})
		s.shine(now, e)
	}
	return max(e.lockedAt-now, 0)
}

func (s source) Emit(on bool) drivers.Time {
	now := s.enter()
	defer s.leave()
	e := &s.emitters[s.onu]
	e.enabled = on
	s.shine(now, e)
	if !on {
		return 0
	}
	return max(e.lockedAt-now, 0)
}

func (s source) SetPower(power drivers.Power) {
	s.enter()
	defer s.leave()
	s.emitters[s.onu].power = power
}

func (s source) locked() bool {
	now := s.enter()
	defer s.leave()
	return now >= s.emitters[s.onu].lockedAt
}
