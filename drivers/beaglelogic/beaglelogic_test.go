package beaglelogic_test

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/analysertest"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

type dialer = func(context.Context) (net.Conn, error)

// A bench is an emulated board and the wires behind it.
type bench struct {
	wires  *emulator.Jumpers
	board  *beaglelogicemu.Board
	server *emulator.Server
	dial   dialer
}

func newBench() *bench {
	b := &bench{wires: new(emulator.Jumpers)}
	b.board = beaglelogicemu.New(beaglelogicemu.Opts{Probes: b.wires, Seed: 1})
	return b
}

func plug(t *testing.T, faults emulator.Faults) *bench {
	b := newBench()
	b.serve(t, b.board, faults)
	return b
}

func (b *bench) serve(t *testing.T, instrument emulator.Instrument, faults emulator.Faults) {
	b.server, b.dial = emulator.ServeDial(instrument, faults)
	t.Cleanup(func() { serialtest.OK(t, b.server.Close()) })
}

func (b *bench) open(t *testing.T, opts beaglelogic.Opts) *beaglelogic.Dev {
	t.Helper()
	opts.Name = serialtest.PortName
	dev, err := beaglelogic.New(t.Context(), b.dial, opts)
	serialtest.OK(t, err)
	return dev
}

// oddReads cuts every read to an odd length.
type oddReads struct{ net.Conn }

func (c oddReads) Read(p []byte) (int, error) { return c.Conn.Read(p[:min(len(p), 1001)]) }

func TestCapturesShowTheProgram(t *testing.T) {
	for name, opts := range map[string]beaglelogic.Opts{
		"one byte":  {},
		"two bytes": {Channels: 0x2081, Rate: 100 * drivers.Megasamples},
		"33.3 MHz":  {Rate: 33_300_000},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			b := plug(t, emulator.Faults{})
			dial := b.dial
			b.dial = func(ctx context.Context) (net.Conn, error) {
				conn, err := dial(ctx)
				return oddReads{conn}, err
			}
			dev := b.open(t, opts)
			for _, pulses := range []int{1, 500, 3} {
				program := analysertest.Pulses(pulses, opts.Channels|0x81)
				seen, err := analysertest.Capture(t.Context(), dev, b.wires, program)
				serialtest.OK(t, err)
				analysertest.Compare(t, seen, program, dev.Limits().Period)
			}
		})
	}
}

func TestTheEmulatedClockHasItsOwnRateAndPhase(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t, beaglelogic.Opts{})
		program := []drivers.Step{{Word: 2, Hold: 30 * drivers.Nanosecond}, {Word: 4, Hold: 10 * drivers.Millisecond}}
		widths := map[drivers.Time]int{}
		for range 20 {
			seen, err := analysertest.Capture(t.Context(), dev, b.wires, program)
			serialtest.OK(t, err)
			widths[seen[0].Hold]++
			ppm := (seen[1].Hold - program[1].Hold) / (10 * drivers.Nanosecond)
			if max(ppm, -ppm) < 18 || max(ppm, -ppm) > 52 {
				t.Fatalf("10 ms were seen as %v", seen[1].Hold)
			}
		}
		if widths[20*drivers.Nanosecond] < 4 || widths[40*drivers.Nanosecond] < 4 {
			t.Errorf("30 ns were seen as %v, want one sample or two about as often", widths)
		}
	})
}

func TestALateProgramStillFitsAndTheCaptureEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev := b.open(t, beaglelogic.Opts{Rate: 5 * drivers.Megasamples})
		span := dev.Limits().Longest
		serialtest.OK(t, dev.Arm(t.Context(), span))
		program := []drivers.Step{{Word: 1, Hold: span}}
		time.AfterFunc(span.Duration()+3*time.Second, func() { b.wires.Drive(program, 0) })
		var steps []drivers.Step
		var err error
		for err == nil {
			steps, err = dev.Read(t.Context(), steps)
		}
		var lit drivers.Time
		for _, step := range steps {
			lit += drivers.Time(step.Word) * step.Hold
		}
		if !errors.Is(err, io.EOF) || max(lit-span, span-lit) > span/10_000 {
			t.Errorf("saw %v of %v, and then %v", lit, span, err)
		}
		serialtest.Fails(t, dev.Arm(t.Context(), span+1), "outside 0s to 4s")
	})
}

