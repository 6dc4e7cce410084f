// Package sfpemu is the memory that the emulated SFP modules share.
package sfpemu

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Memory is a module's two I2C addresses.
type Memory struct {
	A0, A2  [256]byte
	pointer [2]byte
}

// New returns the memory of a healthy, internally calibrated module.
func New(model string) *Memory {
	m := new(Memory)
	m.A0[0] = 0x03
	m.A0[92] = 0x68
	copy(m.A0[20:], fmt.Sprintf("%-16s", "ponbench"))
	copy(m.A0[40:], fmt.Sprintf("%-16s%-4s", model, "1"))
	copy(m.A0[68:], fmt.Sprintf("%-16s", "EMULATED"))
	for i, reading := range []float64{39.367 * 256, 32756, 16375, 4427} {
		m.Put(96+2*i, reading)
	}
	return m
}

// Put stores an unsigned word in A2h, rounded and clamped.
func (m *Memory) Put(offset int, value float64) {
	binary.BigEndian.PutUint16(m.A2[offset:], uint16(math.Round(min(max(value, 0), math.MaxUint16))))
}

// Serve answers one transaction. It changes nothing itself, but hands what is
// written to A2h to write.
func (m *Memory) Serve(addr uint16, w, r []byte, write func(offset byte, data []byte)) (ack bool) {
	if addr != 0x50 && addr != 0x51 {
		return false
	}
	pointer := &m.pointer[addr&1]
	bank := [2]*[256]byte{&m.A0, &m.A2}[addr&1]
	if len(w) > 0 {
		*pointer = w[0] + byte(len(w)-1)
	}
	if len(w) > 1 && addr == 0x51 {
		write(w[0], w[1:])
	}
	for i := range r {
		r[i] = bank[*pointer]
		*pointer++
	}
	return true
}
