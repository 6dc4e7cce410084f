package described

import (
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

// A valueRange is what holds for a quantity where a description is silent.
type valueRange struct {
	// lowest and highest take in every real instrument. A reading beyond them
	// is in another unit, or is the instrument's code for "no reading".
	lowest, highest int64
	// tolerance is how far a read-back may be from what was sent.
	tolerance int64
	// rounding is how far what is sent may be from what was asked for.
	rounding int64
	// emulatedMin and emulatedMax are an emulator's answers when asked for its limits.
	emulatedMin, emulatedMax int64
}

var ranges = map[pattern.Quantity]valueRange{
	pattern.Frequency: {
		lowest: int64(100 * drivers.Terahertz), highest: int64(1000 * drivers.Terahertz),
		// A reply in picometres is off by up to 90 MHz, and a request in hundredths of a nanometre by 900 MHz.
		tolerance: int64(100 * drivers.Megahertz), rounding: int64(drivers.Gigahertz),
		emulatedMin: int64(180 * drivers.Terahertz), emulatedMax: int64(240 * drivers.Terahertz),
	},
	pattern.Power: {
		lowest: int64(drivers.Dark), highest: int64(50 * drivers.DBm),
		rounding:    int64(drivers.DBm / 10),
		emulatedMin: int64(-20 * drivers.DBm), emulatedMax: int64(15 * drivers.DBm),
	},
	pattern.Loss: {
		highest:     int64(120 * drivers.DB),
		rounding:    int64(drivers.DB / 10),
		emulatedMax: int64(60 * drivers.DB),
	},
}

// typicalValues fills in a reply where any values will do.
var typicalValues = pattern.Values{
	pattern.Frequency: int64(193_100 * drivers.Gigahertz),
	pattern.Input:     1,
	pattern.Output:    1,
}

// quantity reads a value of q with its unit, such as 1550nm or 3dBm.
func (e entry) quantity(q pattern.Quantity) int64 {
	v := e.amount(q)
	if r := ranges[q]; v < r.lowest || v > r.highest {
		e.fail("%s is beyond any instrument: write a value from %s to %s",
			e.plain(), q.Format(r.lowest), q.Format(r.highest))
	}
	return v
}

// tolerance reads a difference between two values of q.
func (e entry) tolerance(q pattern.Quantity) int64 {
	if q == pattern.Power {
		q = pattern.Loss
	}
	if strings.HasSuffix(strings.ToLower(e.plain()), "m") && q == pattern.Frequency {
		e.fail("give it as a frequency, like 1GHz, which is 8 pm at 1550 nm")
	}
	v := e.amount(q)
	if v < 0 {
		e.fail("%s is negative: leave out the sign", e.plain())
	}
	return v
}

func (e entry) amount(q pattern.Quantity) int64 {
	var (
		frequency drivers.Frequency
		power     drivers.Power
		loss      drivers.Decibels
		v         int64
		err       error
	)
	switch text := []byte(e.plain()); q {
	case pattern.Frequency:
		err = frequency.UnmarshalText(text)
		v = int64(frequency)
	case pattern.Power:
		err = power.UnmarshalText(text)
		v = int64(power)
	default:
		err = loss.UnmarshalText(text)
		v = int64(loss)
	}
	if err != nil {
		e.fail("%v", err)
	}
	return v
}

func distance(a, b int64) int64 { return max(a-b, b-a) }
