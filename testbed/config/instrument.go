package config

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	_ "github.com/ponbench/ponbench/drivers/all" // the built-in drivers
)

// A section is the part of Devices that describes one instrument. Besides its
// role, it has the fields Driver and Options. Each of its other keys belongs
// to the drivers that take it, unless it is tagged config:"role".
type section interface {
	role() drivers.Role
}

func (Laser) role() drivers.Role       { return drivers.RoleLaser }
func (Switch) role() drivers.Role      { return drivers.RoleSwitch }
func (Meter) role() drivers.Role       { return drivers.RoleMeter }
func (Timestamper) role() drivers.Role { return drivers.RoleTimestamper }
func (Timer) role() drivers.Role       { return drivers.RoleTimer }

// Instrument is a device of a bench that has a driver.
type Instrument struct {
	// Name is such as laser0, and Index is the number in it, or else 0.
	Name  string
	Index int
	// Key is its section's, such as devices.onus.0.laser.
	Key    string
	Role   drivers.Role
	Driver Driver

	section reflect.Value
}

func newInstrument(name string, index int, key string, s section) Instrument {
	v := reflect.ValueOf(s)
	return Instrument{Name: name, Index: index, Key: "devices." + key, Role: s.role(), Driver: driverOf(v), section: v}
}

func driverOf(section reflect.Value) Driver { return Driver(section.FieldByName("Driver").String()) }

// Instruments lists the devices that have a driver, or should have one.
func (d *Devices) Instruments() []Instrument {
	var all []Instrument
	for i, o := range d.ONUs {
		all = append(all, newInstrument("laser"+strconv.Itoa(i), i, fmt.Sprintf("onus.%d.laser", i), o.Laser))
	}
	addIfGiven := func(name string, index int, key string, s section) {
		if !reflect.ValueOf(s).IsZero() {
			all = append(all, newInstrument(name, index, key, s))
		}
	}
	for i, o := range d.ONUs {
		addIfGiven("attenuator"+strconv.Itoa(i), i, fmt.Sprintf("onus.%d.attenuator", i), o.Attenuator)
	}
	for i := range d.Receivers {
		addIfGiven("meter"+strconv.Itoa(i), i, fmt.Sprintf("receivers.%d.meter", i), d.meter(i))
	}
	addIfGiven("switch", 0, "switch", d.Switch)
	timestamper := d.Timestamper
	if !d.hasSequencer() {
		timestamper.Driver = cmp.Or(timestamper.Driver, GPIO)
	}
	addIfGiven("timestamper", 0, "timestamper", timestamper)
	addIfGiven("timer", 0, "timer", d.Timer)
	addIfGiven(SequencerChip, 0, "sequencer", d.Sequencer)
	addIfGiven(AnalyserChip, 0, "analyser", d.Analyser)
	return all
}

// meter returns a receiver's meter. A converter has one reference voltage,
// which the first meter on it gives.
func (d *Devices) meter(receiver int) Meter {
	m := d.Receivers[receiver].Meter
	first := slices.IndexFunc(d.Receivers, func(r Receiver) bool {
		return r.Meter.Driver == m.Driver && r.Meter.Port == m.Port
	})
	m.VRef = d.Receivers[first].Meter.VRef
	return m
}

// Instrument finds one of Instruments by its name.
func (d *Devices) Instrument(name string) (Instrument, bool) {
	for _, i := range d.Instruments() {
		if i.Name == name {
			return i, true
		}
	}
	return Instrument{}, false
}

// SwitchTraits returns the traits of the switch. They are known also where
// only the program that made a record had its driver.
func (d *Devices) SwitchTraits() drivers.Traits {
	s := newInstrument("switch", 0, "switch", d.Switch)
	if _, registered := s.lookup(); registered {
		return s.Traits()
	}
	return d.Switch.Traits
}

// recordTraits keeps what a program that lacks the switch's driver must know to replay a run.
func (d *Devices) recordTraits() {
	d.Switch.Traits = d.SwitchTraits()
	if driver, ok := drivers.Lookup(drivers.RoleSwitch, string(d.Switch.Driver)); ok && driver.BuiltIn() {
		d.Switch.Traits = drivers.Traits{}
	}
}

// DriverKeys lists the keys that a driver takes in a bench file, besides driver.
func DriverKeys(d drivers.Driver) []string {
	return sortedKeys(fieldsOf(reflect.TypeOf(d.New()).Elem()))
}

func (i Instrument) lookup() (drivers.Driver, bool) { return drivers.Lookup(i.Role, string(i.Driver)) }

// Traits returns the instrument's traits. They are all false if its driver is unknown.
func (i Instrument) Traits() drivers.Traits {
	options, _ := i.Options() // nil on an error, which Validate reports
	return drivers.TraitsOf(options)
}

// Ports lists the addresses under the instrument's keys port and ports.
func (i Instrument) Ports() []string {
	var addresses []string
	for _, p := range i.ports() {
		if p.address != "" {
			addresses = append(addresses, p.address)
		}
	}
	return addresses
}

// A port is an address, which may be empty, and its full key.
type port struct{ key, address string }

func (i Instrument) ports() []port {
	values := i.values()
	var ports []port
	if one := values["port"]; one.Kind() == reflect.String {
		ports = append(ports, port{i.Key + ".port", one.String()})
	}
	if list, ok := valueAs[[]string](values["ports"]); ok {
		for n, address := range list {
			// An emulated module needs no port, but a place in the list.
			if address == "none" {
				address = ""
			}
			ports = append(ports, port{fmt.Sprintf("%s.ports.%d", i.Key, n), address})
		}
	}
	return ports
}

// ownLines lists the pins among the instrument's DriverOptions.
func (i Instrument) ownLines() []Line {
	keys := sortedKeys(ownOptions(i.section).entries())
	if len(keys) == 0 {
		return nil
	}
	values := i.values()
	var lines []Line
	for _, key := range keys {
		name := i.Name + "-" + strings.ReplaceAll(key, "_", "-")
		if pin, ok := valueAs[drivers.Pin](values[key]); ok {
			lines = append(lines, Line{name, Pin(pin), join(i.Key, key)})
		}
		pins, _ := valueAs[[]drivers.Pin](values[key])
		for n, pin := range pins {
			lines = append(lines, Line{name + strconv.Itoa(n), Pin(pin), fmt.Sprintf("%s.%s.%d", i.Key, key, n)})
		}
	}
	return lines
}

// values returns the fields of the instrument's Options by key, or nil if it has none.
func (i Instrument) values() map[string]reflect.Value {
	options, err := i.Options()
	if err != nil {
		return nil
	}
	return valuesOf(reflect.ValueOf(options).Elem())
}

// valueAs takes also the zero Value.
func valueAs[T any](v reflect.Value) (value T, ok bool) {
	if !v.IsValid() {
		return value, false
	}
	return reflect.TypeAssert[T](v)
}
