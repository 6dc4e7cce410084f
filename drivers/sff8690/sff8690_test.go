package sff8690_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/sff8690"
	"github.com/ponbench/ponbench/drivers/sff8690/sff8690emu"
)

const (
	ghz    = drivers.Gigahertz
	ms     = drivers.Millisecond
	target = 193_100 * ghz
)

// source takes 30 ms to tune, and notes light during that time.
type source struct {
	frequency   drivers.Frequency
	on, flashed bool
	tuned       time.Time
}

func (s *source) SetPower(drivers.Power) {}

func (s *source) Tune(f drivers.Frequency) drivers.Time {
	s.frequency = f
	s.tuned = time.Now().Add(30 * time.Millisecond)
	s.flashed = s.flashed || s.on
	return 30 * ms
}

func (s *source) Emit(on bool) drivers.Time {
	s.on = on
	s.flashed = s.flashed || on && time.Now().Before(s.tuned)
	return ms
}

func open(emu sff8690emu.Opts, opts sff8690.Opts) (*sff8690.Dev, *sff8690emu.Module, *source) {
	light := new(source)
	module := sff8690emu.New(light, emu)
	opts.Name = "onu0"
	if emu.HasLine {
		opts.Transmit = chiptest.Must(line.NewPin(module.Transmit, line.Opts{ActiveLow: true}))
	}
	laser := chiptest.Must(sff8690.New(module, opts))
	light.flashed = false // Without a line, power-up is beyond the driver.
	return laser, module, light
}

// shine tunes and enables the laser, and waits for its light.
func shine(ctx context.Context, laser drivers.Laser, f drivers.Frequency) error {
	if err := laser.Tune(ctx, f); err != nil {
		return err
	}
	if err := laser.Enable(ctx, true); err != nil {
		return err
	}
	return awaitLock(ctx, laser)
}

func awaitLock(ctx context.Context, laser drivers.Laser) error {
	for {
		if locked, err := laser.Locked(ctx); locked || err != nil {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func Example() {
	ctx := context.Background()
	bus := sff8690emu.New(new(source), sff8690emu.Opts{Power: 2 * drivers.DBm})

	laser, err := sff8690.New(bus, sff8690.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(laser.Tune(ctx, 193_100*drivers.Gigahertz), laser.Enable(ctx, true))
	for locked := false; !locked && err == nil; time.Sleep(10 * time.Millisecond) {
		locked, err = laser.Locked(ctx)
	}
	if err != nil {
		log.Fatal(err)
	}
	status, err := laser.Status(ctx)
	fmt.Println(status.Frequency, status.Power, status.On, status.Locked, errors.Join(err, laser.Halt()))
	// Output: 193.1THz 2dBm true true <nil>
}

func TestVectors(t *testing.T) {
	for _, tc := range []struct {
		abilities, write string
		f, channel       drivers.Frequency
	}{
		{"02", "90 00 24", target, target},
		{"01", "92 79 9B", drivers.FromNanometres(1556.55), 192_600 * ghz},
	} {
		identity := make([]byte, 96)
		identity[0] = 3
		identity[65] = 0x40
		bus := &i2ctest.Playback{DontPanic: true}
		expect := func(addr uint16, w, r []byte) {
			for range 1 + min(len(r), 1) { // Reads come in pairs.
				bus.Ops = append(bus.Ops, i2ctest.IO{Addr: addr, W: w, R: r})
			}
		}
		expect(0x50, []byte{0}, identity)
		for _, step := range [][2]string{
			{"6E", "00"}, {"6E 40"}, {"6E", "40"}, {"6E", "40"}, {"6E", "40"}, {"6E", "40"},
			{"7F", "00"}, {"7F 02"}, {"7F", "02"},
			{"80", tc.abilities + "000000 00BF 0DAC 00C4 03E8 01F4"},
			{"6E", "40"}, {"7F", "02"}, {"A8", "00 00 00 00 00"}, {tc.write}, {tc.write[:2], tc.write[2:]},
		} {
			expect(0x51, chiptest.Hex(step[0]), chiptest.Hex(step[1]))
		}
		chiptest.OK(t, chiptest.Must(sff8690.New(bus, sff8690.Opts{OffTime: 1})).Tune(t.Context(), tc.f))
		chiptest.OK(t, bus.Close())

		light := new(source)
		write := chiptest.Hex(tc.write)
		got := make([]byte, 2)
		module := sff8690emu.New(light, sff8690emu.Opts{})
		chiptest.OK(t, module.Tx(0x51, []byte{127, 2}, nil))
		chiptest.OK(t, module.Tx(0x51, write, nil))
		chiptest.OK(t, module.Tx(0x51, write[:1], got))
		if light.frequency != tc.channel || !bytes.Equal(got, write[1:]) {
			t.Errorf("%s tunes the emulator to %v, and reads back % X", tc.write, light.frequency, got)
		}
	}
}

func TestEveryKindOfModuleIsDarkWhileTuning(t *testing.T) {
	for name, tc := range map[string]struct {
		emu  sff8690emu.Opts
		opts sff8690.Opts
	}{
		"plain":         {},
		"negative grid": {emu: sff8690emu.Opts{First: 196_100 * ghz, Last: 191_300 * ghz, Spacing: -100 * ghz}},
		"wavelength":    {emu: sff8690emu.Opts{WavelengthOnly: true}},
		"self-tuning":   {emu: sff8690emu.Opts{SelfTuning: true}},
		"slow status":   {emu: sff8690emu.Opts{StatusLag: 50 * ms}},
		"line":          {sff8690emu.Opts{HasLine: true}, sff8690.Opts{LineOnly: true}},
		"locks lit":     {sff8690emu.Opts{LocksOnlyLit: true}, sff8690.Opts{LocksOnlyLit: true}},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx := t.Context()
			laser, _, light := open(tc.emu, tc.opts)
			opened := *light
			chiptest.OK(t, errors.Join(shine(ctx, laser, 195_300*ghz), laser.Tune(ctx, target), awaitLock(ctx, laser)))
			status := chiptest.Must(laser.Status(ctx))
			onTarget := light.frequency == target && status.Frequency == target
			if opened.on || !light.on || light.flashed || !onTarget || !status.On {
				t.Errorf("%s: opened as %+v, then %+v, status %+v", name, opened, light, status)
			}
			chiptest.OK(t, errors.Join(laser.Halt(), awaitLock(ctx, laser)))
			if light.on || chiptest.Must(laser.Status(ctx)).On {
				t.Errorf("%s: lit after Halt", name)
			}
		})
	}
}

func TestErrorsLeaveTheLaserDark(t *testing.T) {
	for want, tc := range map[string]struct {
		f      drivers.Frequency
		faults sff8690emu.Faults
	}{
		"outside the laser's range":   {f: 197_000 * ghz},
		"nearest channel is 193.1THz": {f: target + 10*ghz},
		"temperature-control fault":   {target, sff8690emu.Faults{TEC: true}},
		"as a bad channel":            {195_000 * ghz, sff8690emu.Faults{BadChannel: true}},
		"no lock within 1s":           {target, sff8690emu.Faults{NeverLocks: true}},
	} {
		synctest.Test(t, func(t *testing.T) {
			laser, module, light := open(sff8690emu.Opts{}, sff8690.Opts{LockTimeout: drivers.Second})
			chiptest.OK(t, shine(t.Context(), laser, target))
			module.Fail(tc.faults)
			chiptest.WantError(t, shine(t.Context(), laser, tc.f), "onu0: ", want)
			module.Fail(sff8690emu.Faults{})
			_ = awaitLock(t.Context(), laser)
			if light.on {
				t.Errorf("%s: lit afterwards", want)
			}
			chiptest.OK(t, shine(t.Context(), laser, target))
		})
	}
}

func TestAResetOrLostModuleIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		laser, module, light := open(sff8690emu.Opts{}, sff8690.Opts{})
		chiptest.OK(t, shine(ctx, laser, target))
		module.PowerCycle()
		chiptest.WantError(t, awaitLock(ctx, laser), "was it reset?")
		if light.on {
			t.Error("lit on the wrong channel")
		}
		chiptest.OK(t, shine(ctx, laser, target))
		module.Inject(emulator.BusFaults{Unplugged: true})
		chiptest.WantError(t, laser.Halt(), "onu0: the laser may still be on", "no such device")
		if err := laser.SetPower(ctx, 0); !errors.Is(err, drivers.ErrUnsupported) {
			t.Errorf("SetPower: %v", err)
		}
	})
}

