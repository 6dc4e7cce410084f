package tdc7200

import (
	"cmp"
	"fmt"
	"slices"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// nominalStep is the typical delay of one stage of the ring oscillator.
const nominalStep = 55 * drivers.Picosecond

var calibrationPeriods = []int{2, 10, 20, 40}

// Opts describes a chip and its measurements.
type Opts struct {
	// Name starts the chip's errors. The default names the port.
	Name string
	// Reference is the frequency on CLOCK, 1 to 16 MHz. The default is 8 MHz.
	// Every result scales with it, and the chip cannot check it.
	Reference physic.Frequency
	// Enable, if not nil, is the line to ENABLE, through which New resets the chip.
	Enable drivers.Line

	// Mode is 1 for 12 to 500 ns, or 2, the default, for 2 to 65534 periods of Reference.
	Mode int
	// Range is how long the chip waits for a stop. The default is 500 ns in
	// mode 1, and 2 ms in mode 2.
	Range drivers.Time
	// Timeout is how long Interval waits for a start. The default is 100 ms.
	Timeout drivers.Time
	// CalibrationPeriods is 2, 10, 20 or 40. The default is 10.
	CalibrationPeriods int
	// StartFalling and StopFalling choose falling edges, as for an active-low
	// gate or a loss-of-signal pin.
	StartFalling, StopFalling bool
	// NoParity turns off the parity bit of the results.
	NoParity bool
}

// complete fills in the defaults and checks the result.
func (o *Opts) complete() error {
	o.Reference = cmp.Or(o.Reference, 8*physic.MegaHertz)
	o.Mode = cmp.Or(o.Mode, 2)
	o.Timeout = cmp.Or(o.Timeout, 100*drivers.Millisecond)
	o.CalibrationPeriods = cmp.Or(o.CalibrationPeriods, 10)
	if !slices.Contains(calibrationPeriods, o.CalibrationPeriods) {
		return fmt.Errorf("%d calibration periods: choose one of %v", o.CalibrationPeriods, calibrationPeriods)
	}
	shortest, longest := o.span()
	o.Range = cmp.Or(o.Range, min(longest, 2*drivers.Millisecond))
	return cmp.Or(
		chip.InRange("the reference", o.Reference, physic.MegaHertz, 16*physic.MegaHertz),
		chip.InRange("the mode", o.Mode, 1, 2),
		chip.InRange("the range", o.Range, shortest, longest),
		chip.InRange("the timeout", o.Timeout, 0, 60*drivers.Second))
}

// period returns that of the reference, in picoseconds.
func (o *Opts) period() float64 {
	return float64(drivers.Second) * float64(physic.Hertz) / float64(o.Reference)
}

// span returns the intervals that the mode can measure.
func (o *Opts) span() (shortest, longest drivers.Time) {
	if o.Mode == 1 {
		return 12 * drivers.Nanosecond, 500 * drivers.Nanosecond
	}
	return drivers.Time(2 * o.period()), drivers.Time(65534 * o.period())
}

// registers returns what the configuration registers hold while the chip is
// armed and waits for a start.
func (o *Opts) registers() [configLen]byte {
	config1 := byte(startMeasurement | (o.Mode-1)<<1)
	for bit, set := range map[byte]bool{0x40: !o.NoParity, 0x10: o.StopFalling, 0x08: o.StartFalling} {
		if set {
			config1 |= bit
		}
	}
	config2 := byte(slices.Index(calibrationPeriods, o.CalibrationPeriods) << 6)
	coarse := 0xFFFF
	clock := int(float64(o.Range)/o.period()) + 1
	if o.Mode == 1 {
		// The coarse counter steps every 63 stages, whose delay is only nominal.
		coarse = int(o.Range/(63*nominalStep))*3/2 + 1
		clock = 0xFFFF
	}
	return [...]byte{config1, config2, 0, 0x07, byte(coarse >> 8), byte(coarse), byte(clock >> 8), byte(clock), 0, 0}
}
