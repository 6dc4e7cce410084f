package sigrok_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/child"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/analysertest"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/sigrok"
)

// A bench is the real sigrok-cli and an emulated BeagleLogic on loopback.
type bench struct {
	wires   emulator.Jumpers
	board   *beaglelogicemu.Board
	server  *emulator.Server
	dev     *sigrok.Dev
	running atomic.Int32 // programs
}

func needProgram(t *testing.T) {
	if _, err := exec.LookPath("sigrok-cli"); err != nil {
		t.Skip("sigrok-cli is not installed")
	}
	t.Parallel()
}

func open(t *testing.T, channels drivers.Word) *bench {
	needProgram(t)
	b := new(bench)
	b.board = beaglelogicemu.New(beaglelogicemu.Opts{Probes: &b.wires, Block: 256 << 10})
	var err error
	b.server, err = emulator.ServeTCP(b.board, emulator.Faults{})
	serialtest.OK(t, err)
	t.Cleanup(func() { serialtest.OK(t, b.server.Close()) })
	b.dev, err = sigrok.New(t.Context(), sigrok.Opts{
		Device:   "beaglelogic",
		Conn:     strings.NewReplacer("tcp://", "tcp-raw/", ":", "/").Replace(b.server.Address()),
		Rate:     50 * drivers.Megasamples,
		Channels: channels,
		Run: func(ctx context.Context, name string, args []string, in io.Reader, out, log io.Writer) error {
			b.running.Add(1)
			defer b.running.Add(-1)
			return child.Run(ctx, name, args, in, out, log)
		},
	})
	serialtest.OK(t, err)
	return b
}

func (b *bench) wantCapture(t *testing.T, program []drivers.Step) {
	t.Helper()
	seen, err := analysertest.Capture(t.Context(), b.dev, &b.wires, program)
	serialtest.OK(t, err)
	analysertest.Compare(t, seen, program, b.dev.Limits().Period)
	if b.running.Load() != 0 {
		t.Error("sigrok-cli is still running")
	}
}

func TestTheRealProgramCapturesTheEmulator(t *testing.T) {
	b := open(t, 0x85)
	b.wantCapture(t, analysertest.Pulses(4000, 0x85))
	b.wantCapture(t, analysertest.Pulses(1, 0x85))
	if b.dev.Limits().Channels != 14 || !strings.Contains(b.dev.Identity().Model, "BeagleLogic") {
		t.Errorf("%v has %d channels", b.dev.Identity(), b.dev.Limits().Channels)
	}
}

func TestTheRealProgramWithTwoByteSamples(t *testing.T) {
	open(t, 0x2005).wantCapture(t, analysertest.Pulses(5, 0x2005))
}

func TestTheRealProgramHangsOnAShortCapture(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for a timeout")
	}
	b := open(t, 0x85)
	b.board.Inject(emulator.InstrumentFaults{ShortCapture: 1, Limit: 1})
	program := analysertest.Pulses(100, 0x85)
	_, err := analysertest.Capture(t.Context(), b.dev, &b.wires, program)
	serialtest.Fails(t, err, "the capture broke off after", "no samples within 3s")
	b.wantCapture(t, program)
}

func TestTheRealProgramsErrorsAreShown(t *testing.T) {
	needProgram(t)
	for want, opts := range map[string]sigrok.Opts{
		"nonesuch not found":     {Device: "nonesuch", Rate: drivers.Megasamples},
		"there is no channel 20": {Device: "demo", Rate: drivers.Megasamples, Channels: 1 << 20},
	} {
		_, err := sigrok.New(t.Context(), opts)
		serialtest.Fails(t, err, want)
	}
}

func TestAMissingProgramIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := sigrok.New(t.Context(), sigrok.Opts{Device: "demo", Rate: drivers.Megasamples})
	if !errors.Is(err, sigrok.ErrNotInstalled) {
		t.Error(err)
	}
}

