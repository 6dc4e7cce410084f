package rig

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/testbed/config"
)

// pinWiring describes a pin for a Part. On hardware it adds the label of a
// chip that is named by its number, which shows whether that is the chip meant.
func (b *builder) pinWiring(pin config.Pin) string {
	label, err := b.chipLabel(pin)
	if err != nil || label == "" || label == pin.Chip {
		return pin.String()
	}
	return fmt.Sprintf("%v (%s)", pin, label)
}

// chipLabel is empty for a pin that is not on a real GPIO chip.
func (b *builder) chipLabel(pin config.Pin) (string, error) {
	if b.config.Backend != config.Hardware || !b.config.Devices.OnGPIO(pin) {
		return "", nil
	}
	return line.ChipLabel(pin.Chip)
}

// wiredReceiver is receiver for a whole bench. A receiver does not open its own
// detect pin, and yet is at fault if that is on a chip which does not exist.
func (b *builder) wiredReceiver(index int) Receiver {
	r := b.config.Devices.Receivers[index]
	timestamper, _ := b.config.Devices.Instrument("timestamper")
	if _, err := b.chipLabel(r.Detect); err != nil && timestamper.Traits().DetectPins {
		name := numbered("receiver", index)
		err = fmt.Errorf("%s: %v: %w", name, r.Detect, err)
		b.parts = append(b.parts, &Part{Name: name, Wiring: r.Detect.String(), Err: err})
		return Receiver{}
	}
	opened, _ := b.receiver(index).(drivers.Receiver)
	return Receiver{Receiver: opened, Resets: !r.Reset.IsZero(), Metered: r.Meter.Driver != ""}
}
