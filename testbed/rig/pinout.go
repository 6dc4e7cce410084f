package rig

import (
	"fmt"
	"iter"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/wires"
)

// defaultResetWidth is as in package burstrx.
const defaultResetWidth = 100 * drivers.Nanosecond

// A pinout says what each output of a sequencer, and each channel of an
// analyser, is wired to. A zero word stands for no wire.
type pinout struct {
	markerLine, markerChannel int
	// gates is by ONU.
	gates     []drivers.Word
	reference drivers.Word
	// routes is nil unless the sequencer drives a switch.
	routes   []wires.Route
	minDwell drivers.Time
	// resets and detects are by receiver.
	resets  []resetLine
	detects []drivers.Word
	// interlock is a channel.
	interlock drivers.Word
	// activeLow marks the outputs that are on when low, and inverted such channels.
	activeLow, inverted drivers.Word

	allGates, allResets drivers.Word
}

type resetLine struct {
	output drivers.Word
	width  drivers.Time
}

// summarise fills in allGates and allResets.
func (p *pinout) summarise() {
	p.allGates |= p.reference
	for _, gate := range p.gates {
		p.allGates |= gate
	}
	for _, reset := range p.resets {
		p.allResets |= reset.output
	}
}

// channels marks the analyser's channels that are in use.
func (p *pinout) channels() drivers.Word {
	used := 1<<p.markerChannel | p.interlock
	for _, channel := range p.detects {
		used |= channel
	}
	return used
}

// gate returns the output of an ONU's gate, or that of the reference source.
func (p *pinout) gate(onu int) drivers.Word {
	switch {
	case onu == ReferenceONU:
		return p.reference
	case onu < 0 || onu >= len(p.gates):
		return 0
	}
	return p.gates[onu]
}

func (p *pinout) route(input, output int) (wires.Route, error) {
	for _, r := range p.routes {
		if r.Input == input && r.Output == output {
			return r, nil
		}
	}
	return wires.Route{}, fmt.Errorf("switch: the pin map has no path from input %d to output %d", input, output)
}

// logicRoutes returns the routes of a bench's logic switch.
func logicRoutes(d *config.Devices) []wires.Route {
	var selects []drivers.Word
	for _, pin := range d.Switch.Selects {
		selects = append(selects, bitOn(config.SequencerChip, pin))
	}
	var paths []logicswitch.Path
	for _, p := range d.Switch.Paths {
		paths = append(paths, logicswitch.Path(p))
	}
	if paths == nil {
		paths = logicswitch.Binary(d.BinarySize())
	}
	return routesOf(paths, selects)
}

// routesOf puts a switch's pin map on the outputs that drive its selects.
func routesOf(paths []logicswitch.Path, selects []drivers.Word) []wires.Route {
	routes := make([]wires.Route, len(paths))
	for i, path := range paths {
		routes[i] = wires.Route{Input: path.Input, Output: path.Output}
		for line, level := range path.Select {
			if level != '-' {
				routes[i].Mask |= selects[line]
			}
			if level == '1' {
				routes[i].On |= selects[line]
			}
		}
	}
	return routes
}

// wiring returns the wires of a bench that is built as the pinout says.
func (p *pinout) wiring() wires.Wiring {
	w := wires.Wiring{
		Gates: p.gates, Reference: p.reference, Routes: p.routes, ActiveLow: p.activeLow,
		MarkerOutput: 1 << p.markerLine, MarkerChannel: 1 << p.markerChannel,
		Detects: p.detects,
		// A closed interlock is always on, which is like the rest of a channel of the other polarity.
		Inverted: p.inverted ^ p.interlock,
	}
	for _, reset := range p.resets {
		w.Resets = append(w.Resets, reset.output)
	}
	return w
}

// eachLine yields a word's lines one by one.
func eachLine(w drivers.Word) iter.Seq[drivers.Word] {
	return func(yield func(drivers.Word) bool) {
		for line := drivers.Word(1); line != 0 && line <= w; line <<= 1 {
			if w&line != 0 && !yield(line) {
				return
			}
		}
	}
}
