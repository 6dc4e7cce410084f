package described_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/dicon/diconemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// The emulators of the built-in drivers were written without descriptions in mind.

func TestALaserPassesTheSuiteOfTheBuiltInDrivers(t *testing.T) {
	d := fromTestdata(t, "tsl570")
	serialtest.LaserSuite{
		Emulate: func(s emulator.Source) emulator.Instrument {
			return santecemu.New(santecemu.Opts{Source: s, Model: santecemu.TSL570})
		},
		Open: func(ctx context.Context, port *serialport.Port) (drivers.LaserReader, error) {
			return described.NewLaser(ctx, port, d, described.Opts{})
		},
		Peek: func(ctx context.Context, port *serialport.Port) (drivers.LaserStatus, error) {
			return described.PeekLaser(ctx, port, d, described.Opts{})
		},
	}.Run(t)
}

func TestAMatrixSurvivesEveryFault(t *testing.T) {
	d := fromTestdata(t, "polatis")
	serialtest.SwitchSurvives(t, func(t *testing.T, paths *serialtest.Paths) (drivers.Switch, *emulator.Server) {
		port, server := serialtest.Plug(t, polatisemu.New(polatisemu.Opts{Fabric: paths}), emulator.Faults{})
		sw, err := described.NewSwitch(t.Context(), port, d, described.Opts{Timeout: 500 * time.Millisecond})
		ok(t, err)
		return sw, server
	})
}

func TestEchoAndPrompt(t *testing.T) {
	d := fromTestdata(t, "dicon")
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		var paths serialtest.Paths
		module := diconemu.New(diconemu.Opts{Fabric: &paths, Echo: true, Prompt: true})
		port, server := serialtest.Plug(t, module, emulator.Faults{})
		sw, err := described.NewSwitch(t.Context(), port, d, described.Opts{Timeout: 500 * time.Millisecond})
		ok(t, err)
		server.SetFaults(faults)
		for output := range 16 {
			if serialtest.Call(t, recoverable, func() error { return sw.Connect(t.Context(), 0, output) }) == nil {
				paths.Expect(t, map[int]int{0: output})
			}
		}
		if serialtest.Call(t, recoverable, sw.Halt) == nil {
			paths.Expect(t, nil)
		}
	})
}

// exerciseLaser lights a laser, moves it, and halts it, and looks at the true light each time.
func exerciseLaser(t *testing.T, d *described.Description, emulate func(emulator.Source) emulator.Instrument) {
	var truth serialtest.Light
	port, _ := serialtest.Plug(t, emulate(&truth), emulator.Faults{})
	laser, err := described.NewLaser(t.Context(), port, d, described.Opts{Password: password})
	ok(t, err)
	for _, want := range []serialtest.Beam{
		{Frequency: 193_100 * drivers.Gigahertz, Power: 7 * drivers.DBm, On: true},
		{Frequency: 195_300 * drivers.Gigahertz, Power: -250, On: true},
	} {
		start := time.Now()
		ok(t, light(t, laser, want.Frequency, want.Power))
		got := truth.Beam()
		if off := got.Frequency - want.Frequency; max(off, -off) <= 100 {
			got.Frequency = want.Frequency
		}
		if took := time.Since(start); got != want || took < serialtest.TuneTime {
			t.Fatalf("after %v the beam is %+v, want %+v", took, got, want)
		}
		expectLit(t, laser, want.Frequency, want.Power)
	}
	ok(t, laser.Halt())
	if truth.Beam().On {
		t.Error("the laser is lit after a halt")
	}
}

func TestTwoLetterCommands(t *testing.T) {
	for name, opts := range map[string]santecemu.Opts{"acknowledged": {}, "silent": {NoAck: true, StaleEcho: true}} {
		serialtest.Run(t, name, func(t *testing.T) {
			exerciseLaser(t, fromTestdata(t, "tsl550"), func(s emulator.Source) emulator.Instrument {
				opts.Source = s
				return santecemu.New(opts)
			})
		})
	}
}

// instantLight tunes in no time.
type instantLight struct{ *serialtest.Light }

func (l instantLight) Tune(f drivers.Frequency) drivers.Time {
	l.Light.Tune(f)
	return 0
}

