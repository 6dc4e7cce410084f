// Package sfp reads and writes the memory of an SFP module, as SFF-8472 maps it.
//
// I2C has no checksum, so a read counts only when two in a row agree, and a
// write only when it reads back.
package sfp

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

const (
	addrIdentity    = 0x50 // A0h
	addrDiagnostics = 0x51 // A2h

	// Status is the A2h byte with the soft controls.
	Status = 110

	// wakeTime is how long after power-up a module may ignore the bus (SFF-8419).
	wakeTime = 300 * time.Millisecond
)

// Module is an identified module. Its methods use address A2h.
type Module struct {
	Identity drivers.Identity
	Tunable  bool

	bus i2c.Bus
	// monitoring is A0h byte 92.
	monitoring byte
}

// Open reads the module's identity, allowing for one that is just powering up.
func Open(bus i2c.Bus) (*Module, error) {
	m := &Module{bus: bus}
	id, err := m.read(addrIdentity, 0, 96)
	// periph keeps only the text of the kernel's EOPNOTSUPP.
	if err != nil && strings.Contains(err.Error(), "not supported") {
		const cure = "use one that does plain I2C, such as a Raspberry Pi's"
		return nil, fmt.Errorf("the adapter %v does only SMBus: %s: %w", bus, cure, err)
	}
	if err != nil {
		time.Sleep(wakeTime)
		id, err = m.read(addrIdentity, 0, 96)
	}
	if err != nil {
		return nil, fmt.Errorf("is a module plugged in? %w", err)
	}
	// Soldered, SFP and DWDM SFP modules share the map.
	if !slices.Contains([]byte{0x02, 0x03, 0x0B}, id[0]) {
		return nil, fmt.Errorf("the module's type is %#02x, which is not an SFP's", id[0])
	}
	m.Identity = drivers.Identity{
		Maker:    text(id[20:36]),
		Model:    text(id[40:56]),
		Firmware: text(id[56:60]),
		Serial:   text(id[68:84]),
	}
	m.Tunable = id[65]&0x40 != 0
	m.monitoring = id[92]
	return m, nil
}

// text returns a padded field, without what a terminal would act on.
func text(field []byte) string {
	return strings.TrimSpace(string(slices.DeleteFunc(field, func(b byte) bool { return b < ' ' || b > '~' })))
}

// Read returns n bytes.
func (m *Module) Read(offset byte, n int) ([]byte, error) { return m.read(addrDiagnostics, offset, n) }

// Byte returns one byte.
func (m *Module) Byte(offset byte) (byte, error) {
	data, err := m.Read(offset, 1)
	if err != nil {
		return 0, err
	}
	return data[0], nil
}

// Latched returns a byte that reading may clear, and so cannot be checked.
func (m *Module) Latched(offset byte) (byte, error) {
	var reply [1]byte
	if err := chip.Retry(func() error { return m.bus.Tx(addrDiagnostics, []byte{offset}, reply[:]) }); err != nil {
		return 0, fmt.Errorf("reading A2h byte %d: %w", offset, err)
	}
	return reply[0], nil
}

func (m *Module) read(addr uint16, offset byte, n int) ([]byte, error) {
	data, err := chip.Agree(func() ([]byte, error) {
		reply := make([]byte, n)
		return reply, m.bus.Tx(addr, []byte{offset}, reply)
	})
	if err != nil {
		return nil, fmt.Errorf("reading %Xh byte %d: %w", addr<<1, offset, err)
	}
	return data, nil
}

// Write writes data in one transaction, and checks the bits of mask in each byte.
func (m *Module) Write(offset, mask byte, data ...byte) error {
	return chip.Retry(func() error {
		if err := m.bus.Tx(addrDiagnostics, append([]byte{offset}, data...), nil); err != nil {
			time.Sleep(chip.ErrorPause)
			return fmt.Errorf("writing A2h byte %d: %w", offset, err)
		}
		got, err := m.Read(offset, len(data))
		if err == nil && !slices.EqualFunc(got, data, func(a, b byte) bool { return (a^b)&mask == 0 }) {
			return fmt.Errorf("A2h byte %d reads back % X after writing % X", offset, got, data)
		}
		return err
	})
}

// Update gives the bits of mask in one byte their value, unless they have it.
func (m *Module) Update(offset, mask, value byte) error {
	old, err := m.Byte(offset)
	if err != nil || old&mask == value {
		return err
	}
	return m.Write(offset, mask, old&^mask|value)
}
