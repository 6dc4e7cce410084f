package config

import "strings"

// OnGPIO reports whether a pin is on a GPIO chip, and not on another device of the bench.
func (d *Devices) OnGPIO(p Pin) bool {
	_, onChain := d.Chains[p.Chip]
	return !p.IsZero() && !onChain && p.Chip != SequencerChip && p.Chip != AnalyserChip
}

// gpioChip checks the chip of a pin that is on no device of the bench. Any name
// may be a chip's label, so only a slip in the name of such a device is refused.
func (w *wiring) gpioChip(key string, p Pin) {
	for _, device := range append(sortedKeys(w.Devices.Chains), SequencerChip, AnalyserChip) {
		slip := isSlip(p.Chip, device) && !strings.HasPrefix(p.Chip, "gpiochip")
		w.require(!slip, key, "the bench has no %q: did you mean %s:%d?", p.Chip, device, p.Offset)
	}
}
