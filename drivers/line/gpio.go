package line

import (
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/pin"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/gpiochip"
)

// GPIO is a gpio.PinOut on Linux's GPIO character device.
type GPIO struct {
	pin.BasicPin
	lines *gpiochip.Lines
}

var _ gpio.PinOut = (*GPIO)(nil)

// OpenGPIO takes one line of a chip, such as gpiochip0 or /dev/gpiochip0, for
// this process alone. The line has the initial level from the instant that it
// becomes an output; pass Opts.Off.
func OpenGPIO(device string, offset int, initial gpio.Level) (*GPIO, error) {
	name := fmt.Sprintf("%s:%d", device, offset)
	lines, err := gpiochip.Output(device, offset, initial)
	if err != nil {
		return nil, chip.Named(name, err)
	}
	return &GPIO{pin.BasicPin{N: name}, lines}, nil
}

// Out drives the pin.
func (g *GPIO) Out(level gpio.Level) error { return g.lines.Set(level) }

// PWM returns drivers.ErrUnsupported.
func (g *GPIO) PWM(gpio.Duty, physic.Frequency) error {
	return chip.Named(g.N, drivers.ErrUnsupported)
}

// Close releases the pin, whose level is then up to the chip and the pull resistor.
func (g *GPIO) Close() error { return chip.Named(g.N, g.lines.Close()) }
