package sff8690

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// Bits of regAbilities.
	canWavelength = 0x01
	canChannel    = 0x02
	canSelfTune   = 0x08

	frequencyStep   = 100 * drivers.Megahertz
	wavelengthSteps = 20 // per nanometre
	// snap lets a wavelength given to 0.01 nm name its channel.
	snap = drivers.Gigahertz
)

// grid is the channels that a module offers.
type grid struct {
	abilities   byte
	first, last drivers.Frequency
	// spacing is negative if the channels count downwards.
	spacing drivers.Frequency
}

// parseGrid decodes the 14 bytes from regAbilities on.
func parseGrid(b []byte) (grid, error) {
	word := func(at int) drivers.Frequency { return drivers.Frequency(binary.BigEndian.Uint16(b[at:])) }
	g := grid{
		abilities: b[0],
		first:     word(4)*drivers.Terahertz + word(6)*frequencyStep,
		last:      word(8)*drivers.Terahertz + word(10)*frequencyStep,
		spacing:   drivers.Frequency(int16(word(12))) * frequencyStep,
	}
	if g.abilities&(canChannel|canWavelength) == 0 {
		return g, errors.New("the module tunes neither by channel nor by wavelength")
	}
	limits := g.limits()
	optical := limits.MinFrequency >= 150*drivers.Terahertz && limits.MaxFrequency <= 250*drivers.Terahertz
	span := g.last - g.first
	// The steps must lead from the first channel to the last, and their number must fit the channel register.
	if !optical || g.spacing == 0 || span*g.spacing < 0 || span/g.spacing >= math.MaxUint16 {
		return g, fmt.Errorf("the module claims an impossible grid: %v to %v in steps of %v",
			g.first, g.last, g.spacing)
	}
	return g, nil
}

func (g grid) limits() drivers.LaserLimits {
	return drivers.LaserLimits{MinFrequency: min(g.first, g.last), MaxFrequency: max(g.first, g.last)}
}

// nearest returns the closest point of the grid, and its distance in steps from the first.
func (g grid) nearest(f drivers.Frequency) (point drivers.Frequency, steps int64) {
	steps = int64(math.Round(float64(f-g.first) / float64(g.spacing)))
	return g.first + drivers.Frequency(steps)*g.spacing, steps
}

// register is the one through which the module is tuned.
func (g grid) register() byte {
	if g.abilities&canChannel != 0 {
		return regChannel
	}
	return regWavelength
}

// encode returns the register's value for f.
func (g grid) encode(f drivers.Frequency) (uint16, error) {
	point, steps := g.nearest(f)
	if err := g.limits().CheckFrequency(point); err != nil {
		return 0, err
	}
	if max(f-point, point-f) > snap {
		return 0, fmt.Errorf("%v is not on the module's grid: the nearest channel is %v", f, point)
	}
	if g.register() == regChannel {
		return uint16(1 + steps), nil
	}
	return uint16(math.Round(point.Nanometres() * wavelengthSteps)), nil
}

// decode returns the frequency for the register's value, or 0 for none.
func (g grid) decode(value uint16) drivers.Frequency {
	switch {
	case value == 0:
		return 0
	case g.register() == regChannel:
		return g.first + drivers.Frequency(value-1)*g.spacing
	}
	point, _ := g.nearest(drivers.FromNanometres(float64(value) / wavelengthSteps))
	return point
}
