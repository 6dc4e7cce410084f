package rig

import (
	"cmp"
	"context"
	"io"
	"net"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/testbed/config"
)

// ports is the drivers.Ports of one device.
type ports struct {
	*builder
	name string
	// lines holds the outputs that the rig has opened for the device.
	lines map[drivers.Pin]drivers.Line
}

func (p *ports) Serial(link drivers.SerialLink, baud int) (*serialport.Port, error) {
	return p.serial(p.name, link, baud)
}

func (p *ports) Module(index int, link drivers.SerialLink, baud int) (*serialport.Port, error) {
	return p.serial(numbered(p.name, index), link, baud)
}

func (p *ports) serial(name string, link drivers.SerialLink, baud int) (*serialport.Port, error) {
	opts := serialport.Opts{Name: name, Baud: cmp.Or(link.Baud, baud), Log: p.rig.log.serial}
	// A cancelled run must still reach its lasers, to switch them off.
	return p.rig.buses.serial(context.WithoutCancel(p.ctx), link.Port, opts)
}

func (p *ports) SPI(address string) (spi.Port, error) {
	port, err := p.rig.buses.spi(p.name, address)
	if err != nil || p.rig.log.queue == nil {
		return port, err
	}
	return loggedPort{port, busLog{p.rig.log, p.name}}, nil
}

func (p *ports) I2C(address string) (i2c.Bus, error) {
	bus, err := p.rig.buses.i2c(p.name, address)
	if err != nil || p.rig.log.queue == nil {
		return bus, err
	}
	return loggedBus{bus, busLog{p.rig.log, p.name}}, nil
}

func (p *ports) Dial(ctx context.Context, address string) (net.Conn, error) {
	return p.rig.buses.dial(ctx, p.name, address)
}

func (p *ports) Run(ctx context.Context, program string, args []string, in io.Reader, out, errOut io.Writer) error {
	return p.rig.buses.run(ctx, p.name, command{program, args, in, out, errOut})
}

func (p *ports) Line(pin drivers.Pin) drivers.Line { return p.lines[pin] }

// Inputs watches pins, for a timestamper that reads the receivers' detect pins.
func (p *ports) Inputs(pins []drivers.Pin, pull gpio.Pull) (gpioedge.Queue, error) {
	if err := p.config.CheckDetectPins(); err != nil {
		return nil, err
	}
	var inputs []config.Pin
	for _, pin := range pins {
		inputs = append(inputs, config.Pin(pin))
	}
	return p.rig.buses.inputs(p.name, inputs, pull)
}
