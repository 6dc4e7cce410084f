package itla_test

import (
	"context"
	"fmt"
	"log"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/itla"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func Example() {
	// On a bench: serialport.Open(ctx, "/dev/ttyUSB0", serialport.Opts{Baud: itla.Baud}).
	_, conn := emulator.ServePipe(itlaemu.New(itlaemu.Opts{}), emulator.Faults{})
	port := serialport.New(conn, serialport.Opts{})
	ctx := context.Background()
	laser, err := itla.New(ctx, port, itla.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(laser.Tune(ctx, 195_300*drivers.Gigahertz), laser.Enable(ctx, true))
	status, err := laser.Status(ctx)
	fmt.Println(status.Frequency, status.On, status.Limits, err)
	fmt.Println(laser.Halt(), port.Close())
	// Output:
	// <nil> <nil>
	// 195.3THz true {191.3THz 196.1THz 6dBm 16dBm} <nil>
	// <nil> <nil>
}

func TestAgainstEmulator(t *testing.T) {
	for name, opts := range map[string]itlaemu.Opts{
		"01.3": {},
		"01.2": {Version12: true, Strict: true, PendingStatus: true},
	} {
		t.Run(name, func(t *testing.T) {
			suite := serialtest.LaserSuite{
				Emulate: func(s emulator.Source) emulator.Instrument {
					opts.Source = s
					return itlaemu.New(opts)
				},
				Open: func(ctx context.Context, p *serialport.Port) (drivers.LaserReader, error) {
					return itla.New(ctx, p, itla.Opts{})
				},
				Peek: func(ctx context.Context, p *serialport.Port) (drivers.LaserStatus, error) {
					return itla.Peek(ctx, p, itla.Opts{})
				},
			}
			suite.Run(t)
		})
	}
}

func open(t *testing.T, opts itlaemu.Opts, faults emulator.Faults) *itla.Dev {
	port, _ := serialtest.Plug(t, itlaemu.New(opts), faults)
	dev, err := itla.New(t.Context(), port, itla.Opts{BusyTimeout: time.Second})
	serialtest.OK(t, err)
	return dev
}

func TestResolutionFollowsTheVersion(t *testing.T) {
	for old, want := range map[bool]drivers.Frequency{false: 193_999_989, true: 194_000_000} {
		dev := open(t, itlaemu.Opts{Version12: old}, emulator.Faults{})
		serialtest.OK(t, dev.Tune(t.Context(), 193_999_989))
		if s, err := dev.Status(t.Context()); s.Frequency != want {
			t.Errorf("01.2 %v: tuned to %v, %v; want %v", old, s.Frequency, err, want)
		}
	}
}

func TestTuningNeverPassesOutOfRange(t *testing.T) {
	const ghz = drivers.Gigahertz
	for name, tour := range map[string][]drivers.Frequency{ // The first two are the laser's limits.
		"C band": {191_300 * ghz, 196_100 * ghz, 191_500 * ghz, 196_100 * ghz, 193_999_999, 196_050_050, 191_300 * ghz},
		"narrow": {195_200 * ghz, 196_600 * ghz, 195_900 * ghz, 196_300 * ghz, 196_100 * ghz, 195_500 * ghz},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			limits := drivers.LaserLimits{MinFrequency: tour[0], MaxFrequency: tour[1]}
			dev := open(t, itlaemu.Opts{StaysInRange: true, Limits: limits}, emulator.Faults{})
			for _, f := range tour {
				serialtest.OK(t, dev.Tune(t.Context(), f))
				if s, err := dev.Status(t.Context()); s.Frequency != f {
					t.Errorf("tuned to %v, %v; want %v", s.Frequency, err, f)
				}
			}
		})
	}
}

func TestTroubleInTheLaserIsNamed(t *testing.T) {
	for want, opts := range map[string]itlaemu.Opts{
		"register 0x36: refused: general failure": {Refuse: map[byte]byte{0x36: 8}},
		"still initialising":                      {Refuse: map[byte]byte{0x30: 5}},
		"fatal alarm: StatusF is 0x0200":          {Alarms: 0x0200},
		"still busy after 1s":                     {Source: emulator.Delays{Move: time.Hour}},
	} {
		serialtest.Run(t, want, func(t *testing.T) {
			dev := open(t, opts, emulator.Faults{})
			serialtest.OK(t, dev.Enable(t.Context(), true))
			err := dev.Tune(t.Context(), 193*drivers.Terahertz)
			time.Sleep(2 * time.Second)
			if err == nil {
				_, err = dev.Locked(t.Context())
			}
			serialtest.Fails(t, err, "itla dut", want)
			if s, err := dev.Status(t.Context()); s.On || err != nil {
				t.Errorf("afterwards: %+v, %v", s, err)
			}
		})
	}
}

