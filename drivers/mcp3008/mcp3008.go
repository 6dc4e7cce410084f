// Package mcp3008 reads the MCP3008, an 8-channel 10-bit ADC on SPI, and turns
// the voltage of an analogue monitor into optical power (Microchip DS21295D).
package mcp3008

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers/internal/chip"
)

const steps = 1024

// Opts describes a converter.
type Opts struct {
	// Name starts the converter's errors. The default names the port.
	Name string
	// Reference is the voltage on VREF. The default is 3.3 V.
	Reference physic.ElectricPotential
}

// Dev is a converter. It is safe for concurrent use.
type Dev struct {
	name      string
	reference physic.ElectricPotential
	conn      spi.Conn
}

// New checks with one conversion that a chip answers. It has no identity to read.
func New(port spi.Port, opts Opts) (*Dev, error) {
	d := &Dev{
		name:      cmp.Or(opts.Name, "mcp3008 on "+port.String()),
		reference: cmp.Or(opts.Reference, 3300*physic.MilliVolt),
	}
	err := chip.InRange("the reference", d.reference, 250*physic.MilliVolt, 5500*physic.MilliVolt)
	if err == nil {
		d.conn, err = port.Connect(physic.MegaHertz, spi.Mode0, 8) // slow enough for any supply
	}
	if err == nil {
		_, err = d.convert(0)
	}
	if err != nil {
		return nil, chip.Named(d.name, err)
	}
	return d, nil
}

// String returns the converter's name.
func (d *Dev) String() string { return d.name }

// Halt does nothing: the chip idles between conversions.
func (d *Dev) Halt() error { return nil }

// Voltage converts one single-ended channel, 0 to 7.
func (d *Dev) Voltage(channel int) (physic.ElectricPotential, error) {
	code, err := d.convert(channel)
	return d.voltage(code), chip.Named(d.name, err)
}

func (d *Dev) voltage(code int) physic.ElectricPotential {
	return d.reference * physic.ElectricPotential(code) / steps
}

func checkChannel(channel int) error { return chip.InRange("the channel", channel, 0, 7) }

func (d *Dev) convert(channel int) (code int, err error) {
	if err := checkChannel(channel); err != nil {
		return 0, err
	}
	err = chip.Retry(func() (err error) {
		var reply [5]byte
		err = d.conn.Tx([]byte{0x01, 0x80 | byte(channel)<<4, 0, 0, 0}, reply[:])
		if err == nil {
			code, err = decode(reply)
		}
		return err
	})
	return code, err
}

// decode checks a reply against itself. After a zero and the ten bits, the chip
// sends bits 1 to 9 again in reverse, and then zeros. Bit 0 comes only once.
func decode(reply [5]byte) (int, error) {
	code := uint16(reply[1]&0x03)<<8 | uint16(reply[2])
	repeat := uint16(reply[3])<<8 | uint16(reply[4])
	switch {
	case reply == [5]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF}:
		return 0, errors.New("no answer: check the supply, chip select and DOUT")
	case reply[1]&0x04 != 0 || bits.Reverse16(repeat) != code>>1:
		return 0, fmt.Errorf("garbled reply % X: check the wiring, and keep it short", reply)
	}
	return int(code), nil
}
