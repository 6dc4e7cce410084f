// Package line drives the logic outputs of a bench, such as burst gates,
// switch selects and resets, from GPIO pins and from 74HC595 latches on SPI.
//
// Every line is off once its constructor returns. Setting a line does not
// allocate, and everything here is safe for concurrent use.
package line

import (
	"cmp"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Opts describes one line.
type Opts struct {
	// Name starts the line's errors. The default says where the line is.
	Name string
	// ActiveLow makes the low level mean on.
	ActiveLow bool
}

// Off returns the level at which the line is off.
func (o Opts) Off() gpio.Level { return gpio.Level(o.ActiveLow) }

// Pin is a drivers.Line on a GPIO pin.
type Pin struct {
	pin  gpio.PinOut
	opts Opts
}

var _ drivers.Line = (*Pin)(nil)

// NewPin turns pin off and returns it as a line. Take pin from OpenGPIO:
// periph's own GPIO driver starts every output low, which flashes a line that
// is active low.
func NewPin(pin gpio.PinOut, opts Opts) (*Pin, error) {
	opts.Name = cmp.Or(opts.Name, "line "+pin.String())
	p := &Pin{pin, opts}
	if err := p.Halt(); err != nil {
		return nil, err
	}
	return p, nil
}

// String returns the line's name.
func (p *Pin) String() string { return p.opts.Name }

// Set turns the line on or off.
func (p *Pin) Set(on bool) error {
	return chip.Named(p.opts.Name, p.pin.Out(gpio.Level(on != p.opts.ActiveLow)))
}

// Halt turns the line off, in three attempts at most.
func (p *Pin) Halt() error { return chip.Retry(func() error { return p.Set(false) }) }
