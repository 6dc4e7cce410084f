package rig

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/wires"
)

// wordLines is the number of lines in a drivers.Word.
const wordLines = 32

// SimulatedInstruments describes the sequencer and the analyser of
// SimulateLineRate. Its zero value is an ideal pair, exact to the picosecond.
type SimulatedInstruments struct {
	// Grain, ShortestHold and Steps are as in drivers.SequencerLimits. Steps is 30,000 by default.
	Grain, ShortestHold drivers.Time
	Steps               int
	// Period is the time between the analyser's samples, and Skew the share by which its clock runs fast.
	Period drivers.Time
	Skew   float64
}

// SimulateLineRate is Simulate for a bench with a Player, on a simulated
// sequencer and analyser. It wires them up by itself, with a binary logic switch
// if the architecture has a switch. ONUs are virtual as on the bench's backend.
//
// The fibres drift by the patterns' own timeline, as if Begin had been at its zero.
func SimulateLineRate(c *config.Config, instruments SimulatedInstruments) (*Rig, error) {
	pins, err := automaticPinout(c)
	if err != nil {
		return nil, err
	}
	r := newRig(c, new(sim.Clock))
	plant, w, err := wiredPlant(c, r.Clock, &pins)
	if err != nil {
		return nil, err
	}
	grain := max(instruments.Grain, drivers.Picosecond)
	sequencer, analyser := w.Instruments(
		drivers.SequencerLimits{
			Lines: wordLines, Steps: cmp.Or(instruments.Steps, 30_000),
			Grain: grain, ShortestHold: max(instruments.ShortestHold, grain),
			LongestHold: 40 * drivers.Second / grain * grain,
		},
		drivers.AnalyserLimits{
			Channels: wordLines, Period: max(instruments.Period, drivers.Picosecond), Longest: 10 * drivers.Second,
		})
	analyser.Skew = instruments.Skew
	p, err := newPlayer(r, newOutputs(r, sequencer, 0), analyser, pins)
	if err != nil {
		return nil, err
	}
	r.usePlayer(p)

	timed := &patternTimed{player: p}
	w.OnStart(func() { plant.SetAge(timed.start - p.instruments.Preamble()) })
	r.Player = timed
	r.addSimulatedDevices(plant)
	r.addSimulatedPower(c, plant)
	r.begin = plant.Begin
	r.Instruments["plant"] = drivers.Identity{Maker: "ponbench", Model: "simulated plant", Serial: c.Name}
	return r, nil
}

// patternTimed is a player that notes where on its timeline each pattern starts.
type patternTimed struct {
	*player
	start drivers.Time
}

func (p *patternTimed) Play(ctx context.Context, pattern Pattern) (Playback, error) {
	p.start = pattern.Start
	return p.player.Play(ctx, pattern)
}

func (r *Rig) addSimulatedDevices(plant *sim.Plant) {
	p := r.player
	gateOn := func(name string, output drivers.Word) drivers.Line {
		return &sequencerLine{outputs: p.outputs, name: name, output: output, isGate: true}
	}
	for onu, gate := range p.pins.gates {
		if gate != 0 {
			r.ONUs[onu] = ONU{Laser: plant.Laser(onu), Gate: gateOn(numbered("gate", onu), gate)}
		}
	}
	for i, reset := range p.pins.resets {
		r.Receivers = append(r.Receivers, Receiver{Receiver: plant.Receiver(i), Resets: reset.output != 0})
	}
	if p.pins.reference != 0 {
		r.Reference = gateOn("reference", p.pins.reference)
	}
	if p.pins.routes != nil {
		r.Switch = sequencedSwitch{p}
	}
}

// automaticPinout gives each line of a bench the next free output, after the marker's.
func automaticPinout(c *config.Config) (pinout, error) {
	used := 1
	next := func() drivers.Word {
		used++
		return 1 << (used - 1)
	}
	pins := pinout{gates: make([]drivers.Word, c.ONUs()), resets: make([]resetLine, c.Receivers)}
	for onu := range pins.gates {
		if c.Backend == config.Sim || slices.Contains(c.Seats(), onu) {
			pins.gates[onu] = next()
		}
	}
	if c.Reference.Fibre > 0 {
		pins.reference = next()
	}
	for i := range c.Receivers {
		pins.detects = append(pins.detects, 2<<i)
		if c.Model.ReceiverLatches {
			pins.resets[i] = resetLine{next(), defaultResetWidth}
		}
	}
	if c.Architecture.HasSwitch() {
		network, outputs := c.Network(), max(c.Receivers, 2)
		selects := make([]drivers.Word, network.Ports()*bits.Len(uint(outputs-1)))
		for i := range selects {
			selects[i] = next()
		}
		pins.routes = routesOf(logicswitch.Binary(network.Ports(), outputs), selects)
	}
	if need := max(used, c.Receivers+1); need > wordLines {
		err := fmt.Errorf("bench %s needs %d lines, and there are %d", c.Name, need, wordLines)
		return pinout{}, config.Invalid(err)
	}
	return pins, nil
}

// wiredPlant returns the plant of a line-rate bench, and the wires to it.
func wiredPlant(c *config.Config, clock drivers.Clock, pins *pinout) (*sim.Plant, *wires.Wires, error) {
	l, model := layout(c), c.Model
	if pins.routes != nil {
		l.Routing = sim.Selectors
	}
	// The analyser's samples take the place of the model's timestamps.
	model.Resolution = 0
	plant, err := sim.NewPlant(clock, l, model, c.Seed)
	if err != nil {
		return nil, nil, config.Invalid(err)
	}
	return plant, wires.New(plant, clock, pins.wiring(), restingTime(&model), uint64(c.Seed)), nil
}

// restingTime is long enough for all light to arrive or end, and for the switch to settle.
func restingTime(m *sim.Model) drivers.Time {
	longest := func(times ...drivers.Time) drivers.Time { return slices.Max(append(times, 0)) }
	fibre := max(m.RTTMax, longest(m.RTT...))
	for _, length := range m.Fibre {
		fibre = max(fibre, length.Delay())
	}
	settling := max(m.SwitchSettle, longest(slices.Concat(m.SwitchSettles...)...))
	receiver := m.ReceiverReset + m.ReceiverSkew + longest(m.ReceiverDelay...)
	return drivers.Millisecond + fibre + settling + max(m.LaserOn, m.LaserOff) + receiver
}
