package sfp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/ponbench/ponbench/drivers"
)

// Quantity is a monitored value, by its offset in A2h.
type Quantity byte

// The quantities, and their units.
const (
	Temperature Quantity = 96  // 1/256 °C
	Supply      Quantity = 98  // 100 µV
	Bias        Quantity = 100 // 2 µA
	TXPower     Quantity = 102 // 0.1 µW
	RXPower     Quantity = 104 // 0.1 µW
)

const (
	hasDiagnostics = 0x40
	externalCal    = 0x10
	dataNotReady   = 0x01
)

// slopeAt is where each linear quantity has its slope, and after it its offset.
var slopeAt = map[Quantity]int{Bias: 76, TXPower: 80, Temperature: 84, Supply: 88}

// Monitor reads a module's diagnostics.
type Monitor struct {
	module *Module
	// constants is A2h bytes 0 to 95, or nil if the module calibrates its own readings.
	constants []byte
}

// Monitor reads the calibration, if the module needs one.
func (m *Module) Monitor() (*Monitor, error) {
	if m.monitoring&hasDiagnostics == 0 {
		return nil, fmt.Errorf("%v has no diagnostics: %w", m.Identity, drivers.ErrUnsupported)
	}
	if m.monitoring&externalCal == 0 {
		return &Monitor{module: m}, nil
	}
	constants, err := m.Read(0, 96)
	if err != nil {
		return nil, err
	}
	var sum byte
	for _, b := range constants[:95] {
		sum += b
	}
	if sum != constants[95] {
		return nil, fmt.Errorf("the calibration's checksum is %#02x, but its bytes add up to %#02x", constants[95], sum)
	}
	return &Monitor{m, constants}, nil
}

// Read returns q, calibrated, in its unit.
func (m *Monitor) Read(q Quantity) (float64, error) {
	status, err := m.module.Byte(Status)
	if err != nil {
		return 0, err
	}
	if status&dataNotReady != 0 {
		return 0, errors.New("the module's diagnostics are not ready yet")
	}
	data, err := m.module.Read(byte(q), 2)
	if err != nil {
		return 0, err
	}
	value := m.calibrate(q, binary.BigEndian.Uint16(data))
	// A reading has 16 bits, so no sound calibration leads this far.
	if math.IsNaN(value) || math.Abs(value) >= 1<<20 {
		return 0, fmt.Errorf("the module's calibration turns A2h byte %d into %g, which is impossible", q, value)
	}
	return value, nil
}

func (m *Monitor) calibrate(q Quantity, word uint16) float64 {
	raw := float64(word)
	if q == Temperature {
		raw = float64(int16(word))
	}
	if m.constants == nil {
		return raw
	}
	if at, linear := slopeAt[q]; linear {
		slope := binary.BigEndian.Uint16(m.constants[at:])
		offset := binary.BigEndian.Uint16(m.constants[at+2:])
		// The slope has eight bits after the binary point (SFF-8472, section 9.3).
		return raw*float64(slope)/256 + float64(int16(offset))
	}
	var value float64
	// Received power is a polynomial of the reading, stored from the fourth power down.
	for at := 56; at <= 72; at += 4 {
		value = value*raw + float64(math.Float32frombits(binary.BigEndian.Uint32(m.constants[at:])))
	}
	return value
}

// Power converts a reading of TXPower or RXPower. The lowest step counts as
// dark, since modules use it as a floor.
func Power(reading float64) drivers.Power {
	if reading <= 1 {
		return drivers.Dark
	}
	return drivers.FromMilliwatts(reading / 10_000)
}
