package rig

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/wires"
)

// emulatedPlant returns the plant of an emulated bench, and at line rate also the wires to it.
func emulatedPlant(c *config.Config, clock drivers.Clock) (*sim.Plant, *wires.Wires, error) {
	if !c.AtLineRate() {
		plant, err := sim.NewPlant(clock, layout(c), c.Model, c.Seed)
		if err != nil {
			return nil, nil, config.Invalid(err)
		}
		return plant, nil, nil
	}
	pins := pinoutOf(c)
	return wiredPlant(c, new(wires.Clock), &pins)
}

// wireUp gives a socket of a line-rate bench its wires. The plant's time stands
// still between programs, so the wires must also let a laser lock and a switch settle.
func (e *emulation) wireUp(s *emulator.Socket, role drivers.Role) {
	switch role {
	case drivers.RoleSequencer:
		s.Outputs = e.wires
	case drivers.RoleAnalyser:
		s.Probes = e.wires
	case drivers.RoleLaser:
		s.Source = e.wires.Source(s.Source)
	case drivers.RoleSwitch:
		s.Fabric = e.wires.Fabric()
	}
}

// addWireTargets adds the wires of a line-rate bench to what faults can be injected into.
func (e *emulation) addWireTargets(all map[string]faultTarget) {
	c := e.config
	for _, l := range c.Devices.Lines() {
		if output := bitOn(config.SequencerChip, l.Pin); output != 0 {
			all[l.Name] = e.outputTarget(output)
		}
	}
	pins := pinoutOf(c)
	channels := map[string]drivers.Word{"marker": 1 << pins.markerChannel}
	for i, channel := range pins.detects {
		channels[numbered("detect", i)] = channel
	}
	for name, channel := range channels {
		all[name] = e.channelTarget(channel, channels)
	}
	if pins.interlock != 0 {
		target := all["interlock"]
		target.inject = func(f config.Fault, _ uint64) {
			if f.Unplugged {
				e.wires.Rewire(func(w *wires.Wiring) { w.Inverted ^= pins.interlock })
			}
		}
		all["interlock"] = target
	}
}

func (e *emulation) outputTarget(output drivers.Word) faultTarget {
	return faultTarget{
		"after and inverted; the sequencer takes the rest",
		func(f config.Fault) config.Fault { return config.Fault{After: f.After, Inverted: f.Inverted} },
		func(f config.Fault, _ uint64) {
			if f.Inverted {
				e.wires.Rewire(func(w *wires.Wiring) { w.ActiveLow ^= output })
			}
		},
	}
}

func (e *emulation) channelTarget(channel drivers.Word, channels map[string]drivers.Word) faultTarget {
	return faultTarget{
		"after, inverted, unplugged, and swapped_with one of " + listKeys(channels),
		func(f config.Fault) config.Fault {
			kept := config.Fault{After: f.After, Inverted: f.Inverted, Unplugged: f.Unplugged}
			if !slices.Contains([]drivers.Word{0, channel}, channels[f.SwappedWith]) {
				kept.SwappedWith = f.SwappedWith
			}
			return kept
		},
		func(f config.Fault, _ uint64) {
			e.wires.Rewire(func(w *wires.Wiring) {
				if f.Inverted {
					w.Inverted ^= channel
				}
				if f.Unplugged {
					w.Unplugged |= channel
				}
				if f.SwappedWith != "" {
					w.Swapped = channel | channels[f.SwappedWith]
				}
			})
		},
	}
}
