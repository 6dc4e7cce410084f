// Package sff8472emu emulates the diagnostics of an SFP module.
package sff8472emu

import (
	"encoding/binary"
	"math"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/sfpemu"
)

// An externally calibrated module's power is c2 r² + c1 r + c0 for a raw reading r.
const c2, c1, c0 = 1.0 / 1024, 0.5, 10

// Opts describes the module.
type Opts struct {
	// External leaves calibration to the host. Such a module reads 1 µW in the dark.
	External bool
}

// New returns the bus of a module that measures light whenever it is read.
func New(light emulator.Detector, opts Opts) *emulator.I2C {
	memory := sfpemu.New("SFF-8472")
	if opts.External {
		memory.A0[92] = 0x58
		for i, c := range []float32{0, 0, c2, c1, c0} {
			binary.BigEndian.PutUint32(memory.A2[56+4*i:], math.Float32bits(c))
		}
		for slope := 76; slope <= 88; slope += 4 {
			memory.Put(slope, 256)
		}
	}
	for _, b := range memory.A2[:95] {
		memory.A2[95] += b
	}
	return emulator.NewI2C("emulated I2C", func(addr uint16, w, r []byte) bool {
		reading := max(1, light.Power().Milliwatts()*10_000)
		if opts.External {
			// The raw reading is the positive root of the calibration's polynomial.
			reading = (math.Sqrt(c1*c1+4*c2*(reading-c0)) - c1) / (2 * c2)
		}
		memory.Put(104, reading)
		return memory.Serve(addr, w, r, func(byte, []byte) {})
	})
}
