package itla

import (
	"errors"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// tenth is the unit of a triple's second register: a tenth of a gigahertz.
const tenth = 100 * drivers.Megahertz

// setFrequency makes f the first channel and selects that, so the grid plays no part.
func (d *Dev) setFrequency(t *serialport.Turn, f drivers.Frequency) error {
	offsets := []register{regFTF, regChannelH}
	if d.parts == 2 {
		f = (f + tenth/2) / tenth * tenth
		offsets = offsets[:1]
	}
	for _, reg := range offsets {
		if _, cleared := d.settings[reg]; cleared {
			continue
		}
		if err := d.set(t, reg, 0); err != nil && !errors.Is(err, errNotImplemented) {
			return err
		}
	}
	if err := d.setFirstChannel(t, f); err != nil {
		return err
	}
	return d.set(t, regChannel, 1)
}

// setFirstChannel writes f one register at a time, so that no frequency on the way is out of range.
func (d *Dev) setFirstChannel(t *serialport.Turn, f drivers.Frequency) error {
	via, err := d.safeTerahertz(t, f)
	if err != nil {
		return err
	}
	values := [3]drivers.Frequency{via / drivers.Terahertz, f % drivers.Terahertz / tenth, f % tenth}
	for i, reg := range firstChannel[:d.parts] {
		if err := d.set(t, reg, uint16(values[i])); err != nil {
			return err
		}
	}
	if via == wholeTerahertz(f) {
		return nil
	}
	return d.set(t, firstChannel[0], uint16(f/drivers.Terahertz))
}

// safeTerahertz returns the whole terahertz under which to write the fraction of
// f. Near the ends of the range that cannot be f's own: on a module for 191.3 to
// 196.1 THz, going from 191.5 to 196.1 would pass through 196.5, or else 191.1.
func (d *Dev) safeTerahertz(t *serialport.Turn, f drivers.Frequency) (drivers.Frequency, error) {
	// Under the terahertz from first to last, every fraction is in range.
	first := wholeTerahertz(d.limits.MinFrequency + drivers.Terahertz - 1)
	last := wholeTerahertz(d.limits.MaxFrequency+1) - drivers.Terahertz
	if first <= last {
		return min(max(wholeTerahertz(f), first), last), nil
	}
	// The range is too narrow for that. Change the terahertz first if the present fraction allows it.
	now, err := d.frequency(t, firstChannel)
	if d.limits.CheckFrequency(wholeTerahertz(f)+now%drivers.Terahertz) == nil {
		return wholeTerahertz(f), err
	}
	return wholeTerahertz(now), err
}

func wholeTerahertz(f drivers.Frequency) drivers.Frequency { return f - f%drivers.Terahertz }
