package mcp3008_test

import (
	"context"
	"fmt"
	"log"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/mcp3008"
	"github.com/ponbench/ponbench/drivers/mcp3008/mcp3008emu"
)

const mV = physic.MilliVolt

var (
	photodiode = mcp3008.Calibration{
		Dim:    mcp3008.Point{Power: drivers.Dark},
		Bright: mcp3008.Point{Voltage: 1000 * mV, Power: -1000},
	}
	rssi = mcp3008.Calibration{
		Dim:         mcp3008.Point{Voltage: 2500 * mV, Power: -3000},
		Bright:      mcp3008.Point{Voltage: 500 * mV, Power: -1000},
		Logarithmic: true,
	}
	// With this reference, a code is a number of millivolts.
	millivolts = mcp3008.Opts{Name: "adc", Reference: 1024 * mV}
)

func measure(power drivers.Power, calibration mcp3008.Calibration) (drivers.Power, error) {
	monitor := mcp3008emu.Monitor(&chiptest.Light{Level: power}, calibration)
	port := mcp3008emu.New([8]mcp3008emu.Input{2: monitor}, mcp3008emu.Opts{})
	meter, err := chiptest.Must(mcp3008.New(port, mcp3008.Opts{})).Meter(2, calibration)
	if err != nil {
		return 0, err
	}
	return meter.Power(context.Background())
}

func Example() {
	monitor := mcp3008.Calibration{
		Dim:    mcp3008.Point{Voltage: 0, Power: drivers.Dark},
		Bright: mcp3008.Point{Voltage: physic.Volt, Power: -10 * drivers.DBm},
	}
	light := &chiptest.Light{Level: -7 * drivers.DBm}
	port := mcp3008emu.New([8]mcp3008emu.Input{2: mcp3008emu.Monitor(light, monitor)}, mcp3008emu.Opts{})

	adc, err := mcp3008.New(port, mcp3008.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	meter, err := adc.Meter(2, monitor)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(meter.Power(context.Background()))
	// Output: -7dBm <nil>
}

func code677() *emulator.SPI {
	input := func() physic.ElectricPotential { return 677 * mV }
	return mcp3008emu.New([8]mcp3008emu.Input{3: input}, mcp3008emu.Opts{Reference: 1024 * mV})
}

func TestVectors(t *testing.T) {
	port := chiptest.PlaySPI(t, "01 80 00 00 00 > 00 00 00 00 00", "01 B0 00 00 00 > 00 02 A5 4A 80")
	if v, err := chiptest.Must(mcp3008.New(port, millivolts)).Voltage(3); v != 677*mV || err != nil {
		t.Errorf("got %v, %v", v, err)
	}
	// The emulator's floating bits are ones.
	chiptest.CheckSPI(t, code677(), "01 B0 00 > FF FA A5", "D8 00 00 > FD 52 A5", "01 B0 00 00 00 > FF FA A5 4A 80")
}

func TestPowerAcrossTheRange(t *testing.T) {
	for _, calibration := range []mcp3008.Calibration{photodiode, rssi} {
		for _, want := range []drivers.Power{drivers.Dark, -1500, -1000, -600} {
			if got, err := measure(want, calibration); err != nil || max(got-want, want-got) > 5 {
				t.Errorf("%+v: got %v, %v; want %v", calibration, got, err, want)
			}
		}
		_, err := measure(0, calibration)
		chiptest.WantError(t, err, "channel 2 is saturated")
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	_, err := measure(0, mcp3008.Calibration{})
	chiptest.WantError(t, err, "two different voltages")
	_, err = chiptest.Must(mcp3008.New(code677(), millivolts)).Voltage(8)
	chiptest.WantError(t, err, "adc: the channel is 8, outside 0 to 7")
}

func TestFaults(t *testing.T) {
	chiptest.Faults(t, "adc", 20, time.Millisecond, func(t *testing.T, faults emulator.BusFaults) error {
		port := code677()
		adc := chiptest.Must(mcp3008.New(port, millivolts))
		port.Inject(faults)
		for range 20 {
			if v, err := adc.Voltage(3); err != nil {
				return err
			} else if v != 677*mV && v != 676*mV { // Nothing protects the lowest bit.
				t.Errorf("read %v", v)
			}
		}
		return nil
	})
}

// Any reply that is accepted is one that the chip would send for that voltage.
func FuzzReply(f *testing.F) {
	f.Add(chiptest.Hex("00 02 A5 4A 80"))
	f.Add(chiptest.Hex("00 06 A5 4A 81"))
	f.Fuzz(func(t *testing.T, reply []byte) {
		reply = append(reply, make([]byte, 5)...)
		adc, err := mcp3008.New(emulator.NewSPI("spi", func(_, miso []byte) { copy(miso, reply) }), millivolts)
		if err != nil {
			return
		}
		v := chiptest.Must(adc.Voltage(0))
		input := func() physic.ElectricPotential { return v }
		port := mcp3008emu.New([8]mcp3008emu.Input{input}, mcp3008emu.Opts{Reference: 1024 * mV})
		chiptest.CheckSPI(t, port, fmt.Sprintf("01 80 00 00 00 > xx %02X %X", reply[1]|0xF8, reply[2:5]))
	})
}
