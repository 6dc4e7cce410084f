package pattern

import (
	"math"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
)

// Quantity is what a placeholder stands for.
type Quantity string

// The quantities. Ports count from 1.
const (
	Frequency Quantity = "frequency" // a drivers.Frequency
	Power     Quantity = "power"     // a drivers.Power
	Loss      Quantity = "attenuation"
	Input     Quantity = "input"
	Output    Quantity = "output"
	Inputs    Quantity = "inputs"
	Outputs   Quantity = "outputs"
)

// Values holds quantities, each in the steps of its type in package drivers.
type Values map[Quantity]int64

// Format prints a value of q with its unit.
func (q Quantity) Format(v int64) string {
	switch q {
	case Frequency:
		return drivers.Frequency(v).String()
	case Power:
		return drivers.Power(v).String()
	case Loss:
		return drivers.Decibels(v).String()
	}
	return string(q) + " " + strconv.FormatInt(v, 10)
}

// Placeholder returns a typical placeholder for q.
func (q Quantity) Placeholder() string {
	switch q {
	case Frequency:
		return "{nm} or {THz}"
	case Power:
		return "{dBm} or {mW}"
	case Loss:
		return "{dB}"
	}
	return "{" + string(q) + "}"
}

// A unit converts between an instrument's numbers and the steps of a quantity.
type unit struct {
	quantity Quantity
	// decimals is enough to write one step of the quantity.
	decimals int
	from     func(steps int64) float64
	to       func(number float64) (steps int64, ok bool)
}

const unitSymbols = "nm, pm, um, m, THz, GHz, MHz, Hz, dBm, W, mW, uW, nW, dB"

var units = map[string]*unit{
	"pm": wavelength(1e-3, 1), "nm": wavelength(1, 4), "um": wavelength(1e3, 7), "m": wavelength(1e9, 13),
	"hz": frequency(1e-6, 0), "mhz": frequency(1, 0), "ghz": frequency(1e3, 3), "thz": frequency(1e6, 6),
	"nw": watts(1e-6, 6), "uw": watts(1e-3, 9), "mw": watts(1, 12), "w": watts(1e3, 15),
	"dbm": decibels(Power), "db": decibels(Loss),
	"input": count(Input), "output": count(Output), "inputs": count(Inputs), "outputs": count(Outputs),
}

// nearest rounds a number, and keeps an absurd one within bounds.
func nearest(number, bound float64) int64 { return int64(math.Round(min(max(number, -bound), bound))) }

const absurdMegahertz = 1e15

func frequency(megahertz float64, decimals int) *unit {
	return &unit{
		quantity: Frequency, decimals: decimals,
		from: func(steps int64) float64 { return float64(steps) / megahertz },
		to:   func(number float64) (int64, bool) { return nearest(number*megahertz, absurdMegahertz), true },
	}
}

func wavelength(nanometres float64, decimals int) *unit {
	oneNanometre := float64(drivers.FromNanometres(1))
	return &unit{
		quantity: Frequency, decimals: decimals,
		from: func(steps int64) float64 { return drivers.Frequency(steps).Nanometres() / nanometres },
		to: func(number float64) (int64, bool) {
			return nearest(oneNanometre/(number*nanometres), absurdMegahertz), true
		},
	}
}

func watts(milliwatts float64, decimals int) *unit {
	return &unit{
		quantity: Power, decimals: decimals,
		from: func(steps int64) float64 { return drivers.Power(steps).Milliwatts() / milliwatts },
		to:   func(number float64) (int64, bool) { return int64(drivers.FromMilliwatts(number * milliwatts)), true },
	}
}

// decibels serves both powers and losses, which count in hundredths.
func decibels(q Quantity) *unit {
	bound := 1e6
	if q == Power {
		bound = -float64(drivers.Dark)
	}
	return &unit{
		quantity: q, decimals: 2,
		from: func(steps int64) float64 { return float64(steps) / 100 },
		to:   func(number float64) (int64, bool) { return nearest(number*100, bound), true },
	}
}

func count(q Quantity) *unit {
	return &unit{
		quantity: q,
		from:     func(steps int64) float64 { return float64(steps) },
		to:       func(number float64) (int64, bool) { return nearest(number, 1e9), number == math.Round(number) },
	}
}
