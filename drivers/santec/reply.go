package santec

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// frequencyTolerance covers the last digit of a two-letter reply, and a laser
// that keeps its setting as a wavelength.
const frequencyTolerance = 100 * drivers.Megahertz

// Megahertz in each unit that the lasers use for frequency.
const (
	inTerahertz = 1e6
	inHertz     = 1e-6
)

func parseNumber(line string, low, high float64) (float64, error) {
	v, err := strconv.ParseFloat(line, 64)
	if err != nil || !(v >= low && v <= high) {
		return 0, fmt.Errorf("want a number from %g to %g", low, high)
	}
	return v, nil
}

// frequencyIn returns a parser that takes only optical frequencies, so that a
// reply in the other dialect is never believed.
func frequencyIn(unit float64) func(string) (drivers.Frequency, error) {
	return func(line string) (drivers.Frequency, error) {
		v, err := parseNumber(line, 100e6/unit, 1000e6/unit)
		return drivers.Frequency(math.Round(v * unit)), err
	}
}

func parseDBm(line string) (drivers.Power, error) {
	v, err := parseNumber(line, -99, 99)
	return drivers.Power(math.Round(v * 100)), err
}

func parseMilliwatts(line string) (drivers.Power, error) {
	v, err := parseNumber(line, 0, 1e4)
	return drivers.FromMilliwatts(v), err
}

func parseBit(line string) (bool, error) {
	n, err := strconv.Atoi(line)
	if err != nil || n != 0 && n != 1 {
		return false, errors.New("want 0 or 1")
	}
	return n == 1, nil
}

func verbatim(line string) (string, error) { return line, nil }

// A state is the reply to SU.
type state struct{ diode, manualPower, fault, busy bool }

var stateShape = regexp.MustCompile(`^(-?)\d\d([0-5])(\d\d)([0-7])$`)

func parseState(line string) (state, error) {
	m := stateShape.FindStringSubmatch(line)
	if m == nil {
		return state{}, errors.New("want six digits")
	}
	return state{
		diode:       m[1] == "-",
		manualPower: m[2] == "1" || m[2] == "5",
		fault:       m[3] != "00",
		busy:        m[4] != "0",
	}, nil
}

func formatDBm(p drivers.Power) string { return strconv.FormatFloat(float64(p)/100, 'f', 2, 64) }

func sameFrequency(got, want drivers.Frequency) error {
	if max(got-want, want-got) > frequencyTolerance {
		return mismatch(got, want)
	}
	return nil
}

func same[T comparable](got, want T) error {
	if got != want {
		return mismatch(got, want)
	}
	return nil
}

// errNotTaken counts as a garbled reply, since a damaged request looks the same.
var errNotTaken = fmt.Errorf("%w: the setting was not taken", serialport.ErrGarbled)

func mismatch[T any](got, want T) error {
	return fmt.Errorf("%w: read back %v, not %v", errNotTaken, got, want)
}

// onOff prints as a lamp does.
type onOff bool

func (b onOff) String() string { return choose(bool(b), "on", "off") }

func choose(b bool, yes, no string) string {
	if b {
		return yes
	}
	return no
}
