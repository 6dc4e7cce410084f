package rig

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/testbed/config"
)

// line opens the output of that name. It is nil also if the bench has none.
func (b *builder) line(name string) drivers.Line {
	lines := b.config.Devices.Lines()
	i := slices.IndexFunc(lines, func(l config.Line) bool { return l.Name == name })
	if i < 0 {
		return nil
	}
	pin := lines[i].Pin
	if pin.Chip == config.SequencerChip {
		return b.sequencerLine(lines[i])
	}
	open := func() (drivers.Device, error) {
		out, err := b.rig.buses.output(name, pin)
		if err != nil {
			return nil, err
		}
		return line.NewPin(out, line.Opts{Name: name, ActiveLow: pin.ActiveLow})
	}
	if _, onChain := b.config.Devices.Chains[pin.Chip]; onChain {
		chain := b.chain(pin.Chip)
		open = func() (drivers.Device, error) {
			if chain == nil {
				return nil, fmt.Errorf("chain %s is out of reach", pin.Chip)
			}
			return chain.Line(pin.Offset)
		}
	}
	opened, _ := b.open(name, b.pinWiring(pin), open).(drivers.Line)
	return opened
}

// ownedLine is line for an output that its instrument's driver halts.
func (b *builder) ownedLine(name string) drivers.Line {
	l := b.line(name)
	if _, onSequencer := l.(*sequencerLine); l != nil && !onSequencer {
		b.rig.lines = b.rig.lines[:len(b.rig.lines)-1]
	}
	return l
}

// gate opens an output that lets light through.
func (b *builder) gate(name string) drivers.Line {
	if l := b.line(name); l != nil {
		return newSafeGate(l, b.rig.shutdown)
	}
	return nil
}

// chain opens a chain on its first use.
func (b *builder) chain(name string) *line.Chain {
	if chain, tried := b.chains[name]; tried {
		return chain
	}
	c := b.config.Devices.Chains[name]
	opts := line.ChainOpts{Name: name, Chips: c.Chips, Enable: b.ownedLine(name + "-enable")}
	for _, l := range chainOutputs(&b.config.Devices, name) {
		opts.Outputs = append(opts.Outputs, line.Opts{Name: l.Name, ActiveLow: l.Pin.ActiveLow})
	}
	b.chains[name], _ = b.open(name, b.wiring("74hc595", c.Port), func() (drivers.Device, error) {
		port, err := (&ports{builder: b, name: name}).SPI(c.Port)
		if err != nil {
			return nil, err
		}
		return line.NewChain(port, opts)
	}).(*line.Chain)
	return b.chains[name]
}

// chainOutputs returns a chain's lines by offset. Unused ones are zero.
func chainOutputs(d *config.Devices, chain string) []config.Line {
	var outputs []config.Line
	for _, l := range d.Lines() {
		if l.Pin.Chip == chain {
			for len(outputs) <= l.Pin.Offset {
				outputs = append(outputs, config.Line{})
			}
			outputs[l.Pin.Offset] = l
		}
	}
	return outputs
}
