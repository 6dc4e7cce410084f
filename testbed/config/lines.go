package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// Pin is a logic line, written "gpiochip0:17" or "gpiochip0:17 active-low".
// The zero value, written "none", is no line. Its chip is a GPIO chip, by name
// or by label, a Chain, the sequencer or the analyser.
type Pin drivers.Pin

// IsZero reports whether p is no line.
func (p Pin) IsZero() bool { return drivers.Pin(p).IsZero() }

// String returns the pin as files spell it.
func (p Pin) String() string { return drivers.Pin(p).String() }

// MarshalText is String.
func (p Pin) MarshalText() ([]byte, error) { return drivers.Pin(p).MarshalText() }

// UnmarshalText reads what String writes.
func (p *Pin) UnmarshalText(text []byte) error { return (*drivers.Pin)(p).UnmarshalText(text) }

// Line is an output pin and the device name that it goes by.
type Line struct {
	Name string
	Pin  Pin

	key string
}

// Lines lists the bench's outputs.
func (d *Devices) Lines() []Line {
	lines := []Line{
		{"reference", d.Reference, "devices.reference"},
		{"timer-enable", d.Timer.Enable, "devices.timer.enable"},
	}
	add := func(name, key string, i int, pin Pin) {
		lines = append(lines, Line{name + strconv.Itoa(i), pin, fmt.Sprintf("devices."+key, i)})
	}
	for i, o := range d.ONUs {
		add("gate", "onus.%d.gate", i, o.Gate)
		add("transmit", "onus.%d.laser.transmit", i, o.Laser.Transmit)
	}
	for i, pin := range d.Switch.Selects {
		add("select", "switch.selects.%d", i, pin)
	}
	for i, r := range d.Receivers {
		add("reset", "receivers.%d.reset", i, r.Reset)
		add("trigger", "receivers.%d.trigger", i, r.Trigger)
	}
	for _, name := range sortedKeys(d.Chains) {
		lines = append(lines, Line{name + "-enable", d.Chains[name].Enable, "devices.chains." + name + ".enable"})
	}
	for _, instrument := range d.Instruments() {
		lines = append(lines, instrument.ownLines()...)
	}
	return slices.DeleteFunc(lines, func(l Line) bool { return l.Pin.IsZero() })
}

// LinesOf lists those of Lines that are among an instrument's options.
func (d *Devices) LinesOf(i Instrument) []Line {
	return slices.DeleteFunc(d.Lines(), func(l Line) bool { return !strings.HasPrefix(l.key, i.Key+".") })
}
