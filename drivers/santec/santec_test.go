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
	"570":        {emu: santecemu.Opts{Model: santecemu.TSL570, Strict: true}},
	"570 legacy": {emu: santecemu.Opts{Model: santecemu.TSL570Legacy, Strict: true}},
	"710":        {emu: santecemu.Opts{Model: santecemu.TSL710}},
	"live power": {emu: santecemu.Opts{LivePower: true}},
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
		if v.emu.LivePower {
			continue // It cannot show a refused power while its diode is off.
		}
		serialtest.Run(t, name, func(t *testing.T) {
			v.emu.Interlock = true
			v.driver.Limits.MaxPower = 20 * drivers.DBm
			port, _ := serialtest.Plug(t, santecemu.New(v.emu), emulator.Faults{})
			dev, err := santec.New(t.Context(), port, v.driver)
			serialtest.OK(t, err)
			serialtest.Fails(t, dev.Enable(t.Context(), true), "santec dut", "interlock")
			err = dev.SetPower(t.Context(), 15*drivers.DBm)
			serialtest.Fails(t, err, "read back 0dBm, not 15dBm")
			if v.emu.Model != santecemu.TSL550 && v.emu.Model != santecemu.TSL710 {
				serialtest.Fails(t, err, `-222,"Data out of range"`)
			}
			serialtest.Fails(t, dev.Enable(t.Context(), true), "set it again")
		})
	}
}

func open(t *testing.T, emu santecemu.Opts, opts santec.Opts) (*santec.Dev, *serialtest.Light, *serialport.Port) {
	light := new(serialtest.Light)
	emu.Source = light
	port, _ := serialtest.Plug(t, santecemu.New(emu), emulator.Faults{})
	dev, err := santec.New(t.Context(), port, opts)
	serialtest.OK(t, err)
	return dev, light, port
}

func awaitLock(ctx context.Context, dev *santec.Dev) error {
	for {
		locked, err := dev.Locked(ctx)
		if locked || err != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func TestManualPowerModeIsRefused(t *testing.T) {
	for name, v := range variants {
		serialtest.Run(t, name, func(t *testing.T) {
			v.emu.ManualPower = true
			dev, light, _ := open(t, v.emu, v.driver)
			serialtest.Fails(t, dev.SetPower(t.Context(), 0), "manual power mode", "front panel")
			serialtest.Fails(t, dev.Enable(t.Context(), true), "manual power mode")
			if light.Beam().On {
				t.Errorf("the beam is %+v", light.Beam())
			}
		})
	}
}

func TestAChangeToManualPowerModeDarkens(t *testing.T) {
	for model, command := range map[santecemu.Model]string{santecemu.TSL550: "AO", santecemu.TSL570: ":POW:ATT:AUT 0"} {
		serialtest.Run(t, command, func(t *testing.T) {
			dev, light, port := open(t, santecemu.Opts{Model: model, NoAck: true}, santec.Opts{})
			serialtest.OK(t, dev.Enable(t.Context(), true))
			serialtest.OK(t, awaitLock(t.Context(), dev))
			serialtest.OK(t, port.Do(t.Context(), func(turn *serialport.Turn) error {
				return turn.Write([]byte(command + "\r"))
			}))
			serialtest.Fails(t, awaitLock(t.Context(), dev), "manual power mode")
			if light.Beam().On {
				t.Errorf("the beam is %+v", light.Beam())
			}
		})
	}
}

func TestNoLightWhileTuning(t *testing.T) {
	for name, v := range variants {
		serialtest.Run(t, name, func(t *testing.T) {
			dev, light, _ := open(t, v.emu, v.driver)
			serialtest.OK(t, dev.SetPower(t.Context(), 0))
			serialtest.OK(t, dev.Tune(t.Context(), 195*drivers.Terahertz))
			serialtest.OK(t, dev.Enable(t.Context(), true))
			early := light.Beam().On
			serialtest.OK(t, awaitLock(t.Context(), dev))
			if early || !light.Beam().On {
				t.Errorf("lit while tuning: %v; lit at rest: %v", early, light.Beam().On)
			}
		})
	}
}

func TestALivePowerIsConfirmedBehindTheShutter(t *testing.T) {
	serialtest.Run(t, "refused by the laser", func(t *testing.T) {
		limits := drivers.LaserLimits{MaxPower: 20 * drivers.DBm}
		dev, light, _ := open(t, santecemu.Opts{LivePower: true}, santec.Opts{Limits: limits})
		serialtest.Fails(t, dev.Enable(t.Context(), true), "set the power first")
		serialtest.OK(t, dev.SetPower(t.Context(), 15*drivers.DBm))
		serialtest.OK(t, dev.Enable(t.Context(), true))
		serialtest.Fails(t, awaitLock(t.Context(), dev), "read back 0dBm, not 15dBm")
		if light.WasLit() {
			t.Error("the shutter opened")
		}
	})
}

func TestA570TellsItsPowerLimits(t *testing.T) {
	for _, model := range []santecemu.Model{santecemu.TSL570, santecemu.TSL570Legacy} {
		limits := drivers.LaserLimits{
			MinFrequency: 190 * drivers.Terahertz, MaxFrequency: 200 * drivers.Terahertz,
			MinPower: -5 * drivers.DBm, MaxPower: 20 * drivers.DBm,
		}
		dev, _, _ := open(t, santecemu.Opts{Model: model, Limits: limits, Strict: true}, santec.Opts{})
		if s, err := dev.Status(t.Context()); s.Limits != limits {
			t.Errorf("got %v, %v; want %v", s.Limits, err, limits)
		}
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
			twice("OP>000.000"), closeShutter, lines("FQ192.0000>193.1000", "FQ>192.0000"),
			twice("SU>000000"), lines("OP10.00>000.000", "OP>010.000"),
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
		off := slices.Concat(lines(":POW:STAT 0"), twice(":POW:STAT?>+0"))
		auto := twice(":POW:ATT:AUT?>+1")
		port := serialtest.Script(t, slices.Concat(
			twice("*IDN?>SANTEC,TSL-570,21000001,0001.0000"), lines(":POW:STAT 0"), off, off,
			twice(":SYST:COMM:COD?>1", ":WAV:FREQ? MIN>1.84e+14", ":WAV:FREQ? MAX>+1.99800000E+014"),
			twice(":POW:UNIT?>+0", ":POW? MIN>-1.50000000E+001", ":POW? MAX>+1.30000000E+001"),
			twice(":POW:UNIT?>+0", ":POW?>+0.00000000E+000"),
			off, lines(":WAV:FREQ 193100000000000", ":WAV:FREQ?>1.931e+14"),
			auto, lines(":POW:UNIT 0"), twice(":POW:UNIT?>0"), lines(":POW 10.00", ":POW?>10.000"),
			auto, lines("*OPC?>0"),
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
