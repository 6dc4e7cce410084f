package rig

import (
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
)

// connectors is the emulator.Connectors of one instrument.
type connectors struct {
	*emulation
	name string
}

func (c connectors) Serial(instrument emulator.Instrument) {
	c.links[c.name] = &link{instrument: instrument}
}

func (c connectors) Loopback(instrument emulator.Instrument) (string, error) {
	server, err := emulator.ServeTCP(instrument, emulator.Faults{})
	if err != nil {
		return "", err
	}
	c.add(server)
	c.links[c.name] = &link{instrument: instrument, server: server}
	return strings.TrimPrefix(server.Address(), "tcp://"), nil
}

func (c connectors) Module(index int, instrument emulator.Instrument) {
	c.links[numbered(c.name, index)] = &link{instrument: instrument}
}

func (c connectors) SPI(port *emulator.SPI) { c.spis[c.name] = port }

func (c connectors) I2C(bus *emulator.I2C) { c.i2cs[c.name] = bus }

func (c connectors) Program(run emulator.Program) { c.programs[c.name] = &run }

func (c connectors) Line(pin drivers.Pin, input *emulator.Pin) {
	for _, l := range c.config.Devices.Lines() {
		if drivers.Pin(l.Pin) == pin {
			c.addPin(l.Name, input)
		}
	}
}

// Inputs takes the queue of a timestamper that reads the receivers' detect pins.
func (c connectors) Inputs(queue *gpioedgeemu.Queue) { c.edges = queue }