func TestBrokenCapturesAreErrors(t *testing.T) {
	for want, faults := range map[string]emulator.InstrumentFaults{
		"the capture is empty":        {EmptyCapture: 1, Limit: 1},
		"the capture broke off after": {ShortCapture: 1, Limit: 1},
	} {
		serialtest.Run(t, want, func(t *testing.T) {
			b := plug(t, emulator.Faults{})
			dev := b.open(t, beaglelogic.Opts{})
			b.board.Inject(faults)
			program := analysertest.Pulses(100, 0xFF)
			_, err := analysertest.Capture(t.Context(), dev, b.wires, program)
			serialtest.Fails(t, err, "beaglelogic dut", want)
			seen, err := analysertest.Capture(t.Context(), dev, b.wires, program)
			serialtest.OK(t, err)
			analysertest.Compare(t, seen, program, dev.Limits().Period)
		})
	}
}

// heldBack is a connection that yields no samples until they are released.
type heldBack struct {
	net.Conn
	released  *bool
	deadline  atomic.Pointer[time.Time]
	capturing atomic.Bool
}

func (c *heldBack) Write(p []byte) (int, error) {
	c.capturing.Store(string(p) == "get\n")
	return c.Conn.Write(p)
}

func (c *heldBack) SetReadDeadline(t time.Time) error {
	c.deadline.Store(&t)
	return c.Conn.SetReadDeadline(t)
}

func (c *heldBack) Read(p []byte) (int, error) {
	if c.capturing.Load() && !*c.released {
		time.Sleep(time.Until(*c.deadline.Load()))
		return 0, os.ErrDeadlineExceeded
	}
	return c.Conn.Read(p)
}

func TestAServerMayHoldItsSamplesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		released := false
		dial := b.dial
		b.dial = func(ctx context.Context) (net.Conn, error) {
			conn, err := dial(ctx)
			return &heldBack{Conn: conn, released: &released}, err
		}
		dev := b.open(t, beaglelogic.Opts{})
		timeToArm := func() time.Duration {
			released = false
			start := time.Now()
			serialtest.OK(t, dev.Arm(t.Context(), drivers.Millisecond))
			took := time.Since(start)
			released = true
			steps, err := dev.Read(t.Context(), nil)
			if err != nil || len(steps) == 0 {
				t.Fatalf("read %v, %v", steps, err)
			}
			serialtest.OK(t, dev.Stop(t.Context()))
			return took
		}
		first := timeToArm()
		second := timeToArm()
		serialtest.OK(t, dev.Halt())
		afterHalt := timeToArm()
		if second > first/10 || afterHalt < first/2 {
			t.Errorf("arming took %v, then %v, and after a halt %v", first, second, afterHalt)
		}
	})
}

func TestEveryWaitForSamplesEnds(t *testing.T) {
	for _, want := range []error{serialport.ErrHalted, serialport.ErrUnplugged, context.Canceled} {
		serialtest.Run(t, want.Error(), func(t *testing.T) {
			b := plug(t, emulator.Faults{})
			dev := b.open(t, beaglelogic.Opts{Rate: drivers.Megasamples})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			time.AfterFunc(50*time.Millisecond, map[error]func(){
				serialport.ErrHalted:    func() { _ = dev.Halt() },
				serialport.ErrUnplugged: func() { _ = b.server.Close() },
				context.Canceled:        cancel,
			}[want])
			start := time.Now()
			err := dev.Arm(ctx, drivers.Millisecond)
			for err == nil {
				_, err = dev.Read(ctx, nil)
			}
			if !errors.Is(err, want) || errors.Is(err, io.EOF) || time.Since(start) != 50*time.Millisecond {
				t.Errorf("got %v after %v", err, time.Since(start))
			}
		})
	}
}

// A stubborn board is busy with another's capture until it is told to close, and
// keeps its memory as it is.
type stubborn struct {
	*beaglelogicemu.Board
	closed bool
}

func (s *stubborn) Receive(data []byte) []byte {
	request := string(data)
	s.closed = s.closed || request == "close\n"
	resizes := strings.HasPrefix(request, "memalloc ") || strings.HasPrefix(request, "bufunitsize ")
	if resizes || !s.closed && strings.Contains(request, " ") {
		return []byte("ERR\r\n")
	}
	return s.Board.Receive(data)
}

func TestABusyBoardWithFixedMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench()
		b.serve(t, &stubborn{Board: b.board}, emulator.Faults{})
		dev := b.open(t, beaglelogic.Opts{})
		program := analysertest.Pulses(10, 0xFF)
		seen, err := analysertest.Capture(t.Context(), dev, b.wires, program)
		serialtest.OK(t, err)
		analysertest.Compare(t, seen, program, dev.Limits().Period)
		serialtest.OK(t, dev.Arm(t.Context(), dev.Limits().Longest))
		serialtest.OK(t, dev.Halt())
		slower := b.open(t, beaglelogic.Opts{Rate: 10 * drivers.Megasamples})
		serialtest.Fails(t, slower.Arm(t.Context(), slower.Limits().Longest), "it holds 33554432 bytes")
	})
}

func TestBadOptionsAreNamed(t *testing.T) {
	for want, opts := range map[string]beaglelogic.Opts{
		"use 20MHz or 25MHz":       {Rate: 24 * drivers.Megasamples},
		"outside 100kHz to 100MHz": {Rate: 200 * drivers.Megasamples},
		"channels 0 to 13":         {Channels: 1 << 14},
	} {
		_, err := beaglelogic.New(t.Context(), nil, opts)
		serialtest.Fails(t, err, want)
	}
}

func TestLinkFaultsGiveTheTruthOrAnError(t *testing.T) {
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		b := plug(t, faults)
		opts := beaglelogic.Opts{Name: serialtest.PortName, Rate: 5 * drivers.Megasamples}
		dev, err := beaglelogic.New(t.Context(), b.dial, opts)
		if serialtest.Call(t, recoverable, func() error { return err }) != nil {
			return
		}
		program := analysertest.Pulses(10, 0xFF)
		_ = serialtest.Call(t, false, func() error {
			seen, err := analysertest.Capture(t.Context(), dev, b.wires, program)
			if err == nil {
				analysertest.Compare(t, seen, program, dev.Limits().Period)
			}
			return err
		})
	})
}

// Whatever a server answers, opening and arming end soon, and only a BeagleLogic is accepted.
func FuzzReplies(f *testing.F) {
	f.Add("BeagleLogic 1.0", "OK", "50000000")
	f.Add("BeagleLogic Standalone 1.0", "ERR", "0")
	f.Add("HTTP/1.1 400", "OK\r\nOK", "-1")
	f.Fuzz(func(t *testing.T, version, set, get string) {
		synctest.Test(t, func(t *testing.T) {
			b := newBench()
			b.serve(t, parrot{version, set, get}, emulator.Faults{})
			start := time.Now()
			dev, err := beaglelogic.New(t.Context(), b.dial, beaglelogic.Opts{})
			if err == nil {
				if !strings.HasPrefix(dev.Identity().Model, "BeagleLogic") {
					t.Errorf("accepted %q", version)
				}
				_ = dev.Arm(t.Context(), drivers.Millisecond)
			}
			if took := time.Since(start); took > serialtest.CallLimit {
				t.Errorf("took %v", took)
			}
		})
	})
}

// A parrot has one reply for each kind of request.
type parrot struct{ version, set, get string }

func (p parrot) Receive(data []byte) []byte {
	switch {
	case string(data) == "version\n":
		return []byte(p.version + "\r\n")
	case strings.Contains(string(data), " "):
		return []byte(p.set + "\r\n")
	}
	return []byte(p.get + "\r\n")
}

// BenchmarkCapture times Arm, Read and Stop over loopback at 50 MHz, emulator included.
func BenchmarkCapture(b *testing.B) {
	for name, pulses := range map[string]int{"1ms": 80, "200ms": 16_000} {
		b.Run(name, func(b *testing.B) {
			bench := newBench()
			server, err := emulator.ServeTCP(bench.board, emulator.Faults{})
			if err != nil {
				b.Fatal(err)
			}
			b.Cleanup(func() { _ = server.Close() })
			dial := func(ctx context.Context) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, "tcp", strings.TrimPrefix(server.Address(), "tcp://"))
			}
			dev, err := beaglelogic.New(b.Context(), dial, beaglelogic.Opts{})
			program := analysertest.Pulses(pulses, 0xFF)
			for err == nil && b.Loop() {
				_, err = analysertest.Capture(b.Context(), dev, bench.wires, program)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
