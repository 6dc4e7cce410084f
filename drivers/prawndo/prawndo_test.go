package prawndo_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/prawndo"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// dark has two active-low gates.
const dark drivers.Word = 0x0105

// A bench is an emulated board and the wires behind it.
type bench struct {
	wires  *emulator.Jumpers
	board  *prawndoemu.Board
	port   *serialport.Port
	server *emulator.Server
}

func plug(t *testing.T, faults emulator.Faults) bench {
	b := bench{wires: new(emulator.Jumpers)}
	b.board = prawndoemu.New(prawndoemu.Opts{Outputs: b.wires})
	b.port, b.server = serialtest.Plug(t, b.board, faults)
	return b
}

func (b bench) open(t *testing.T) *prawndo.Dev {
	t.Helper()
	dev, err := prawndo.New(t.Context(), b.port, prawndo.Opts{Dark: dark})
	serialtest.OK(t, err)
	return dev
}

func (b bench) wantDark(t *testing.T) {
	t.Helper()
	if _, got := b.wires.Take(nil); got != dark {
		t.Fatalf("the pins are %#04x, want %#04x", got, dark)
	}
}

func (b bench) wantPlays(t *testing.T, dev *prawndo.Dev, steps []drivers.Step) {
	t.Helper()
	b.wires.Take(nil)
	serialtest.OK(t, dev.Load(t.Context(), steps, dark))
	serialtest.OK(t, dev.Play(t.Context()))
	played, last := b.wires.Take(nil)
	if !slices.Equal(played, steps) || last != dark {
		t.Fatalf("%d steps were played, ending on %#04x; want the %d loaded", len(played), last, len(steps))
	}
}

// program returns n steps, none of them dark, whose bytes include line feeds.
func program(n int, hold drivers.Time) []drivers.Step {
	steps := make([]drivers.Step, n)
	for i := range steps {
		steps[i] = drivers.Step{Word: 0x8000 | drivers.Word(i), Hold: hold}
	}
	return steps
}

func TestTheBytesOnTheWire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		script := serialtest.Lines("\n", "\r\n",
			"ver>Prawn Digital Output online\r\nVersion: 1.3.1", "ndb>ok", "abt>Can only abort when status is 1 or 2",
			"sts>run-status:0 clock-status:0", "man 105>ok", "gto>105", "cls>ok", "brd>board: pico2",
			"clk 0 100000000>System Clock Resus'd\r\nok", "adm 0 4>ready")
		const upload = "018064000000" + "01007e040000" + "050100000000" + "050100000000"
		script = append(script, serialtest.Hex(t, upload+">6f6b0d0a")...)
		script = append(script, serialtest.Lines("\n", "\r\n",
			"get 2>105 0", "swr>ok",
			"sts>run-status:6 clock-status:0", "sts>run-status:0 clock-status:0", "gto>105")...)

		dev, err := prawndo.New(t.Context(), serialtest.Script(t, script...), prawndo.Opts{Dark: dark})
		serialtest.OK(t, err)
		steps := []drivers.Step{{Word: 0x8001, Hold: drivers.Microsecond}, {Word: 1, Hold: 11500 * drivers.Nanosecond}}
		serialtest.OK(t, dev.Load(t.Context(), steps, dark))
		serialtest.OK(t, dev.Play(t.Context()))
		if dev.Limits().Steps != 59_998 || dev.Identity().String() != "PrawnDO pico2 1.3.1" {
			t.Errorf("%v holds %d steps", dev.Identity(), dev.Limits().Steps)
		}
	})
}

func TestAFullProgramTakesItsUploadAndItsLength(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t)
		start := time.Now()
		b.wantPlays(t, dev, program(dev.Limits().Steps, 10*drivers.Microsecond))
		took := time.Since(start)
		if took < 555*time.Millisecond || took > 565*time.Millisecond {
			t.Errorf("took %v, want 260 ms to load and 300 ms to play", took)
		}
		b.wantPlays(t, dev, nil)
	})
}

// slowStarter is a board that takes its time over a start.
type slowStarter struct{ *prawndoemu.Board }

func (s slowStarter) Receive(data []byte) []byte {
	if string(data) == "swr\n" {
		time.Sleep(1500 * time.Millisecond)
	}
	return s.Board.Receive(data)
}

func TestAStartMayBeAnsweredLate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := bench{wires: new(emulator.Jumpers)}
		b.board = prawndoemu.New(prawndoemu.Opts{Outputs: b.wires})
		b.port, b.server = serialtest.Plug(t, slowStarter{b.board}, emulator.Faults{})
		b.wantPlays(t, b.open(t), program(10, drivers.Microsecond))
	})
}

func TestIllegalProgramsNeverReachTheBoard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t)
		b.server.SetFaults(emulator.Faults{UnplugAfter: 1})
		for want, steps := range map[string][]drivers.Step{
			"a hold of 40ns is outside 50ns": program(1, 40*drivers.Nanosecond),
			"a hold of 0s":                   program(1, 0),
			"a hold of 43s":                  program(1, 43*drivers.Second),
			"not a multiple of 10ns":         program(1, 55*drivers.Nanosecond),
			"room for 29998":                 program(29_999, drivers.Microsecond),
			"lines 0 to 15":                  {{Word: 1 << 16, Hold: drivers.Microsecond}},
		} {
			serialtest.Fails(t, dev.Load(t.Context(), steps, dark), want)
		}
		serialtest.Fails(t, dev.Load(t.Context(), nil, 1<<16), "lines 0 to 15")
		serialtest.Fails(t, dev.Set(t.Context(), 1<<16), "lines 0 to 15")
		select {
		case <-b.server.Done():
			t.Error("something was sent")
		default:
		}
	})
}