// TestEveryLaserEndsDarkOrSaysSo takes three ways of speaking through every fault on its link.
func TestEveryLaserEndsDarkOrSaysSo(t *testing.T) {
	if testing.Short() {
		t.Skip("it tries 900 cases")
	}
	for _, d := range []*described.Description{
		shipped(t, "keysight-n777xc"), shipped(t, "keysight-816x-laser"), shipped(t, "exfo-t100s-hp"),
	} {
		serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, _ bool) {
			var truth serialtest.Light
			// No reply is held back, so the server is spared its polling.
			instrument := described.Emulate(d, described.EmulatorOpts{Source: instantLight{&truth}})
			port, server := serialtest.Plug(t, struct{ emulator.Instrument }{instrument}, emulator.Faults{})
			laser, err := described.NewLaser(t.Context(), port, d, described.Opts{Password: password})
			ok(t, err)
			ok(t, light(t, laser, 193_100*drivers.Gigahertz, 7*drivers.DBm))
			server.SetFaults(faults)
			err = light(t, laser, 195_300*drivers.Gigahertz, 3*drivers.DBm)
			if err == nil {
				got := truth.Beam()
				if off := got.Frequency - 195_300*drivers.Gigahertz; max(off, -off) > 200 || got.Power > 320 {
					t.Errorf("%s is lit as %+v", d.About, got)
				}
				err = laser.Halt()
			}
			isLoud := err != nil && strings.Contains(err.Error(), "MAY BE LIT")
			if got := truth.Beam(); got.On && !isLoud || got.LitMoves > 0 {
				t.Errorf("%s ends as %+v, with %v", d.About, got, err)
			}
		})
	}
}

// optics is the light through an attenuator, and on a meter behind it.
type optics struct{ serialtest.Light }

func (o *optics) Attenuate(loss drivers.Decibels) { o.SetPower(-drivers.Power(loss)) }

func (o *optics) Power() drivers.Power { return o.Beam().Power }

func TestEveryDescriptionWorksOnItsOwnEmulator(t *testing.T) {
	all := described.AllShipped()
	for _, kind := range []described.Kind{"laser", "switch", "attenuator", "meter"} {
		text, _ := described.Template(kind)
		all = append(all, parse(t, string(text)))
	}
	for _, name := range []string{"tsl550", "tsl570", "dicon", "polatis", "framed", "lines"} {
		d := fromTestdata(t, name)
		d.Name = name
		all = append(all, d)
	}
	for _, d := range all {
		serialtest.Run(t, d.Name, func(t *testing.T) {
			if d.Kind != described.KindLaser {
				exercisePassive(t, d)
				return
			}
			exerciseLaser(t, d, func(s emulator.Source) emulator.Instrument {
				return described.Emulate(d, described.EmulatorOpts{Source: s})
			})
		})
	}
}

func exercisePassive(t *testing.T, d *described.Description) {
	var (
		paths serialtest.Paths
		truth optics
	)
	instrument := described.Emulate(d, described.EmulatorOpts{Fabric: &paths, Attenuation: &truth, Meter: &truth})
	port, _ := serialtest.Plug(t, instrument, emulator.Faults{})
	switch d.Kind {
	case described.KindSwitch:
		sw, err := described.NewSwitch(t.Context(), port, d, described.Opts{})
		ok(t, err)
		for _, output := range []int{1, 0, 1} {
			ok(t, sw.Connect(t.Context(), 0, output))
			paths.Expect(t, map[int]int{0: output})
			expectPaths(t, sw, drivers.Path{Output: output})
		}
		ok(t, sw.Halt())
	case described.KindAttenuator:
		a, err := described.NewAttenuator(t.Context(), port, d, described.Opts{})
		ok(t, err)
		expectLoss(t, a, 1234)
		if truth.Power() != -1234 {
			t.Errorf("12.34 dB leaves %v", truth.Power())
		}
	default:
		m, err := described.NewMeter(t.Context(), port, d, described.Opts{})
		ok(t, err)
		for _, p := range []drivers.Power{-2874, 301, -7000, drivers.Dark} {
			truth.SetPower(p)
			expectPower(t, m, p)
		}
	}
}
