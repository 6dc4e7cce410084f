package itlaemu_test

import (
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
)

func TestWireVectors(t *testing.T) {
	serialtest.Run(t, "01.3", func(t *testing.T) {
		var light serialtest.Light
		laser := itlaemu.New(itlaemu.Opts{Source: &light})
		play := func(wire string) {
			t.Helper()
			serialtest.Check(t, laser, serialtest.Hex(t, wire)...)
		}
		play(`00000000>54000010
			10010000>F6010008 B00B0000>A40B4357 B00B0000>040B2049 B00B0000>640B544C B00B0000>A40B4100
			B00B0000>E50B0000 00000000>34000016
			613103E8>343103E8 A13500C1>F43500C1 113603E8>443603E8 313403E8>643403E8
			01300002>57300100 00000000>44000110`)
		time.Sleep(serialtest.TuneTime)
		play(`00000000>54000010 81320008>D4320008`)
		got := light.Beam()
		want := (serialtest.Beam{Frequency: 193_200_000, Power: 1000, On: true})
		if got != want {
			t.Errorf("the beam is %+v, want %+v", got, want)
		}
		play(`A13500C1>35350000 00000000>C4000019`) // FCF1 with the output on: CIE
		play(`01320000>54320000 F162FC18>A462FC18 810D0040>D40D0040`)
		play(`88000000>D40D0040 20130000>24130040`)   // both ways to ask again
		play(`91320008>DC320000 1032> 0000>54320000`) // a bad checksum is not obeyed
	})
	serialtest.Run(t, "01.2", func(t *testing.T) {
		steps := serialtest.Hex(t, `10670000>45670000 00000000>44000011
			10670000>45670000 B0290000>F4290000 00000000>54000010`)
		serialtest.Check(t, itlaemu.New(itlaemu.Opts{Version12: true}), steps...)
	})
}
