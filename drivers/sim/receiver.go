package sim

import "github.com/ponbench/ponbench/drivers"

// pathLoss is what a meter shows of every path, in a model without optical power.
const pathLoss = 25 * drivers.DBm

// A receiver turns the union of its light into signal-detect.
type receiver struct {
	sources               int32
	detected, dead, stuck bool
	blindUntil, delay     drivers.Time
	// heldBy is the port that the switch last led here, or nowhere.
	heldBy int
}

// A lap is the latest opening of a gate, and the first light after it.
type lap struct{ start, stop drivers.Time }

// detect lets signal-detect follow the light.
func (p *Plant) detect(at drivers.Time, index int) {
	r := &p.receivers[index]
	lit := r.seesLight()
	if p.levels != nil {
		lit = p.levels.sense(index)
	}
	switch {
	case lit == r.detected, !lit && p.model.ReceiverLatches:
	case lit && at < r.blindUntil:
		p.changes.add(r.blindUntil, change{kind: receiverRecovers, part: int32(index)})
	default:
		p.toggle(at, index)
	}
}

func (r *receiver) seesLight() bool { return r.sources > 0 && !r.dead || r.stuck }

func (p *Plant) toggle(at drivers.Time, index int) {
	r := &p.receivers[index]
	r.detected = !r.detected
	seen := at + r.delay
	if r.detected {
		p.lap.stop = min(p.lap.stop, seen)
		if p.levels != nil {
			p.levels.beginBurst(index)
		}
	} else {
		r.blindUntil = at + p.model.ReceiverReset
	}
	if step := p.model.Resolution; step > 1 {
		seen = (seen + step/2) / step * step
	}
	p.edges = append(p.edges, drivers.Edge{At: seen, Receiver: index, Rising: r.detected})
}

// detector is a receiver as an emulator.Detector.
type detector struct {
	*Plant
	index int
}

// Power is approximate in a model without optical power: it then counts each
// arriving source at the strongest laser's power.
func (d detector) Power() drivers.Power {
	d.enter()
	defer d.leave()
	if d.levels != nil {
		return d.levels.steady(d.index)
	}
	strongest := drivers.Dark
	for _, e := range d.emitters {
		if e.litPort != nowhere {
			strongest = max(strongest, e.power)
		}
	}
	return drivers.FromMilliwatts(float64(d.receivers[d.index].sources) * (strongest - pathLoss).Milliwatts())
}

func (d detector) Reset() {
	now := d.enter()
	r := &d.receivers[d.index]
	lit := r.seesLight()
	if d.levels != nil {
		lit = d.levels.sense(d.index)
	}
	if r.detected && !lit {
		d.toggle(now, d.index)
	}
	d.leave()
}

// signalDetect is the receivers' outputs as an emulator.EdgeSource and Stopwatch.
type signalDetect struct{ *Plant }

func (s signalDetect) Edges(dst []drivers.Edge) []drivers.Edge {
	now := s.enter()
	// A receiver's own delay can put an edge just ahead of the present.
	ahead := s.edges[:0]
	for _, e := range s.edges {
		if e.At <= now {
			dst = append(dst, e)
		} else {
			ahead = append(ahead, e)
		}
	}
	s.edges = ahead
	s.leave()
	return dst
}

func (s signalDetect) Lap() (start, stop drivers.Time) {
	now := s.enter()
	defer s.leave()
	if s.lap.stop > now {
		return s.lap.start, drivers.Never
	}
	return s.lap.start, s.lap.stop
}
