package rig

import (
	"hash/fnv"
	"maps"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/testbed/config"
)

// A fault waits for its time in the experiment.
type fault struct {
	after  time.Duration
	inject func()
}

// A faultTarget is an emulator as faults see it.
type faultTarget struct {
	// takes names the faults that it can have, and keep clears all others.
	takes  string
	keep   func(config.Fault) config.Fault
	inject func(f config.Fault, seed uint64)
}

// planFaults injects the faults that are there from the outset, and keeps the rest for begin.
func (e *emulation) planFaults() error {
	targets := e.targets()
	faults := e.config.Devices.Faults
	for _, name := range slices.Sorted(maps.Keys(faults)) {
		f := faults[name]
		key := "devices.faults." + name
		target, ok := targets[name]
		switch {
		case !ok:
			return e.config.Errorf(key, "the bench has no such emulator, but %s", listKeys(targets))
		case target.keep(f) != f:
			return e.config.Errorf(key, "this device takes only %s", target.takes)
		}
		// Each device draws its faults from a seed of its own.
		hash := fnv.New64()
		_, _ = hash.Write([]byte(name)) // it cannot fail
		inject := func() { target.inject(f, hash.Sum64()+uint64(e.config.Seed)) }
		if f.After == 0 {
			inject()
		} else {
			e.faults = append(e.faults, fault{f.After.Duration(), inject})
		}
	}
	return nil
}

func (e *emulation) begin() {
	e.plant.Begin()
	for _, f := range e.faults {
		e.timers = append(e.timers, time.AfterFunc(f.after, f.inject))
	}
	e.faults = nil
}

func (e *emulation) targets() map[string]faultTarget {
	all := map[string]faultTarget{}
	for name, l := range e.links {
		all[name] = faultTarget{
			"after, garble, lose, late, silence, limit, delay and unplugged",
			func(f config.Fault) config.Fault {
				f.Inverted = false
				return f
			},
			func(f config.Fault, seed uint64) {
				l.inject(f, seed)
				injectInside(l.instrument, f, seed)
			},
		}
	}
	for name, port := range e.spis {
		all[name] = busTarget(port.Inject)
	}
	for name, bus := range e.i2cs {
		all[name] = busTarget(bus.Inject)
	}
	for _, l := range e.config.Devices.Lines() {
		if pin := e.pins[l.Name]; pin != nil {
			_, onChain := e.config.Devices.Chains[l.Pin.Chip]
			all[l.Name] = pinTarget(pin, onChain)
		}
	}
	if e.edges != nil {
		e.addInputTargets(all)
	}
	if !e.config.Safety.Interlock.IsZero() {
		all["interlock"] = faultTarget{
			"after and unplugged",
			func(f config.Fault) config.Fault { return config.Fault{After: f.After, Unplugged: f.Unplugged} },
			func(f config.Fault, _ uint64) { e.interlock.open.Store(f.Unplugged) },
		}
	}
	if e.wires != nil {
		e.addWireTargets(all)
	}
	return all
}

// injectInside gives a sequencer or an analyser the faults that are not its link's.
func injectInside(instrument emulator.Instrument, f config.Fault, seed uint64) {
	faulty, ok := instrument.(interface {
		Inject(emulator.InstrumentFaults)
	})
	if !ok {
		return
	}
	faulty.Inject(emulator.InstrumentFaults{
		Seed:         seed,
		Limit:        f.Limit,
		CutUpload:    f.CutUpload,
		ShortCapture: f.ShortCapture,
		EmptyCapture: f.EmptyCapture,
		OldFirmware:  f.OldFirmware,
	})
}

func (e *emulation) addInputTargets(all map[string]faultTarget) {
	all["timestamper"] = faultTarget{
		"after, lose, silence and unplugged",
		func(f config.Fault) config.Fault {
			return config.Fault{After: f.After, Lose: f.Lose, Silence: f.Silence, Unplugged: f.Unplugged}
		},
		func(f config.Fault, _ uint64) {
			e.edges.Inject(gpioedgeemu.Faults{Drop: f.Lose, Miss: f.Silence, Unplugged: f.Unplugged})
		},
	}
	for i := range e.config.Receivers {
		all[numbered("detect", i)] = faultTarget{
			"inverted; model.faults has stuck and dead receivers",
			func(f config.Fault) config.Fault { return config.Fault{Inverted: f.Inverted} },
			func(config.Fault, uint64) {}, // socket has wired it so
		}
	}
}

func busTarget(inject func(emulator.BusFaults)) faultTarget {
	return faultTarget{
		"after, garble, lose, silence, limit, delay and unplugged",
		func(f config.Fault) config.Fault {
			f.Late = 0
			f.Inverted = false
			return f
		},
		func(f config.Fault, seed uint64) {
			inject(emulator.BusFaults{
				Seed:      seed,
				Delay:     f.Delay,
				Garble:    f.Garble,
				Fail:      f.Lose,
				Silence:   f.Silence,
				Unplugged: f.Unplugged,
				Limit:     f.Limit,
			})
		},
	}
}

func pinTarget(pin *emulator.Pin, onChain bool) faultTarget {
	bus := busTarget(pin.Inject)
	target := faultTarget{
		"inverted, " + bus.takes,
		func(f config.Fault) config.Fault {
			f.Late = 0
			return f
		},
		func(f config.Fault, seed uint64) {
			bus.inject(f, seed)
			pin.Invert(f.Inverted)
		},
	}
	if onChain {
		target.takes = "after and inverted; its chain takes the rest"
		target.keep = func(f config.Fault) config.Fault { return config.Fault{After: f.After, Inverted: f.Inverted} }
	}
	return target
}
