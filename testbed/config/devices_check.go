package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

const (
	maxBaud        = 10_000_000
	maxChainChips  = 32
	outputsPerChip = 8
)

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// checkDevices checks each device by itself, and that no two share a port or a pin.
func (c *Config) checkDevices() error {
	d := &c.Devices
	w := wiring{Config: c, users: map[string]string{}}
	for _, i := range d.Instruments() {
		w.instrument(i)
	}
	for i, o := range d.ONUs {
		w.onu(fmt.Sprintf("devices.onus.%d", i), o)
	}
	for i, r := range d.Receivers {
		key := fmt.Sprintf("devices.receivers.%d.trigger", i)
		w.require(r.Trigger.IsZero() || r.Meter != (Meter{}), key, "needs a meter to read what it samples")
	}
	w.lineRate()
	w.chains()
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

// instrument checks a device's driver, its options and its ports.
func (w *wiring) instrument(i Instrument) {
	if i.Driver == "" {
		w.check(w.Errorf(i.Key, "needs a driver: %s", alternatives(drivers.Names(i.Role))))
		return
	}
	if _, registered := i.lookup(); !registered && w.isRecorded(i.Key+".driver", string(i.Driver)) {
		return
	}
	options, err := i.Options()
	if err != nil {
		w.check(w.Blame(i, err))
		return
	}
	values := i.values()
	if baud, ok := valueAs[int](values["baud"]); ok {
		w.check(within(w.Config, i.Key+".baud", baud, 0, maxBaud))
	}
	if timeout, ok := valueAs[drivers.Time](values["timeout"]); ok {
		w.check(within(w.Config, i.Key+".timeout", timeout, 0, maxWait))
	}
	if checker, ok := options.(drivers.Checker); ok {
		w.check(w.Blame(i, checker.Check()))
	}
	traits := drivers.TraitsOf(options)
	for _, p := range i.ports() {
		switch {
		case traits.SharedPort:
			channel, _ := valueAs[int](values["channel"])
			w.claim(i.Key+".channel", fmt.Sprintf("channel %d of %s", channel, w.share(i, p)))
		case traits.Slot != "" && p.address != "":
			w.claim(p.key, fmt.Sprintf("%s of %s", traits.Slot, w.share(i, p)))
		default:
			w.port(p.key, p.address)
		}
	}
}

// share claims a port for all instruments with the same driver, and returns its name.
func (w *wiring) share(i Instrument, p port) string {
	shared := fmt.Sprintf("%s %s", i.Driver, p.address)
	if w.users[shared] == "" {
		w.claim(i.Key, shared)
		w.port(p.key, p.address)
	}
	return shared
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

func (w *wiring) onu(key string, o ONU) {
	w.require(!o.Gate.IsZero() || w.Backend == Sim, key+".gate",
		"needs the pin that gates this laser's bursts, such as gpiochip0:17")
	if o.Group != nil {
		w.check(within(w.Config, key+".group", *o.Group, 0, maxONUs))
	}
}

func (w *wiring) chains() {
	for _, name := range sortedKeys(w.Devices.Chains) {
		key := "devices.chains." + name
		chain := w.Devices.Chains[name]
		w.port(key+".port", chain.Port)
		w.check(within(w.Config, key+".chips", chain.Chips, 0, maxChainChips))
		w.require(chain.Enable.IsZero() || chain.Enable.ActiveLow, key+".enable",
			"a 74HC595's output enable is active low: write %v active-low", chain.Enable)
		w.direct(key+".enable", chain.Enable)
	}
}

func (w *wiring) pins() {
	for _, l := range w.Devices.Lines() {
		w.pin(l.key, l.Pin)
	}
	for i, r := range w.Devices.Receivers {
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
	if p.Chip == SequencerChip || p.Chip == AnalyserChip {
		w.instrumentPin(key, p)
		return
	}
	w.gpioChip(key, p)
}

// direct refuses a pin that is on a chain.
func (w *wiring) direct(key string, p Pin) {
	_, onChain := w.Devices.Chains[p.Chip]
	w.require(!onChain, key, "must be on a GPIO chip, not on chain %s", p.Chip)
}

func (w *wiring) faults() {
	for _, name := range sortedKeys(w.Devices.Faults) {
		key := "devices.faults." + name
		f := w.Devices.Faults[name]
		w.require(w.Backend != Hardware, key, "faults can be injected into emulators only: remove it")
		onAnalyser := w.Devices.hasSequencer() && (name == "marker" || strings.HasPrefix(name, "detect"))
		w.require(f.SwappedWith == "" || onAnalyser, key+".swapped_with", "is for the channels of an analyser")
		w.require(name == SequencerChip || f.CutUpload == 0 && !f.OldFirmware, key,
			"cut_upload and old_firmware are for the sequencer")
		w.require(name == AnalyserChip || f.ShortCapture == 0 && f.EmptyCapture == 0, key,
			"short_capture and empty_capture are for the analyser")
		w.check(
			within(w.Config, key+".cut_upload", f.CutUpload, 0, 1),
			within(w.Config, key+".short_capture", f.ShortCapture, 0, 1),
			within(w.Config, key+".empty_capture", f.EmptyCapture, 0, 1),
			within(w.Config, key+".garble", f.Garble, 0, 1),
			within(w.Config, key+".lose", f.Lose, 0, 1),
			within(w.Config, key+".late", f.Late, 0, 1),
			within(w.Config, key+".silence", f.Silence, 0, 1),
			within(w.Config, key+".limit", f.Limit, 0, 1e9),
			within(w.Config, key+".delay", f.Delay, 0, maxWait),
		)
	}
}

// alternatives joins names as in "a, b or c".
func alternatives(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
