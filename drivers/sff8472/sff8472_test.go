package sff8472_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"testing"
	"time"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/internal/sfpemu"
	"github.com/ponbench/ponbench/drivers/sff8472"
	"github.com/ponbench/ponbench/drivers/sff8472/sff8472emu"
)

var (
	// readings are A2h bytes 96 to 105 of a real 10G-LR module.
	readings = chiptest.Hex("27 5E 7F F4 3F F7 11 4B 0D 45")
	// polynomial is bytes 56 to 75 for r²/1024 + r/2 + 10.
	polynomial = chiptest.Hex("00000000 00000000 3A800000 3F000000 41200000")
)

func Example() {
	bus := sff8472emu.New(&chiptest.Light{Level: -12 * drivers.DBm}, sff8472emu.Opts{})

	module, err := sff8472.New(bus, sff8472.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(module.Identity())
	fmt.Println(module.Power(context.Background()))
	// Output:
	// ponbench SFF-8472 EMULATED 1
	// -12dBm <nil>
}

// twice is the two reads that the driver needs to agree.
func twice(addr uint16, offset byte, reply ...byte) []i2ctest.IO {
	read := i2ctest.IO{Addr: addr, W: []byte{offset}, R: reply}
	return []i2ctest.IO{read, read}
}

// constants returns A2h bytes 0 to 95 with the given bytes from 56 on.
func constants(calibration []byte) []byte {
	block := make([]byte, 96)
	copy(block[56:92], calibration)
	for _, b := range block[:95] {
		block[95] += b
	}
	return block
}

func TestVectors(t *testing.T) {
	for _, tc := range []struct {
		monitoring          byte
		constants, readings []byte
		want                string
	}{
		{0x68, nil, readings, "{39.367°C 3.276V 32.750mA -3.54dBm -4.69dBm}"},
		{0x68, nil, chiptest.Hex("FF00 0000 0000 0000 0001"), "{-1°C 0V 0A -99dBm -99dBm}"},
		{
			0x58, constants(append(polynomial, chiptest.Hex("0200 0000 0080 0000 0100 FF00 0100 03E8")...)),
			chiptest.Hex("FF00 7530 03E8 4E20 0400"), "{-2°C 3.100V 4mA 0dBm -8.11dBm}",
		},
	} {
		identity := make([]byte, 96)
		identity[0] = 3
		identity[92] = tc.monitoring
		bus := &i2ctest.Playback{DontPanic: true, Ops: twice(0x50, 0, identity...)}
		if tc.constants != nil {
			bus.Ops = append(bus.Ops, twice(0x51, 0, tc.constants...)...)
		}
		for i := 0; i < 10; i += 2 {
			bus.Ops = append(append(bus.Ops, twice(0x51, 110, 0)...), twice(0x51, byte(96+i), tc.readings[i:i+2]...)...)
		}
		got, err := chiptest.Must(sff8472.New(bus, sff8472.Opts{})).Diagnostics(t.Context())
		if fmt.Sprint(got) != tc.want || err != nil {
			t.Errorf("got %v, %v; want %s", got, err, tc.want)
		}
		chiptest.OK(t, bus.Close())
	}
}

func TestEmulatorVectors(t *testing.T) {
	internal := sff8472emu.New(&chiptest.Light{Level: -469}, sff8472emu.Opts{})
	external := sff8472emu.New(&chiptest.Light{Level: -811}, sff8472emu.Opts{External: true})
	for _, tc := range []struct {
		bus    *emulator.I2C
		addr   uint16
		offset byte
		want   []byte
	}{
		{internal, 0x50, 92, []byte{0x68}},
		{internal, 0x51, 96, append(readings[:9:9], 0x44)}, // Exactly -4.69 dBm is one step lower.
		{external, 0x51, 56, polynomial},
		{external, 0x51, 104, []byte{4, 0}},
	} {
		got := make([]byte, len(tc.want))
		if err := tc.bus.Tx(tc.addr, []byte{tc.offset}, got); err != nil || !bytes.Equal(got, tc.want) {
			t.Errorf("byte %d: got % X, %v; want % X", tc.offset, got, err, tc.want)
		}
	}
}

func TestFaults(t *testing.T) {
	chiptest.Faults(t, "rx", 8, 400*time.Millisecond, func(t *testing.T, faults emulator.BusFaults) error {
		bus := sff8472emu.New(&chiptest.Light{Level: -811}, sff8472emu.Opts{External: true})
		bus.Inject(faults)
		module, err := sff8472.New(bus, sff8472.Opts{Name: "rx"})
		if err != nil {
			return err
		}
		power, err := module.Power(t.Context())
		if err == nil && power != -811 {
			t.Errorf("read %v", power)
		}
		return err
	})
}

func power(memory *sfpemu.Memory) (drivers.Power, error) {
	bus := emulator.NewI2C("i2c", func(addr uint16, w, r []byte) bool { return memory.Serve(addr, w, r, nil) })
	module, err := sff8472.New(bus, sff8472.Opts{})
	if err != nil {
		return drivers.Dark, err
	}
	return module.Power(context.Background())
}

func TestUnusableModulesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*sfpemu.Memory){
		"not an SFP":     func(m *sfpemu.Memory) { m.A0[0] = 0x11 },
		"no diagnostics": func(m *sfpemu.Memory) { m.A0[92] = 0 },
		"checksum": func(m *sfpemu.Memory) {
			m.A0[92] = 0x58
			m.A2[60] = 1
		},
		"not ready": func(m *sfpemu.Memory) { m.A2[110] = 1 },
		"NaN": func(m *sfpemu.Memory) {
			m.A0[92] = 0x58
			copy(m.A2[:], constants([]byte{0xFF, 0xFF}))
		},
	} {
		memory := sfpemu.New("x")
		spoil(memory)
		_, err := power(memory)
		chiptest.WantError(t, err, "sff8472 on i2c: ", want)
	}
}

func TestAnSMBusAdapterIsBlamed(t *testing.T) {
	bus := sff8472emu.New(&chiptest.Light{}, sff8472emu.Opts{})
	bus.Inject(emulator.BusFaults{SMBusOnly: true})
	_, err := sff8472.New(bus, sff8472.Opts{})
	chiptest.WantError(t, err, "the adapter emulated I2C", "only SMBus")
}

func FuzzPower(f *testing.F) {
	f.Add(byte(0x68), []byte{}, readings)
	f.Add(byte(0x58), polynomial, readings)
	f.Fuzz(func(t *testing.T, monitoring byte, calibration, live []byte) {
		memory := sfpemu.New("x")
		memory.A0[92] = monitoring
		copy(memory.A2[:], append(constants(calibration), live...))
		if p, _ := power(memory); p != drivers.Dark && (p < -40*drivers.DBm || p > 21*drivers.DBm) {
			t.Errorf("read %v", p)
		}
	})
}