func TestOldFirmwareIsRefusedAndLeftDark(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		b.board.Inject(emulator.InstrumentFaults{OldFirmware: true})
		b.board.Receive([]byte("man ff\nswr\n"))
		_, err := prawndo.New(t.Context(), b.port, prawndo.Opts{Dark: dark})
		if !errors.Is(err, drivers.ErrOldFirmware) {
			t.Fatal(err)
		}
		serialtest.Fails(t, err, "has 1.3.0", "1.3.1 or later")
		b.wantDark(t)
	})
}

func TestOpeningRecoversFromWhatWasLeft(t *testing.T) {
	for name, left := range map[string]string{
		"a cut upload":             "man ff\nadm 0 7530\n\x01\x02\x03",
		"an upload one byte short": "man ff\nadm 0 1\n\x01\x02\x03\x04\x05",
		"half a command":           "man ff\nad",
		"a program in play":        "adm 0 3\n\xff\x00\xff\xff\xff\xff" + strings.Repeat("\x00", 12) + "swr\n",
		"a gate open in a wait":    "adm 0 2\n\xff\x00\x04\x00\x00\x00\x00\x00\x09\x00\x00\x00swr\n",
		"debug lines":              "deb\nman ff\n",
		"another clock":            "clk 0 125000000\n",
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			b := plug(t, emulator.Faults{})
			b.board.Receive([]byte(left))
			dev := b.open(t)
			b.wantDark(t)
			b.wantPlays(t, dev, program(20, drivers.Microsecond))
		})
	}
}

func TestHaltAndCancelEndDark(t *testing.T) {
	// The upload takes 260 ms, and the program 3 s.
	const ms = time.Millisecond
	for _, at := range []time.Duration{0, ms, 100 * ms, 259 * ms, time.Second} {
		for _, want := range []error{serialport.ErrHalted, context.Canceled} {
			serialtest.Run(t, at.String()+" "+want.Error(), func(t *testing.T) {
				b := plug(t, emulator.Faults{})
				dev := b.open(t)
				serialtest.OK(t, dev.Set(t.Context(), 0xFF))
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				done := make(chan error)
				go func() {
					err := dev.Load(ctx, program(dev.Limits().Steps, 100*drivers.Microsecond), dark)
					if err == nil {
						err = dev.Play(ctx)
					}
					done <- err
				}()
				time.Sleep(at)
				synctest.Wait()
				start := time.Now()
				if errors.Is(want, context.Canceled) {
					cancel()
				} else {
					serialtest.OK(t, dev.Halt())
					b.wantDark(t)
				}
				if err := <-done; !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
				if took := time.Since(start); took > 600*time.Millisecond {
					t.Errorf("took %v to go dark", took)
				}
				b.wantDark(t)
				b.wantPlays(t, dev, program(20, drivers.Microsecond))
			})
		}
	}
}

func TestACutUploadIsAnErrorAndIsNeverPlayed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t)
		steps := program(5000, drivers.Microsecond)
		b.wantPlays(t, dev, steps)
		b.board.Inject(emulator.InstrumentFaults{CutUpload: 1, Limit: 1})
		serialtest.Fails(t, dev.Load(t.Context(), steps, dark), "prawndo dut: load: the upload was cut short")
		serialtest.Fails(t, dev.Play(t.Context()), "no program is loaded")
		b.wantDark(t)
		b.wantPlays(t, dev, steps)
	})
}

func TestTheProgramEndsDarkWithoutItsHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t)
		steps := program(10, 100*drivers.Millisecond)
		serialtest.OK(t, dev.Set(t.Context(), 0xFF))
		serialtest.OK(t, dev.Load(t.Context(), steps, dark))
		time.AfterFunc(300*time.Millisecond, func() { _ = b.server.Close() })
		serialtest.Fails(t, dev.Play(t.Context()), "unplugged", "MAY BE LIT")
		time.Sleep(time.Second)
		played, last := b.wires.Take(nil)
		if !slices.Equal(played, steps) || last != dark {
			t.Errorf("%d steps were played, ending on %#04x", len(played), last)
		}
	})
}

func TestLinkFaultsEndDarkOrSaySo(t *testing.T) {
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		b := plug(t, faults)
		var dev *prawndo.Dev
		err := serialtest.Call(t, false, func() (err error) {
			dev, err = prawndo.New(t.Context(), b.port, prawndo.Opts{Dark: dark})
			if errors.Is(err, drivers.ErrOldFirmware) && !recoverable {
				t.Skip("two damaged replies gave the same older version")
			}
			return err
		})
		if err != nil {
			if recoverable {
				t.Error(err)
			}
			return
		}
		steps := program(10, drivers.Millisecond)
		err = serialtest.Call(t, false, func() error { return dev.Load(t.Context(), steps, dark) })
		if err == nil {
			err = serialtest.Call(t, false, func() error { return dev.Play(t.Context()) })
		}
		if err != nil && strings.Contains(err.Error(), "MAY BE LIT") && !recoverable {
			return
		}
		played, last := b.wires.Take(nil)
		if last != dark || len(played) > len(steps) || err == nil && len(played) != len(steps) {
			t.Errorf("%d steps were played, ending on %#04x, with the error %v", len(played), last, err)
		}
	})
}
