package santec_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/santec"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func Example() {
	// On a bench: serialport.Open(ctx, "tcp://tsl570.lab:5000", serialport.Opts{}).
	_, conn := emulator.ServePipe(santecemu.New(santecemu.Opts{Model: santecemu.TSL570}), emulator.Faults{})
	port := serialport.New(conn, serialport.Opts{})
	ctx := context.Background()
	laser, err := santec.New(ctx, port, santec.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(laser.Identity())
	fmt.Println(laser.SetPower(ctx, 20*drivers.DBm))
	fmt.Println(laser.Halt(), port.Close())
	// Output:
	// SANTEC TSL-570 00000001 0001.0000
	// santec pipe: set power: power 20dBm is outside the laser's range, -15dBm to 13dBm
	// <nil> <nil>
}

var variants = map[string]struct {
	emu    santecemu.Opts
	driver santec.Opts
}{
	"two-letter": {},
	"two-letter quirks": {
		santecemu.Opts{NoAck: true, StaleEcho: true, Terminator: "\r\n"},
		santec.Opts{Terminator: "\r\n"},
	},
	"550 SCPI":   {santecemu.Opts{Model: santecemu.TSL550SCPI}, santec.Opts{Commands: santec.SCPI}},
	"570":        {emu: santecemu.Opts{Model: santecemu.TSL570}},
	"570 legacy": {emu: santecemu.Opts{Model: santecemu.TSL570Legacy}},
}

func TestAgainstEmulator(t *testing.T) {
	for name, v := range variants {
		t.Run(name, serialtest.LaserSuite{
			Emulate: func(s emulator.Source) emulator.Instrument {
				v.emu.Source = s
				return santecemu.New(v.emu)
			},
			Open: func(ctx context.Context, p *serialport.Port) (drivers.LaserReader, error) {
				return santec.New(ctx, p, v.driver)
			},
			Peek: func(ctx context.Context, p *serialport.Port) (drivers.LaserStatus, error) {
				return santec.Peek(ctx, p, v.driver)
			},
		}.Run)
	}
}

func TestRefusalsAreNamed(t *testing.T) {
	for name, v := range variants {
		serialtest.Run(t, name, func(t *testing.T) {
			v.emu.Interlock = true
			v.driver.Limits.MaxPower = 20 * drivers.DBm
			port, _ := serialtest.Plug(t, santecemu.New(v.emu), emulator.Faults{})
			dev, err := santec.New(t.Context(), port, v.driver)
			serialtest.OK(t, err)
			serialtest.Fails(t, dev.Enable(t.Context(), true), "santec dut", "interlock")
			err = dev.SetPower(t.Context(), 15*drivers.DBm)
			serialtest.Fails(t, err, "read back 0dBm, not 15dBm")
			if v.emu.Model != santecemu.TSL550 {
				serialtest.Fails(t, err, `-222,"Data out of range"`)
			}
			serialtest.Fails(t, dev.Enable(t.Context(), true), "set it again")
		})
	}
}

func lines(steps ...string) []serialtest.Step { return serialtest.Lines("\r", "\r", steps...) }

func twice(steps ...string) (all []serialtest.Step) {
	for _, step := range steps {
		all = append(all, lines(step, step)...)
	}
	return all
}

const identity = "*IDN?>SANTEC,TSL-550,06020001,0001.0000"

func TestTwoLetterWire(t *testing.T) {
	serialtest.Run(t, "exchanges", func(t *testing.T) {
		closeShutter := lines("SC", "SU>000000", "SC>anything", "SU>000000")
		port := serialtest.Script(t, slices.Concat(
			twice(identity), lines("LF", "LF", "SU>000000", "LF", "SU>000000"), closeShutter,
			closeShutter, lines("FQ192.0000>193.1000", "FQ>192.0000", "OP10.00>000.000", "OP>010.000"),
			twice("SU>-000005", "SU>-000005", "OP>010.000", "FQ>192.0000"),
		)...)
		dev, err := santec.New(t.Context(), port, santec.Opts{})
		serialtest.OK(t, err)
		serialtest.OK(t, dev.Tune(t.Context(), 192*drivers.Terahertz))
		serialtest.OK(t, dev.SetPower(t.Context(), 10*drivers.DBm))
		s, err := dev.Status(t.Context())
		asSet := s.Power == 10*drivers.DBm && s.Frequency == 192*drivers.Terahertz
		if !s.On || s.Locked || !asSet || s.Identity.Serial != "06020001" {
			t.Errorf("status is %+v, %v", s, err)
		}
	})
}

func TestSCPIWire(t *testing.T) {
	serialtest.Run(t, "exchanges", func(t *testing.T) {
		closeShutter := slices.Concat(lines(":POW:SHUT 1"), twice(":POW:SHUT?>1"))
		port := serialtest.Script(t, slices.Concat(
			twice("*IDN?>SANTEC,TSL-570,21000001,0001.0000"), twice(":POW:STAT 0", ":POW:STAT?>0"), closeShutter,
			twice(":SYST:COMM:COD?>1", ":WAV:FREQ:MIN?>1.84e+14", ":WAV:FREQ:MAX?>+1.99800000E+014"),
			closeShutter, lines(":WAV:FREQ 193100000000000", ":WAV:FREQ?>1.931e+14"),
			lines(":POW:UNIT 0"), twice(":POW:UNIT?>0"), lines(":POW 10.00", ":POW?>10.000"),
			lines(":POW:STAT 1"), twice(":POW:STAT?>1"), lines("*OPC?>0"),
		)...)
		dev, err := santec.New(t.Context(), port, santec.Opts{})
		serialtest.OK(t, err)
		serialtest.OK(t, dev.Tune(t.Context(), 193_100*drivers.Gigahertz))
		serialtest.OK(t, dev.SetPower(t.Context(), 10*drivers.DBm))
		serialtest.OK(t, dev.Enable(t.Context(), true))
	})
}

func TestAnotherInstrumentGetsNoCommands(t *testing.T) {
	_, err := santec.New(t.Context(), serialtest.Script(t, twice("*IDN?>ACME,PSU-1,1,1")...), santec.Opts{})
	serialtest.Fails(t, err, "santec dut", "ACME", "not a Santec")
}

// The line that may follow LO or LF is not waited for as long as a reply is.
func TestALateAcknowledgementIsNoReply(t *testing.T) {
	for _, delay := range []time.Duration{150 * time.Millisecond, 400 * time.Millisecond} {
		serialtest.Run(t, delay.String(), func(t *testing.T) {
			var light serialtest.Light
			port, _ := serialtest.Plug(t, santecemu.New(santecemu.Opts{Source: &light}), emulator.Faults{Delay: delay})
			dev, err := santec.New(t.Context(), port, santec.Opts{})
			serialtest.OK(t, err)
			serialtest.OK(t, dev.Enable(t.Context(), true))
			for locked := false; !locked; {
				locked, err = dev.Locked(t.Context())
				serialtest.OK(t, err)
			}
			lit := light.Beam().On
			if err := dev.Halt(); err != nil || !lit || light.Beam().On {
				t.Errorf("lit was %v; then got %v, with the beam %+v", lit, err, light.Beam())
			}
		})
	}
}