func TestOptionsSmuggleNothingIn(t *testing.T) {
	for _, opts := range []sigrok.Opts{
		{Device: "--output-file=x"},
		{Device: "demo:conn=/etc/passwd"},
		{Device: "demo -o x"},
		{Device: "demo\n"},
		{Device: "demo", Conn: "/etc/passwd"},
		{Device: "demo", Conn: "/dev/tty/../../etc/passwd"},
		{Device: "demo", Conn: "1.4:serialcomm=9600"},
		{Device: "demo", Settings: map[string]string{"capturefile": "x"}},
		{Device: "demo", Settings: map[string]string{"continuous": "on:capturefile=x"}},
	} {
		opts.Rate = drivers.Megasamples
		opts.Run = func(context.Context, string, []string, io.Reader, io.Writer, io.Writer) error {
			return errors.New("the program was run")
		}
		var bad *drivers.OptionError
		if _, err := sigrok.New(t.Context(), opts); !errors.As(err, &bad) {
			t.Errorf("%+v: got %v", opts, err)
		}
	}
}

// A behaviour is what a stand-in for the program does in a capture.
type behaviour func(ctx context.Context, out, log io.Writer) error

// standIn answers as the program does until the driver is open.
func standIn(rate string, capture behaviour) sigrok.RunFunc {
	return func(ctx context.Context, _ string, args []string, _ io.Reader, out, log io.Writer) error {
		switch {
		case slices.Contains(args, "--scan"):
			fmt.Fprintln(out, "The following devices were found:\nfx2lafw:conn=1.4 - Logic with 2 channels: D0 D1")
		case slices.Contains(args, "--get=samplerate"):
			fmt.Fprintln(out, rate)
		case slices.Contains(args, "--loglevel=3"):
			fmt.Fprintln(log, "cli: Received SR_DF_LOGIC (1 bytes, unitsize = 1).")
			fmt.Fprint(out, "\x00")
		default:
			return capture(ctx, out, log)
		}
		return nil
	}
}

func hang(ctx context.Context, _, _ io.Writer) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestBrokenCapturesAreErrors(t *testing.T) {
	for want, capture := range map[string]behaviour{
		"is empty: sigrok-cli ended early": func(context.Context, io.Writer, io.Writer) error { return nil },
		"is empty: timed out":              hang,
		`broke off after 2us: sigrok-cli ended early; sigrok-cli said "Device only sent 2 samples."`: func(
			_ context.Context, out, log io.Writer,
		) error {
			fmt.Fprint(out, "\x00\x01")
			fmt.Fprintln(log, "Device only sent 2 samples.")
			return nil
		},
		"sigrok-cli failed: exit status 1": func(context.Context, io.Writer, io.Writer) error {
			return errors.New("exit status 1")
		},
	} {
		serialtest.Run(t, want, func(t *testing.T) {
			opts := sigrok.Opts{Device: "fx2lafw", Rate: drivers.Megasamples, Channels: 3}
			opts.Run = standIn("1000000", capture)
			dev, err := sigrok.New(t.Context(), opts)
			serialtest.OK(t, err)
			_, err = analysertest.Capture(t.Context(), dev, new(emulator.Jumpers), nil)
			serialtest.Fails(t, err, want)
		})
	}
}

func TestAnotherRateIsRefused(t *testing.T) {
	opts := sigrok.Opts{Device: "fx2lafw", Rate: 25 * drivers.Megasamples, Channels: 1, Run: standIn("24000000", hang)}
	_, err := sigrok.New(t.Context(), opts)
	serialtest.Fails(t, err, `reads "24000000", not 25MHz`)
}

func TestHaltKillsAProgramThatHangs(t *testing.T) {
	serialtest.Run(t, "arm", func(t *testing.T) {
		opts := sigrok.Opts{Device: "fx2lafw", Rate: drivers.Megasamples, Channels: 1, Run: standIn("1000000", hang)}
		dev, err := sigrok.New(t.Context(), opts)
		serialtest.OK(t, err)
		go func() {
			time.Sleep(time.Millisecond)
			_ = dev.Halt()
		}()
		start := time.Now()
		err = dev.Arm(t.Context(), drivers.Millisecond)
		if !errors.Is(err, serialport.ErrHalted) || time.Since(start) > 2*time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}
