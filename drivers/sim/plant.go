// Package sim models a bench's lasers, fibres, switch and receivers.
//
// A Plant follows each command to the light that it causes:
//
//	laser -> gate -> fibre -> port -> switch -> receiver -> edges
//
// It is reached either through simulated devices, which implement the
// interfaces of package drivers, or through the optics behind instrument
// emulators. Neither gives away the Model: what the controller knows of it,
// it has measured.
package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ponbench/ponbench/drivers"
)

// nowhere stands for no receiver, port or channel.
const nowhere = -1

// Plant is the optics of one bench. It is safe for concurrent use, unless it
// runs on a Clock.
type Plant struct {
	clock drivers.Clock
	// virtual is clock if that is a Clock, whose one goroutine needs no lock.
	virtual *Clock
	layout  Layout
	model   Model

	mu        sync.Mutex
	jitter    jitter
	emitters  []emitter // by ONU, then the reference source
	ports     []port    // the last is the reference source's
	receivers []receiver
	arrivals  timeline[arrival]
	changes   timeline[change]
	edges     []drivers.Edge // not yet fetched
	lap       lap
	dropper   dropper
	levels    *levels // nil unless the model has optical power
	driftFrom drivers.Time
}

// An arrival is an emitter's light that begins or ends at a port.
type arrival struct {
	port int32
	// sources is +1 for light that begins, and -1 for light that ends.
	emitter, sources int16
}

// A change is something that a part will do by itself. It is void if the part
// has had another command since.
type change struct {
	kind           changeKind
	part, commands int32
}

type changeKind int32

const (
	laserLocks changeKind = iota
	pathOpens
	pathCloses
	receiverRecovers
	faultsBegin
)

// NewPlant returns a plant with every laser off and no switch path made. The
// seed is for its jitter.
func NewPlant(clock drivers.Clock, layout Layout, model Model, seed int64) (*Plant, error) {
	receivers := len(layout.Channels)
	if len(layout.Ports) == 0 || receivers == 0 {
		return nil, errors.New("sim: a plant needs an ONU and a receiver")
	}
	if err := model.Check(len(layout.Ports), receivers); err != nil {
		return nil, fmt.Errorf("sim: model.%w", err)
	}
	p := &Plant{
		clock: clock, layout: layout, model: model,
		jitter: jitter{rng: rand.New(rand.NewPCG(uint64(seed), uint64(model.Seed))), deviation: model.Jitter},
		lap:    lap{drivers.Never, drivers.Never},

		driftFrom: drivers.Never,
	}
	p.dropper.random = rand.New(rand.NewPCG(uint64(seed), uint64(model.Seed)+dropStream))
	p.arrivals.next = drivers.Never
	p.changes.next = drivers.Never
	p.virtual, _ = clock.(*Clock)
	for r := range receivers {
		p.receivers = append(p.receivers, receiver{delay: model.receiverDelay(r, receivers), heldBy: nowhere})
	}
	p.buildPorts()
	p.buildEmitters()
	if model.Power != nil {
		p.levels = newLevels(p)
	}
	if model.Faults.After == 0 {
		p.fail(clock.Now())
	}
	return p, nil
}

// Begin marks the start of the experiment, from which the fibres drift and
// delayed faults count. The fibres are still until then, so that a drift fast
// enough to matter in a short run does not spoil the ranging before it.
func (p *Plant) Begin() {
	now := p.enter()
	defer p.leave()
	p.driftFrom = min(p.driftFrom, now)
	p.changes.add(now+p.model.Faults.After, change{kind: faultsBegin})
}

// SetAge makes the fibres drift as if Begin had been that long ago. It does nothing before Begin.
func (p *Plant) SetAge(age drivers.Time) {
	now := p.enter()
	defer p.leave()
	if p.driftFrom != drivers.Never {
		p.driftFrom = now - age
	}
}

// Dark reports whether every laser is off and every gate closed.
func (p *Plant) Dark() bool {
	p.enter()
	defer p.leave()
	return !slices.ContainsFunc(p.emitters[:p.reference()], func(e emitter) bool { return e.enabled || e.open }) &&
		!p.emitters[p.reference()].open
}

// enter locks the plant, brings it up to the present, and returns the time.
func (p *Plant) enter() (now drivers.Time) {
	if p.virtual != nil {
		now = p.virtual.now
	} else {
		p.mu.Lock()
		now = p.clock.Now()
	}
	for {
		arrives, changes := p.arrivals.next, p.changes.next
		switch {
		case min(arrives, changes) > now:
			return now
		case arrives < changes:
			p.arrive(arrives, p.arrivals.take())
		default:
			p.apply(changes, p.changes.take())
		}
	}
}

func (p *Plant) leave() {
	if p.virtual == nil {
		p.mu.Unlock()
	}
}

func (p *Plant) apply(at drivers.Time, c change) {
	switch c.kind {
	case laserLocks:
		if e := &p.emitters[c.part]; e.commands == c.commands {
			p.shine(at, e)
		}
	case pathOpens, pathCloses:
		if port := &p.ports[c.part]; port.commands == c.commands {
			p.setPath(at, port, c.kind == pathOpens)
		}
	case receiverRecovers:
		p.detect(at, int(c.part))
	case faultsBegin:
		p.fail(at)
		p.dropper.begin(&p.model.Faults)
	}
}

func (p *Plant) fail(at drivers.Time) {
	faults := &p.model.Faults
	for _, onu := range faults.DarkONUs {
		p.emitters[onu].broken = true
		p.shine(at, &p.emitters[onu])
	}
	for r := range p.receivers {
		p.receivers[r].dead = slices.Contains(faults.DeadReceivers, r)
		p.receivers[r].stuck = slices.Contains(faults.StuckReceivers, r)
		p.detect(at, r)
	}
}