func TestHaltCutsTheLineWithoutWaitingForTheBus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		laser, module, light := open(sff8690emu.Opts{HasLine: true}, sff8690.Opts{})
		chiptest.OK(t, shine(t.Context(), laser, target))
		module.Inject(emulator.BusFaults{Delay: drivers.Second})
		done := make(chan error)
		go func() { done <- awaitLock(t.Context(), laser) }()
		synctest.Wait()
		go func() { done <- laser.Halt() }()
		synctest.Wait()
		if light.on {
			t.Error("still lit")
		}
		chiptest.OK(t, errors.Join(<-done, <-done))
	})
}

func TestFaults(t *testing.T) {
	chiptest.Faults(t, "onu0", 60, time.Second, func(t *testing.T, faults emulator.BusFaults) error {
		laser, module, light := open(sff8690emu.Opts{HasLine: true}, sff8690.Opts{})
		chiptest.OK(t, shine(t.Context(), laser, 195_300*ghz))
		module.Inject(faults)
		err := shine(t.Context(), laser, target)
		if light.flashed || light.on != (err == nil) || light.on && light.frequency != target {
			t.Errorf("%+v after error %v", light, err)
		}
		return err
	})
}

func TestTuningWaitsForTheLightToGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		laser, _, light := open(sff8690emu.Opts{}, sff8690.Opts{OffTime: 7 * ms})
		chiptest.OK(t, shine(t.Context(), laser, 195_300*ghz))
		start := time.Now()
		chiptest.OK(t, laser.Tune(t.Context(), target))
		if took := light.tuned.Sub(start); took != 37*time.Millisecond {
			t.Errorf("tuned after %v, want 7 ms for the light and 30 ms for the move", took)
		}
	})
}

func TestAHaltOnAHopelessBusNeverClaimsDarkness(t *testing.T) {
	for seed := range uint64(300) {
		synctest.Test(t, func(t *testing.T) {
			laser, module, light := open(sff8690emu.Opts{}, sff8690.Opts{})
			chiptest.OK(t, shine(t.Context(), laser, target))
			module.Inject(emulator.BusFaults{Garble: 1, Seed: seed})
			if err := laser.Halt(); err == nil && light.on {
				t.Errorf("seed %d: the halt succeeded, and the laser is lit", seed)
			}
		})
	}
}
