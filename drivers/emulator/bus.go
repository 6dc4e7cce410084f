package emulator

import (
	"fmt"
	"slices"
	"sync"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
)

// SPI is an in-memory spi.Port, and its spi.Conn, with one device on it.
type SPI struct {
	busLink
	device func(mosi, miso []byte)

	wires      sync.Mutex
	mosi, miso []byte
}

// NewSPI returns a port that hands device each transaction, one at a time.
// Both slices are equally long. miso starts as all ones, like a floating input.
func NewSPI(name string, device func(mosi, miso []byte)) *SPI {
	return &SPI{busLink: busLink{name: name}, device: device}
}

// Connect accepts bytes, high bit first, sampled on the rising edge.
func (s *SPI) Connect(_ physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	if mode != spi.Mode0 && mode != spi.Mode3 || bits != 8 {
		return nil, fmt.Errorf("%v with %d bits: %w", mode, bits, drivers.ErrUnsupported)
	}
	return s, nil
}

// Duplex is conn.Full.
func (s *SPI) Duplex() conn.Duplex { return conn.Full }

// Tx is one transaction. r is either empty or as long as w.
func (s *SPI) Tx(w, r []byte) error {
	if len(w) == 0 || len(r) != 0 && len(r) != len(w) {
		return fmt.Errorf("cannot write %d bytes while reading %d", len(w), len(r))
	}
	fate := s.exchange()
	if fate.err != nil {
		return fate.err
	}
	s.wires.Lock()
	defer s.wires.Unlock()
	s.mosi = append(s.mosi[:0], w...)
	s.miso = s.miso[:0]
	for range w {
		s.miso = append(s.miso, 0xFF)
	}
	if len(r) == 0 {
		fate.garble(s.mosi)
	}
	if !fate.silent {
		s.device(s.mosi, s.miso)
	}
	copy(r, s.miso)
	fate.garble(r)
	return nil
}

// TxPackets is not emulated.
func (s *SPI) TxPackets([]spi.Packet) error {
	return fmt.Errorf("SPI packets: %w", drivers.ErrUnsupported)
}

// I2C is an in-memory i2c.Bus.
type I2C struct {
	busLink
	device func(addr uint16, w, r []byte) (ack bool)
	wires  sync.Mutex
}

// NewI2C returns a bus that hands device each transaction, one at a time.
func NewI2C(name string, device func(addr uint16, w, r []byte) (ack bool)) *I2C {
	return &I2C{busLink: busLink{name: name}, device: device}
}

// SetSpeed does nothing: BusFaults.Delay sets the pace.
func (b *I2C) SetSpeed(physic.Frequency) error { return nil }

// Tx writes w and then reads r.
func (b *I2C) Tx(addr uint16, w, r []byte) error {
	fate := b.exchange()
	if fate.err != nil {
		return fate.err
	}
	if len(r) == 0 {
		w = slices.Clone(w)
		fate.garble(w)
	}
	b.wires.Lock()
	defer b.wires.Unlock()
	if fate.silent || !b.device(addr, w, r) {
		return errBusNoAck
	}
	fate.garble(r)
	return nil
}
