package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// lineDriver is what --driver calls a bare output, which has no driver in the registry.
const lineDriver = "line"

// A slot is where a lone device stands in an otherwise empty bench.
type slot struct {
	name string
	// devices is the YAML of that key, with %s for the device's own keys.
	devices string
}

// unopenedLaser completes an ONU of which only another part is wanted.
const unopenedLaser = "laser: {driver: " + string(config.ITLA) + "}"

// A sequencer and an analyser come only as a pair, and an analyser reads only
// the channels in use: here its marker's, and seven more.
const (
	unopenedAnalyser = "analyser: {driver: sigrok, marker: 0}"
	besideAnalyser   = "sequencer: {driver: prawndo, marker: 0}, " +
		"receivers: [{detect: analyser:1}, {detect: analyser:2}, {detect: analyser:3}, " +
		"{detect: analyser:4}, {detect: analyser:5}, {detect: analyser:6}, {detect: analyser:7}]"
)

var slots = map[drivers.Role]slot{
	drivers.RoleLaser:       {"laser0", "{onus: [{laser: {%s}}]}"},
	drivers.RoleSwitch:      {"switch", "{switch: {%s}}"},
	drivers.RoleMeter:       {"receiver0", "{receivers: [{meter: {%s}}]}"},
	drivers.RoleAttenuator:  {"attenuator0", "{onus: [{attenuator: {%s}, " + unopenedLaser + "}]}"},
	drivers.RoleTimer:       {"timer", "{timer: {%s}}"},
	drivers.RoleTimestamper: {"timestamper", "{timestamper: {%s}}"},
	drivers.RoleSequencer:   {"sequencer", "{sequencer: {%s, marker: 0}, " + unopenedAnalyser + "}"},
	drivers.RoleAnalyser:    {"analyser", "{analyser: {%s, marker: 0}, " + besideAnalyser + "}"},
}

// driverNames lists what --driver takes.
func driverNames() []string {
	names := []string{lineDriver}
	for _, d := range drivers.All() {
		names = append(names, d.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// loadLone puts the device of --driver and --port on an empty bench.
func (t *target) loadLone(safety []config.Setting) error {
	if err := t.loadDescription(); err != nil {
		return err
	}
	given, err := t.flags.settings()
	if err != nil {
		return err
	}
	given = slices.DeleteFunc(given, func(s config.Setting) bool { return s.Key == "backend" })
	// A bench lends only its safety limits. As a simulation, it need not be complete.
	bench := slices.DeleteFunc(slices.Clone(given), func(s config.Setting) bool { return s.Key != "bench" })
	empty, err := config.Load("", append(bench, config.Setting{Key: "backend", Value: string(config.Sim)})...)
	if err != nil {
		return err
	}
	places, err := t.lonePlaces()
	if err != nil {
		return err
	}
	if places[0].name == config.SequencerChip && darkWord(&empty) != 0 {
		return config.Invalid(fmt.Errorf("--driver would set every output low, and bench %s has active-low lines: "+
			"use --name sequencer", empty.Name))
	}
	empty.Devices = config.Devices{}
	// A driver with several roles plays the first that its options allow.
	var firstErr error
	for _, place := range places {
		lone := config.Setting{Key: "devices", Value: place.devices, Source: "--driver and --port"}
		c, err := empty.With(slices.Concat(safety, []config.Setting{lone}, place.redirect(given))...)
		if err == nil {
			t.name = place.name
			t.config = c
			t.config.Backend = config.Hardware
			if place.name == config.AnalyserChip {
				t.config.Receivers = len(c.Devices.Receivers)
			}
			return nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return firstErr
}

// redirect lets a counter that is used as a timestamper be set by a timer's keys too.
func (s slot) redirect(settings []config.Setting) []config.Setting {
	settings = slices.Clone(settings)
	for i := range settings {
		if key, ok := strings.CutPrefix(settings[i].Key, "devices.timer."); ok && s.name == "timestamper" {
			settings[i].Key = "devices.timestamper." + key
		}
	}
	return settings
}

// lonePlaces returns the filled slots that the device could stand in, the likeliest first.
func (t *target) lonePlaces() ([]slot, error) {
	name := strings.ToLower(t.driver)
	if name == lineDriver {
		devices := fmt.Sprintf("{onus: [{gate: %q, %s}]}", t.port, unopenedLaser)
		return []slot{{"gate0", devices}}, t.requirePort()
	}
	all := slices.DeleteFunc(drivers.All(), func(d drivers.Driver) bool { return d.Name != name })
	if len(all) == 0 {
		known := strings.Join(driverNames(), ", ")
		return nil, config.Invalid(fmt.Errorf("--driver: %q is not one of %s", t.driver, known))
	}
	suited := slices.DeleteFunc(slices.Clone(all), func(d drivers.Driver) bool {
		return !slices.Contains(t.roles, d.Role)
	})
	if len(suited) == 0 {
		suited = all
	}
	var places []slot
	for _, d := range suited {
		place, err := t.lonePlace(d)
		if err != nil {
			return nil, err
		}
		places = append(places, place)
	}
	return places, nil
}

// lonePlace gives --port to whichever key leads to the driver's instrument.
func (t *target) lonePlace(d drivers.Driver) (slot, error) {
	place := slots[d.Role]
	keys := "driver: " + d.Name
	if t.baud != 0 {
		keys += ", baud: " + strconv.Itoa(t.baud)
	}
	if t.description != "" {
		keys += ", description: " + strconv.Quote(t.description)
		if d.Role == drivers.RoleMeter {
			place.name = "meter0" // an instrument with an identity of its own, not a receiver's monitor
		}
	}
	if len(t.parameters) > 0 {
		parameters, _ := json.Marshal(t.parameters) // texts cannot fail, and JSON is YAML
		keys += ", parameters: " + string(parameters)
	}
	takes := config.DriverKeys(d)
	isBank := slices.Contains(takes, "ports") && strings.Contains(t.port, ",")
	switch {
	case slices.Contains(takes, "port") && !isBank:
		keys += ", port: " + strconv.Quote(t.port)
	case slices.Contains(takes, "ports"):
		keys += ", ports: " + yamlList("%q", t.port)
	case slices.Contains(takes, "selects"):
		keys += ", selects: " + yamlList("%q", t.port)
	case drivers.TraitsOf(d.New()).DetectPins:
		place.devices = fmt.Sprintf("{timestamper: {%s}, receivers: %s}", keys, yamlList("{detect: %q}", t.port))
		return place, t.requirePort()
	case t.port != "":
		return place, config.Invalid(fmt.Errorf("--port: driver %s has no port", d.Name))
	default:
		place.devices = fmt.Sprintf(place.devices, keys)
		return place, nil
	}
	place.devices = fmt.Sprintf(place.devices, keys)
	return place, t.requirePort()
}

func (t *target) requirePort() error {
	if t.port == "" {
		return config.Invalid(fmt.Errorf("--port is missing or empty: give the port of the %s", t.driver))
	}
	return nil
}

// yamlList formats each of some words with commas between them.
func yamlList(format, words string) string {
	var items []string
	for word := range strings.SplitSeq(words, ",") {
		items = append(items, fmt.Sprintf(format, word))
	}
	return "[" + strings.Join(items, ", ") + "]"
}