func TestIdentitySurvivesAnyOneFault(t *testing.T) {
	want := drivers.Identity{Maker: "ponbench", Model: "ITLA emulator", Serial: "S12", Firmware: "FW 1.0.0"}
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		port, _ := serialtest.Plug(t, itlaemu.New(itlaemu.Opts{Serial: "S12"}), faults)
		_ = serialtest.Call(t, recoverable, func() error {
			s, err := itla.Peek(t.Context(), port, itla.Opts{})
			if err == nil && s.Identity != want {
				t.Errorf("identity is %+v", s.Identity)
			}
			return err
		})
	})
}

// A killed program can leave any part of a frame in the laser.
func TestOpensAfterHalfAFrame(t *testing.T) {
	for n := 1; n < 4; n++ {
		serialtest.Run(t, fmt.Sprint(n), func(t *testing.T) {
			var light serialtest.Light
			laser := itlaemu.New(itlaemu.Opts{Source: &light})
			laser.Receive([]byte("\x81\x32\x00\x08\x61\x31\x03")[:4+n])
			port, _ := serialtest.Plug(t, laser, emulator.Faults{})
			if _, err := itla.New(t.Context(), port, itla.Opts{}); err != nil || light.Beam().On {
				t.Errorf("got %v, with the beam %+v", err, light.Beam())
			}
		})
	}
}

// A module that restarts returns to its own power, which may be above a ceiling.
func TestARestartedLaserIsNotLitAgain(t *testing.T) {
	for name, relight := range map[string]func(context.Context, *itla.Dev) error{
		"tune":   func(ctx context.Context, d *itla.Dev) error { return d.Tune(ctx, 193*drivers.Terahertz) },
		"enable": func(ctx context.Context, d *itla.Dev) error { return d.Enable(ctx, true) },
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			var light serialtest.Light
			port, _ := serialtest.Plug(t, itlaemu.New(itlaemu.Opts{Source: &light}), emulator.Faults{})
			dev, err := itla.New(t.Context(), port, itla.Opts{})
			serialtest.OK(t, err)
			serialtest.OK(t, dev.SetPower(t.Context(), 6*drivers.DBm))
			serialtest.OK(t, dev.Enable(t.Context(), true))
			serialtest.OK(t, port.Do(t.Context(), func(turn *serialport.Turn) error {
				serialtest.OK(t, turn.Write([]byte("\x11\x32\x00\x01"))) // MR, in ResEna
				_, err := turn.Read(4, time.Second)
				return err
			}))
			serialtest.Fails(t, relight(t.Context(), dev), "10dBm, not 6dBm", "restarted")
			if light.Beam().On {
				t.Errorf("the beam is %+v", light.Beam())
			}
		})
	}
}

// noisy is a laser that takes a stray byte for the start of its next request.
type noisy struct {
	emulator.Instrument
	stray chan []byte
}

func (n noisy) Receive(data []byte) []byte {
	select {
	case stray := <-n.stray:
		data = append(stray, data...)
	default:
	}
	return n.Instrument.Receive(data)
}

// A late answer to the third zero looks like a prompt one to the fourth.
func TestASlowLaserIsHaltedAfterStrayBytes(t *testing.T) {
	for _, delay := range []time.Duration{0, 60 * time.Millisecond, 120 * time.Millisecond} {
		for n := 1; n < 4; n++ {
			serialtest.Run(t, fmt.Sprint(n, " bytes, ", delay), func(t *testing.T) {
				var light serialtest.Light
				laser := noisy{itlaemu.New(itlaemu.Opts{Source: &light}), make(chan []byte, 1)}
				port, _ := serialtest.Plug(t, laser, emulator.Faults{Delay: delay})
				dev, err := itla.New(t.Context(), port, itla.Opts{})
				serialtest.OK(t, err)
				serialtest.OK(t, dev.Enable(t.Context(), true))
				laser.stray <- make([]byte, n)
				if err := dev.Halt(); err != nil || light.Beam().On {
					t.Errorf("got %v, with the beam %+v", err, light.Beam())
				}
			})
		}
	}
}
