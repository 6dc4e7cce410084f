package tdc7200

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Flags of the command byte.
const (
	cmdIncrement = 0x80
	cmdWrite     = 0x40
)

const (
	regConfig1      = 0x00
	regConfig2      = 0x01
	regStatus       = 0x02
	configLen       = 10
	regTime1        = 0x10
	regClockCount1  = 0x11
	regTime2        = 0x12
	regCalibration1 = 0x1B
)

const (
	startMeasurement = 0x01 // in regConfig1

	statusResult   = 0x01
	statusOverflow = 0x06
	statusStarted  = 0x08
	statusUnused   = 0xE0
)

var errNoAnswer = errors.New("no answer: check the supply, ENABLE, chip select and DOUT")

func (d *Dev) write(reg, value byte) error { return d.conn.Tx([]byte{cmdWrite | reg, value}, nil) }

// read returns n bytes once two reads in a row agree. Parity covers only the
// results, and not a read that went to the wrong register.
func (d *Dev) read(command byte, n int) ([]byte, error) {
	request := append([]byte{command}, make([]byte, n)...)
	return chip.Agree(func() ([]byte, error) {
		reply := make([]byte, len(request))
		if err := d.conn.Tx(request, reply); err != nil {
			return nil, err
		}
		if bytes.Count(reply[1:], []byte{0xFF}) == n {
			return nil, errNoAnswer
		}
		return reply[1:], nil
	})
}

// configure writes everything but CONFIG1, which arms the chip.
func (d *Dev) configure() error {
	for reg := regConfig2; reg < configLen; reg++ {
		if reg == regStatus {
			continue
		}
		if err := d.write(byte(reg), d.config[reg]); err != nil {
			return err
		}
	}
	return nil
}

// verify reads the configuration back.
func (d *Dev) verify(armed bool) error {
	want := d.config
	got, err := d.read(cmdIncrement|regConfig1, configLen)
	if err != nil {
		return err
	}
	if !armed { // These two still tell of the last measurement.
		want[regConfig1] = got[regConfig1]
		want[regStatus] = got[regStatus]
	}
	switch {
	case bytes.Equal(got, want[:]):
		return nil
	case bytes.Count(got, []byte{0}) == configLen:
		return errNoAnswer
	case armed && got[regStatus]&statusStarted != 0:
		return errors.New("a start came while arming: is START noisy, or a gate switching?")
	}
	return fmt.Errorf("the registers read back % X, not % X", got, want)
}

func (d *Dev) readStatus() (byte, error) {
	status, err := d.read(regStatus, 1)
	if err != nil {
		return 0, err
	}
	if status[0]&statusUnused != 0 {
		return 0, fmt.Errorf("impossible status %#02x", status[0])
	}
	return status[0], nil
}

func (d *Dev) readResult() (raw [resultLen]byte, err error) {
	rest := raw[:]
	for _, part := range []struct {
		command byte
		n       int
	}{{regTime1, 3}, {regClockCount1, 3}, {regTime2, 3}, {cmdIncrement | regCalibration1, 6}} {
		data, err := d.read(part.command, part.n)
		if err != nil {
			return raw, err
		}
		rest = rest[copy(rest, data):]
	}
	return raw, nil
}
