package sff8690

import (
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
)

func FuzzGrid(f *testing.F) {
	f.Add(chiptest.Hex("03 000000 00BF 0DAC 00C4 03E8 01F4"), int64(193_100_000))
	f.Add(chiptest.Hex("02 000000 00C4 03E8 00BF 0DAC FE0C"), int64(193_100_400))
	f.Add(make([]byte, 14), int64(0))
	f.Fuzz(func(t *testing.T, reply []byte, megahertz int64) {
		g, err := parseGrid(append(reply, make([]byte, 14)...))
		if err != nil {
			return
		}
		value, err := g.encode(drivers.Frequency(megahertz))
		if err != nil {
			return
		}
		tolerance := snap
		if g.register() == regWavelength {
			tolerance = 12 * drivers.Gigahertz // One step of 0.05 nm, and snap.
		}
		if off := g.decode(value) - drivers.Frequency(megahertz); max(off, -off) > tolerance {
			t.Errorf("%+v tunes %v away from %d MHz", g, off, megahertz)
		}
	})
}
