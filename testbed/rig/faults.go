package rig

import (
	"context"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/testbed/config"
)

// A fault waits for its time in the experiment.
type fault struct {
	after  time.Duration
	inject func()
}

// A victim is an emulator as faults see it.
type victim struct {
	// takes names the faults that it can have, and keep clears all others.
	takes  string
	keep   func(config.Fault) config.Fault
	inject func(f config.Fault, seed uint64)
}

// planFaults injects the faults that are there from the outset, and keeps the rest for begin.
func (e *emulation) planFaults() error {
	victims, faults := e.victims(), e.config.Devices.Faults
	for _, name := range slices.Sorted(maps.Keys(faults)) {
		f, key := faults[name], "devices.faults."+name
		v, ok := victims[name]
		switch {
		case !ok:
			return e.config.Errorf(key, "the bench has no such emulator, but %s", listKeys(victims))
		case v.keep(f) != f:
			return e.config.Errorf(key, "this device takes only %s", v.takes)
		}
		hash := fnv.New64()
		_, _ = hash.Write([]byte(name)) // it cannot fail
		inject := func() { v.inject(f, hash.Sum64()+uint64(e.config.Seed)) }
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

func (e *emulation) victims() map[string]victim {
	all := map[string]victim{}
	for name, l := range e.links {
		all[name] = victim{
			"after, garble, lose, late, silence, limit, delay and unplugged",
			func(f config.Fault) config.Fault { f.Inverted = false; return f }, l.inject,
		}
	}
	for name, port := range e.spis {
		all[name] = busVictim(port.Inject)
	}
	for name, bus := range e.i2cs {
		all[name] = busVictim(bus.Inject)
	}
	for _, l := range e.config.Devices.Lines() {
		if pin := e.pins[l.Name]; pin != nil {
			_, onChain := e.config.Devices.Chains[l.Pin.Chip]
			all[l.Name] = pinVictim(pin, onChain)
		}
	}
	if e.edges != nil {
		e.addInputVictims(all)
	}
	if !e.config.Safety.Interlock.IsZero() {
		all["interlock"] = victim{
			"after and unplugged",
			func(f config.Fault) config.Fault { return config.Fault{After: f.After, Unplugged: f.Unplugged} },
			func(f config.Fault, _ uint64) { e.door.open.Store(f.Unplugged) },
		}
	}
	return all
}

func (e *emulation) addInputVictims(all map[string]victim) {
	all["timestamper"] = victim{
		"after, lose, silence and unplugged",
		func(f config.Fault) config.Fault {
			return config.Fault{After: f.After, Lose: f.Lose, Silence: f.Silence, Unplugged: f.Unplugged}
		},
		func(f config.Fault, _ uint64) {
			e.edges.Inject(gpioedgeemu.Faults{Drop: f.Lose, Miss: f.Silence, Unplugged: f.Unplugged})
		},
	}
	for i := range e.config.Receivers {
		all[numbered("detect", i)] = victim{
			"inverted; model.faults has stuck and dead receivers",
			func(f config.Fault) config.Fault { return config.Fault{Inverted: f.Inverted} },
			func(config.Fault, uint64) {}, // addTimestamper has wired it so
		}
	}
}

func busVictim(inject func(emulator.BusFaults)) victim {
	return victim{
		"after, garble, lose, silence, limit, delay and unplugged",
		func(f config.Fault) config.Fault { f.Late, f.Inverted = 0, false; return f },
		func(f config.Fault, seed uint64) {
			inject(emulator.BusFaults{
				Seed: seed, Delay: f.Delay, Garble: f.Garble, Fail: f.Lose, Silence: f.Silence, Unplugged: f.Unplugged, Limit: f.Limit,
			})
		},
	}
}

func pinVictim(pin *emulator.Pin, onChain bool) victim {
	bus := busVictim(pin.Inject)
	v := victim{
		"inverted, " + bus.takes,
		func(f config.Fault) config.Fault { f.Late = 0; return f },
		func(f config.Fault, seed uint64) {
			bus.inject(f, seed)
			pin.Invert(f.Inverted)
		},
	}
	if onChain {
		v.takes = "after and inverted; its chain takes the rest"
		v.keep = func(f config.Fault) config.Fault { return config.Fault{After: f.After, Inverted: f.Inverted} }
	}
	return v
}

// A link is a serial emulator, which is served once a driver opens it.
type link struct {
	instrument emulator.Instrument

	mu        sync.Mutex
	server    *emulator.Server
	faults    emulator.Faults
	unplugged bool
}

func (l *link) open(ctx context.Context, c *closers, inMemory bool, opts serialport.Opts) (_ *serialport.Port, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.unplugged:
		return nil, fmt.Errorf("%s: %w", opts.Name, serialport.ErrUnplugged)
	case inMemory:
		server, conn := emulator.ServePipe(l.instrument, l.faults)
		l.server, _ = keep(c, server, nil)
		return serialport.New(conn, opts), nil
	}
	server, err := emulator.ServePTY(l.instrument, l.faults)
	if l.server, err = keep(c, server, err); err != nil {
		return nil, err
	}
	return serialport.Open(ctx, server.Address(), opts)
}

func (l *link) inject(f config.Fault, seed uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unplugged = f.Unplugged
	l.faults = emulator.Faults{
		Seed: seed, Delay: f.Delay.Duration(), Limit: f.Limit, Garble: f.Garble, Lose: f.Lose, Late: f.Late, Silence: f.Silence,
	}
	switch {
	case l.server == nil:
	case l.unplugged:
		_ = l.server.Close() // always nil
	default:
		l.server.SetFaults(l.faults)
	}
}

// door is an emulated interlock, as a gpioedge.Queue.
type door struct {
	activeLow bool
	open      atomic.Bool
}

func (*door) String() string { return "interlock" }

func (d *door) Levels() (uint64, error) {
	if d.open.Load() == d.activeLow {
		return 1, nil
	}
	return 0, nil
}

func (*door) Drain(dst []gpioedge.Event) ([]gpioedge.Event, error) { return dst, nil }
