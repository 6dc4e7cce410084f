package config

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

const (
	maxBaud         = 10_000_000
	maxChainChips   = 32
	outputsPerChip  = 8
	converterInputs = 8
)

// driverKeys lists the keys that each driver takes, besides driver.
var driverKeys = map[Driver]string{
	ITLA:    "port baud timeout",
	Santec:  "port baud timeout commands terminator",
	SFF8690: "port transmit line_only locks_only_lit off_time on_time status_lag",
	Logic:   "selects paths min_dwell",
	Polatis: "port baud timeout shared pause",
	DiCon:   "ports baud timeout",
	MCP3008: "port channel vref dim bright logarithmic",
	SFF8472: "port",
	GPIO:    "pull resolution spacing latency",
	TICC:    "port baud timeout latency running",
	TDC7200: "port timeout enable clock_hz mode range start_falling stop_falling",
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// checkDevices checks each device by itself, and that no two share a port or a pin.
func (c *Config) checkDevices() error {
	d := &c.Devices
	w := wiring{Config: c, users: map[string]string{}}
	for i, o := range d.ONUs {
		w.onu(fmt.Sprintf("devices.onus.%d", i), o)
	}
	for i, r := range d.Receivers {
		w.receiver(fmt.Sprintf("devices.receivers.%d", i), r)
	}
	w.opticalSwitch(d.Switch)
	w.timing(d.Timestamper, d.Timer)
	w.pins()
	w.faults()
	return w.err
}

// wiring keeps the first fault among the devices, and who uses each port and pin.
type wiring struct {
	*Config
	users map[string]string
	err   error
}

func (w *wiring) check(errs ...error) { w.err = cmp.Or(w.err, cmp.Or(errs...)) }

func (w *wiring) require(ok bool, key, format string, args ...any) {
	if !ok {
		w.check(w.Errorf(key, format, args...))
	}
}

// section checks a device's driver, and that it has only keys which that driver takes.
func section[T any](w *wiring, key string, device T, driver Driver, allowed ...Driver) {
	w.require(driver != "", key, "needs a driver, such as %s", allowed[0])
	w.check(oneOf(w.Config, key+".driver", driver, allowed...))
	v, takes := reflect.ValueOf(device), strings.Fields(driverKeys[driver])
	fields := fieldsOf(v.Type())
	for _, name := range sortedKeys(fields) {
		value := v.FieldByIndex(fields[name].Index)
		w.require(name == "driver" || value.IsZero() || slices.Contains(takes, name), key+"."+name,
			"does not apply to driver %s, which takes %s", driver, strings.Join(takes, ", "))
	}
}

func (w *wiring) link(key string, l Link) {
	w.check(within(w.Config, key+".baud", l.Baud, 0, maxBaud), within(w.Config, key+".timeout", l.Timeout, 0, maxWait))
	if slices.Contains(strings.Fields(driverKeys[l.Driver]), "port") {
		w.port(key+".port", l.Port)
	}
}

func (w *wiring) port(key, port string) {
	w.require(port != "" || w.Backend != Hardware, key,
		"the hardware backend opens only the ports that the bench file names: give this one, such as /dev/ttyUSB0")
	if port != "" {
		w.claim(key, port)
	}
}

func (w *wiring) claim(key, place string) {
	w.require(w.users[place] == "", key, "%s is already taken by %s", place, w.users[place])
	w.users[place] = key
}

// word checks a key that may be left out.
func (w *wiring) word(key, value string, allowed ...string) {
	if value != "" {
		w.check(oneOf(w.Config, key, value, allowed...))
	}
}

func (w *wiring) onu(key string, o ONU) {
	section(w, key+".laser", o.Laser, o.Laser.Driver, ITLA, Santec, SFF8690)
	w.link(key+".laser", o.Laser.Link)
	w.word(key+".laser.commands", o.Laser.Commands, "two-letter", "scpi")
	w.word(key+".laser.terminator", o.Laser.Terminator, "cr", "lf", "crlf")
	w.require(!o.Laser.LineOnly || !o.Laser.Transmit.IsZero(), key+".laser.line_only", "needs a transmit pin")
	w.require(!o.Gate.IsZero() || w.Backend == Sim, key+".gate", "needs the pin that gates this laser's bursts, such as gpiochip0:17")
	if o.Group != nil {
		w.check(within(w.Config, key+".group", *o.Group, 0, maxONUs))
	}
}

func (w *wiring) receiver(key string, r Receiver) {
	m := r.Meter
	if m == (Meter{}) {
		w.require(r.Trigger.IsZero(), key+".trigger", "needs a meter to read what it samples")
		return
	}
	key += ".meter"
	section(w, key, m, m.Driver, SFF8472, MCP3008)
	if m.Driver != MCP3008 {
		w.port(key+".port", m.Port)
		return
	}
	// Meters may share a converter, but not a channel.
	if converter := "converter " + m.Port; w.users[converter] == "" {
		w.claim(key, converter)
		w.port(key+".port", m.Port)
	}
	w.claim(key+".channel", fmt.Sprintf("channel %d of mcp3008 %s", m.Channel, m.Port))
	w.check(within(w.Config, key+".channel", m.Channel, 0, converterInputs-1), within(w.Config, key+".vref", m.VRef, 0, 5.5))
	w.require(m.Dim.Power < m.Bright.Power && m.Dim.Volts != m.Bright.Volts, key+".bright",
		"the monitor needs two points, such as dim: {volts: 0, power: -99dBm} and bright: {volts: 3, power: -10dBm}")
}

func (w *wiring) opticalSwitch(s Switch) {
	const key = "devices.switch"
	if reflect.ValueOf(s).IsZero() {
		return
	}
	section(w, key, s, s.Driver, Logic, Polatis, DiCon)
	w.link(key, s.Link)
	for i, port := range s.Ports {
		// An emulated module needs no port, but a place in the list.
		if port == "none" {
			port = ""
		}
		w.port(fmt.Sprintf("%s.ports.%d", key, i), port)
	}
	for i, pin := range s.Selects {
		w.require(!pin.IsZero(), fmt.Sprintf("%s.selects.%d", key, i), "needs a pin, such as gpiochip0:5")
	}
	for i, p := range s.Paths {
		w.require(len(p.Select) == len(s.Selects) && strings.Trim(p.Select, "01-") == "", fmt.Sprintf("%s.paths.%d.select", key, i),
			"%q needs a 0, 1 or - for each of the %d selects", p.Select, len(s.Selects))
	}
}

func (w *wiring) timing(s Timestamper, t Timer) {
	s.Driver = cmp.Or(s.Driver, GPIO)
	section(w, "devices.timestamper", s, s.Driver, GPIO, TICC)
	w.link("devices.timestamper", s.Link)
	w.word("devices.timestamper.pull", s.Pull, "up", "down", "none")
	if t != (Timer{}) {
		section(w, "devices.timer", t, t.Driver, TDC7200, TICC)
		w.link("devices.timer", t.Link)
		w.check(within(w.Config, "devices.timer.mode", t.Mode, 0, 2), within(w.Config, "devices.timer.clock_hz", t.ClockHz, 0, 16e6))
	}
}

func (w *wiring) pins() {
	d := &w.Devices
	for _, name := range sortedKeys(d.Chains) {
		key, chain := "devices.chains."+name, d.Chains[name]
		w.port(key+".port", chain.Port)
		w.check(within(w.Config, key+".chips", chain.Chips, 0, maxChainChips))
		w.require(chain.Enable.IsZero() || chain.Enable.ActiveLow, key+".enable", "a 74HC595's output enable is active low: write %v active-low", chain.Enable)
		w.direct(key+".enable", chain.Enable)
	}
	for _, l := range d.Lines() {
		w.pin("devices."+l.key, l.Pin)
	}
	for i, r := range d.Receivers {
		key := fmt.Sprintf("devices.receivers.%d.detect", i)
		w.pin(key, r.Detect)
		w.direct(key, r.Detect)
	}
	w.pin("safety.interlock", w.Safety.Interlock)
	w.direct("safety.interlock", w.Safety.Interlock)
}

func (w *wiring) pin(key string, p Pin) {
	if p.IsZero() {
		return
	}
	w.claim(key, fmt.Sprintf("%s:%d", p.Chip, p.Offset))
	if chain, ok := w.Devices.Chains[p.Chip]; ok {
		outputs := outputsPerChip * cmp.Or(chain.Chips, maxChainChips)
		w.require(p.Offset < outputs, key, "chain %s has outputs 0 to %d", p.Chip, outputs-1)
		return
	}
	w.require(strings.HasPrefix(p.Chip, "gpiochip"), key, "%q is neither a GPIO chip, such as gpiochip0, nor one of devices.chains", p.Chip)
}

func (w *wiring) direct(key string, p Pin) {
	_, onChain := w.Devices.Chains[p.Chip]
	w.require(!onChain, key, "must be on a GPIO chip, not on chain %s", p.Chip)
}

func (w *wiring) faults() {
	for _, name := range sortedKeys(w.Devices.Faults) {
		key, f := "devices.faults."+name, w.Devices.Faults[name]
		w.require(w.Backend != Hardware, key, "faults can be injected into emulators only: remove it")
		w.check(within(w.Config, key+".garble", f.Garble, 0, 1), within(w.Config, key+".lose", f.Lose, 0, 1),
			within(w.Config, key+".late", f.Late, 0, 1), within(w.Config, key+".silence", f.Silence, 0, 1),
			within(w.Config, key+".limit", f.Limit, 0, 1e9), within(w.Config, key+".delay", f.Delay, 0, maxWait))
	}
}
