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

// ChipLabel returns the label of a GPIO chip, which is named as for OpenGPIO.
// A chip's number can change from one kernel to the next, but its label stays.
func ChipLabel(device string) (string, error) { return gpiochip.Label(device) }

// OpenGPIO takes one line of a chip for this process alone. The chip is named
// like gpiochip0, like /dev/gpiochip0, or by its label, like pinctrl-rp1. The
// line has the initial level from the instant that it becomes an output; pass Opts.Off.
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

// Close releases the pin. Some chips, such as a Raspberry Pi's, go on driving its last level.
func (g *GPIO) Close() error { return chip.Named(g.N, g.lines.Close()) }
