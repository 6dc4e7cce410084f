package rig

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// Simulate opens the model of a valid bench, whatever its backend, on a virtual clock.
func Simulate(c *config.Config) (*Rig, error) {
	r := newRig(c, new(sim.Clock))
	plant, err := sim.NewPlant(r.Clock, layout(c), c.Model, c.Seed)
	if err != nil {
		return nil, config.Invalid(err)
	}
	if c.Architecture.HasSwitch() {
		r.Switch = plant.Switch()
	}
	for onu := range r.ONUs {
		r.ONUs[onu] = ONU{Laser: plant.Laser(onu), Gate: plant.Gate(onu)}
	}
	for i := range c.Receivers {
		r.Receivers = append(r.Receivers, Receiver{Receiver: plant.Receiver(i), Resets: c.Model.ReceiverLatches})
	}
	if c.Reference.Fibre > 0 {
		r.Reference = plant.ReferenceGate()
	}
	r.addSimulatedPower(c, plant)
	r.Timestamper = plant.Timestamper()
	r.begin = plant.Begin
	r.Instruments["plant"] = drivers.Identity{Maker: "ponbench", Model: "simulated plant", Serial: c.Name}
	return r, nil
}

func layout(c *config.Config) sim.Layout {
	l := sim.Layout{Routing: sim.Matrix, ReferenceFibre: c.Reference.Fibre, ReferenceReceiver: c.Reference.Receiver}
	if c.Devices.SwitchTraits().Selectors {
		l.Routing = sim.Selectors
	}
	switch c.Architecture {
	case scheduler.Splitter:
		l.Routing = sim.ByWavelength
	case scheduler.Routed:
		l.Routing = sim.Wired
	}
	network := c.Network()
	for onu := range network.Groups {
		l.Ports = append(l.Ports, network.Port(onu))
	}
	for receiver := range c.Receivers {
		l.Channels = append(l.Channels, c.Channel(receiver))
	}
	return l
}
