package config

import (
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// The chips of the pins on a sequencer and on an analyser, which are also those devices' names.
const (
	SequencerChip = "sequencer"
	AnalyserChip  = "analyser"
)

// wordLines is the most lines that a sequencer or an analyser can have.
const wordLines = 32

// Sequencer plays the gates, selects and resets of a bench at line rate.
type Sequencer struct {
	Link `yaml:",inline"`
	// Marker is the output that is wired to the Analyser's.
	Marker *int `yaml:"marker" json:"marker,omitempty" config:"role"`
}

// Analyser is a logic analyser that sees the receivers' detect pins, on a bench with a Sequencer.
type Analyser struct {
	Link `yaml:",inline"`
	// Marker is the channel that is wired to the Sequencer's.
	Marker *int `yaml:"marker" json:"marker,omitempty" config:"role"`
}

func (Sequencer) role() drivers.Role { return drivers.RoleSequencer }
func (Analyser) role() drivers.Role  { return drivers.RoleAnalyser }

// AtLineRate reports whether a sequencer plays the bench, in place of the host.
func (b *Bench) AtLineRate() bool {
	return b.Devices.hasSequencer() && (b.Backend == Emulated || b.Backend == Hardware)
}

func (d *Devices) hasSequencer() bool { return d.Sequencer != (Sequencer{}) }

// countReceivers gives a bench with a sequencer the receivers that it lists, unless a source says how many.
func (c *Config) countReceivers() {
	listed := len(c.Devices.Receivers)
	if c.Devices.hasSequencer() && listed > 0 && c.origins["receivers"].layer == defaultLayer {
		c.Receivers = listed
	}
}

// lineRate checks the two instruments of a line-rate bench, and claims their markers.
func (w *wiring) lineRate() {
	d := &w.Devices
	hasAnalyser := d.Analyser != (Analyser{})
	if !d.hasSequencer() {
		w.require(!hasAnalyser, "devices.analyser", "captures only what a sequencer plays: add devices.sequencer")
		return
	}
	w.require(hasAnalyser, "devices.sequencer", "needs devices.analyser to see the light: give its driver, which is %s",
		alternatives(drivers.Names(drivers.RoleAnalyser)))
	w.marker(SequencerChip, d.Sequencer.Marker)
	w.marker(AnalyserChip, d.Analyser.Marker)
	w.require(d.Timestamper == (Timestamper{}), "devices.timestamper", "the analyser stamps the edges: remove this")
	w.require(d.Timer == (Timer{}), "devices.timer", "the analyser does the ranging: remove this")
	w.require(!w.AtLineRate() || w.TimeScale <= 1, "time_scale",
		"is %d, but a sequencer plays at line rate: remove time_scale, or lengthen the guard if the optics are slow",
		w.TimeScale)
}

func (w *wiring) marker(chip string, line *int) {
	key := "devices." + chip + ".marker"
	if line == nil {
		w.check(w.Errorf(key, "needs the number of the line that joins the sequencer to the analyser, such as 0"))
		return
	}
	w.check(within(w.Config, key, *line, 0, wordLines-1))
	w.claim(key, fmt.Sprintf("%s:%d", chip, *line))
}

// instrumentPin checks a pin on the sequencer or on the analyser.
func (w *wiring) instrumentPin(key string, p Pin) {
	isInput := strings.HasSuffix(key, ".detect") || key == "safety.interlock"
	switch {
	case !w.Devices.hasSequencer():
		w.check(w.Errorf(key, "is on the %s, but the bench has no devices.%s", p.Chip, p.Chip))
	case p.Chip == AnalyserChip:
		w.require(isInput, key, "is an output, and the analyser has only inputs")
		w.require(p.Offset < wordLines, key, "no analyser has more than the channels 0 to %d", wordLines-1)
	case p.Offset >= wordLines:
		w.check(w.TooFewLines(Line{Pin: p, key: key}, wordLines))
	default:
		w.require(isTimed(key), key, "cannot be on the sequencer, which plays only gates, selects and resets")
	}
}

// isTimed reports whether the pin at a key changes with each burst.
func isTimed(key string) bool {
	return key == "devices.reference" || strings.HasPrefix(key, "devices.switch.selects.") ||
		strings.HasPrefix(key, "devices.onus.") && strings.HasSuffix(key, ".gate") ||
		strings.HasPrefix(key, "devices.receivers.") && strings.HasSuffix(key, ".reset")
}

// TooFewLines returns the error for a line that is beyond the sequencer's outputs.
func (c *Config) TooFewLines(l Line, outputs int) error {
	return c.Errorf(l.key, "is output %d, but the sequencer has only the outputs 0 to %d. Each gate, select and reset "+
		"takes one, and so does the marker: list fewer lasers and leave the other ONUs virtual, use fewer receivers "+
		"or architecture: routed, or use a sequencer with more outputs", l.Pin.Offset, outputs-1)
}

// checkLineRate checks that the sequencer can play all that changes during a run, and the analyser see it.
func (c *Config) checkLineRate() error {
	if !c.Devices.hasSequencer() {
		return nil
	}
	for _, l := range c.Devices.Lines() {
		unused := strings.HasPrefix(l.key, "devices.switch.") && !c.Architecture.HasSwitch()
		if isTimed(l.key) && !unused && l.Pin.Chip != SequencerChip {
			return c.Errorf(l.key, "is on %s, which cannot keep time with the sequencer: move every gate, select "+
				"and reset to a pin such as sequencer:0, or remove the sequencer and run in slow motion", l.Pin.Chip)
		}
	}
	for i, r := range c.Devices.Receivers[:c.Receivers] {
		if r.Detect.Chip != AnalyserChip {
			return c.Errorf(fmt.Sprintf("devices.receivers.%d.detect", i), "needs a channel, such as analyser:1")
		}
	}
	return c.checkRoutesStand()
}

// checkRoutesStand refuses a network that the host would have to steer while the sequencer plays.
func (c *Config) checkRoutesStand() error {
	const waysOut = "use a logic switch on the sequencer, architecture: routed or a single receiver, " +
		"or remove the sequencer and run in slow motion"
	s := &c.Devices.Switch
	switch {
	case c.Architecture == scheduler.Splitter && c.Receivers > 1:
		return c.Errorf("architecture", "splitter steers by tuning, and no laser can be tuned while "+
			"the sequencer plays: "+waysOut)
	case !c.Architecture.HasSwitch() || c.Devices.SwitchTraits().PinMapped:
		return nil
	case c.Receivers > 1:
		return c.Errorf("devices.switch.driver", "%s would have to move, which it cannot while the sequencer plays: "+
			waysOut, s.Driver)
	case len(c.DeviceNetwork().Inputs) > 1 && !c.Devices.SwitchTraits().Selectors:
		return c.Errorf("devices.switch.driver", "%s would have to move between its inputs, which it cannot while "+
			"the sequencer plays: use one group, a logic switch on the sequencer, or architecture: routed", s.Driver)
	}
	return nil
}
