package ticc_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/ticc"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
)

func ExampleTimer() {
	// Standing alone, the emulator pulses A once a second, and B 100 ms later.
	_, conn := emulator.ServePipe(ticcemu.New(ticcemu.Opts{}), emulator.Faults{})
	port := serialport.New(conn, serialport.Opts{})
	ctx := context.Background()
	timer, err := ticc.NewTimer(ctx, port, ticc.Opts{Timeout: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(timer.Interval(ctx))
	fmt.Println(port.Close())
	// Output:
	// 100ms <nil>
	// <nil>
}

func ExampleParser() {
	var p ticc.Parser
	a, _, _ := p.Parse([]byte("402.342588195696 chA"))
	b, _, _ := p.Parse([]byte("402.342588174417 chB"))
	fmt.Println(b.Sub(a))
	// Output: -21.279ns
}

// A bench is a clock, and light that the test makes on it.
type bench struct {
	zero  time.Time
	mu    sync.Mutex
	edges []drivers.Edge
	lap   [2]drivers.Time
}

func newBench() *bench {
	return &bench{zero: time.Now().Add(-time.Hour), lap: [2]drivers.Time{drivers.Never, drivers.Never}}
}

func (b *bench) Now() drivers.Time         { return drivers.FromDuration(time.Since(b.zero)) }
func (b *bench) SleepUntil(t drivers.Time) { time.Sleep((t - b.Now()).Duration()) }

func (b *bench) Edges(dst []drivers.Edge) []drivers.Edge {
	b.mu.Lock()
	defer b.mu.Unlock()
	dst = append(dst, b.edges...)
	b.edges = nil
	return dst
}

func (b *bench) Lap() (start, stop drivers.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lap[0], b.lap[1]
}

// edge makes an edge now, and lets some time pass.
func (b *bench) edge(rising bool, then time.Duration) drivers.Edge {
	defer time.Sleep(then)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.edges = append(b.edges, drivers.Edge{At: b.Now(), Rising: rising})
	return b.edges[len(b.edges)-1]
}

// fire makes a start, and a stop that is just past. A zero interval has no stop.
func (b *bench) fire(interval drivers.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.lap = [2]drivers.Time{b.Now() - interval, b.Now()}
	if interval == 0 {
		b.lap[1] = drivers.Never
	}
}

const gap = 30*time.Millisecond + 137*time.Microsecond

func timestamper(t *testing.T, opts ticcemu.Opts) (*ticc.Timestamper, *bench, *emulator.Server) {
	b := newBench()
	opts.Edges = b
	opts.Clock = b
	port, server := serialtest.Plug(t, ticcemu.New(opts), emulator.Faults{Delay: 3 * time.Millisecond})
	dev, err := ticc.NewTimestamper(t.Context(), port, ticc.Opts{Clock: b})
	serialtest.OK(t, err)
	for i := range 2 * dev.Warmup() {
		b.edge(i%2 == 0, gap)
	}
	time.Sleep(2 * gap)
	_, err = dev.Edges(nil) // The oldest firmware discards none.
	serialtest.OK(t, err)
	return dev, b, server
}

func within(resolution drivers.Time) func(a, b drivers.Edge) bool {
	return func(a, b drivers.Edge) bool { return a.Rising == b.Rising && max(a.At-b.At, b.At-a.At) <= resolution }
}

func TestEdgesLandOnTheBenchClock(t *testing.T) {
	for _, firmware := range []ticcemu.Firmware{ticcemu.Firmware2017, ticcemu.Firmware2020, ticcemu.Firmware2025} {
		serialtest.Run(t, string(firmware), func(t *testing.T) {
			opts := ticcemu.Opts{Firmware: firmware, Wrap: 1, Serial: "X7", StartUp: 10 * time.Second}
			dev, b, _ := timestamper(t, opts)
			if id := dev.Identity(); id.Firmware != string(firmware) || id.Serial != "X7" {
				t.Errorf("identity is %+v", id)
			}
			var want []drivers.Edge
			for i := range 400 { // across a wrap
				want = append(want, b.edge(i%2 == 0, gap))
			}
			time.Sleep(min(dev.Limits().Latency, drivers.Second).Duration())
			// The link takes 3 ms, and the emulator up to 1 ms more.
			if got, err := dev.Edges(nil); err != nil || !slices.EqualFunc(got, want, within(4*drivers.Millisecond)) {
				t.Errorf("got %d edges, %v: %v; want %v", len(got), err, got[:4], want[:4])
			}
		})
	}
}

func TestEdgesAtTheLimits(t *testing.T) {
	serialtest.Run(t, "lit at first, then too fast", func(t *testing.T) {
		dev, b, _ := timestamper(t, ticcemu.Opts{Firmware: ticcemu.Firmware2020})
		b.edge(false, 2*gap)
		if got, err := dev.Edges(nil); err != nil || len(got) != 2 || !got[0].Rising || got[1].Rising {
			t.Errorf("got %v, %v; want a rise and a fall", got, err)
		}
		b.edge(true, time.Millisecond)
		b.edge(false, time.Millisecond)
		b.edge(true, gap) // within the dead time
		b.edge(false, 2*gap)
		if _, err := dev.Edges(nil); !errors.Is(err, drivers.ErrLostEdges) {
			t.Errorf("got %v, want lost edges", err)
		}
	})
}

// The lines have no checksum, so a changed digit can pass. A missing edge,
// with good lines around it, cannot.
func TestTimestamperFaults(t *testing.T) {
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, _ bool) {
		dev, b, server := timestamper(t, ticcemu.Opts{})
		var got []drivers.Edge
		var failure, err error
		const edges = 40
		for i := range edges {
			switch i {
			case 2:
				server.SetFaults(faults)
			case edges - 4:
				server.SetFaults(emulator.Faults{})
			}
			b.edge(i%2 == 0, gap)
			got, err = dev.Edges(got)
			failure = errors.Join(failure, err)
		}
		time.Sleep(2 * time.Second)
		got, err = dev.Edges(got)
		if !slices.IsSortedFunc(got, func(a, b drivers.Edge) int { return cmp.Compare(a.At, b.At) }) {
			t.Errorf("edges out of order: %v", got)
		}
		failure = errors.Join(failure, err)
		explained := errors.Is(failure, drivers.ErrLostEdges) || errors.Is(failure, serialport.ErrUnplugged)
		switch {
		case failure != nil && !explained:
			t.Errorf("no cause in %v", failure)
		case failure != nil:
			serialtest.Fails(t, failure, "ticc dut")
		case faults.UnplugAfter > 0:
			t.Error("unplugging went unnoticed")
		case len(got)%2 != 0, len(got) != edges && faults.Silence+faults.Deaf == 0:
			t.Errorf("%d of %d edges, and no error", len(got), edges)
		}
	})
}

func timer(t *testing.T, opts ticcemu.Opts) (measure func(drivers.Time) (drivers.Time, error), _ *emulator.Server) {
	b := newBench()
	opts.Stopwatch = b
	opts.Clock = b
	port, server := serialtest.Plug(t, ticcemu.New(opts), emulator.Faults{})
	dev, err := ticc.NewTimer(t.Context(), port, ticc.Opts{})
	serialtest.OK(t, err)
	for range dev.Warmup() + 1 { // The last leaves a result for Arm to discard.
		time.Sleep(gap)
		b.fire(drivers.Microsecond)
	}
	return func(interval drivers.Time) (drivers.Time, error) {
		if err := dev.Arm(t.Context()); err != nil {
			return 0, err
		}
		b.fire(interval)
		return dev.Interval(t.Context())
	}, server
}

const roundTrip = 97_948_120 * drivers.Picosecond

func TestTimer(t *testing.T) {
	for _, opts := range []ticcemu.Opts{
		{}, {Interval: true}, {Firmware: ticcemu.FirmwareMarch2017}, {Firmware: ticcemu.Firmware2020},
		{Firmware: ticcemu.Firmware2020, Debug: true}, {Firmware: ticcemu.Firmware2025, Interval: true},
	} {
		serialtest.Run(t, fmt.Sprint(opts.Firmware, opts.Interval), func(t *testing.T) {
			measure, _ := timer(t, opts)
			for range 2 {
				if got, err := measure(roundTrip); got != roundTrip {
					t.Errorf("got %v, %v; want %v", got, err, roundTrip)
				}
				if _, err := measure(0); !errors.Is(err, drivers.ErrNoStop) {
					t.Errorf("without a stop: %v", err)
				}
			}
		})
	}
}

func TestTimerFaults(t *testing.T) {
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, _ bool) {
		measure, server := timer(t, ticcemu.Opts{})
		time.Sleep(gap)
		server.SetFaults(faults)
		for want := roundTrip; want < roundTrip+10; want++ {
			start := time.Now()
			got, err := measure(want)
			if err != nil {
				serialtest.Fails(t, err, "ticc dut")
			} else if got != want && faults.Garble == 0 && faults.Lose == 0 {
				t.Errorf("measured %v, want %v", got, want)
			}
			if took := time.Since(start); took > 525*time.Millisecond {
				t.Errorf("took %v", took)
			}
		}
	})
}

// A recording is a Talker that says one thing after each restart.
type recording struct {
	serialtest.Fixed
	text string
	said bool
}

func (r *recording) Opened() { r.said = false }

func (r *recording) Poll() []byte {
	if r.said {
		return nil
	}
	r.said = true
	return []byte(r.text)
}

func TestStartUpTroubleIsNamed(t *testing.T) {
	for want, instrument := range map[string]emulator.Instrument{
		"no 10 MHz reference":  ticcemu.New(ticcemu.Opts{NoReference: true}),
		"choose Interval mode": ticcemu.New(ticcemu.Opts{Firmware: ticcemu.Firmware2025}),
		"no header within 20s": &recording{text: "1.5 chA\r\n"},
		"configuration menu":   &recording{text: "choose one: "},
		"in Period mode":       &recording{text: "5 chA\r\n# period (seconds)\r\n"},
	} {
		serialtest.Run(t, want, func(t *testing.T) {
			port, _ := serialtest.Plug(t, instrument, emulator.Faults{})
			_, err := ticc.NewTimer(t.Context(), port, ticc.Opts{})
			serialtest.Fails(t, err, "ticc dut", want)
		})
	}
}

func TestModesThatTheFirmwareSpoilsAreRefused(t *testing.T) {
	for _, tc := range []struct {
		opts ticcemu.Opts
		want string
	}{
		{ticcemu.Opts{Firmware: ticcemu.FirmwareMarch2017, Interval: true}, "choose Timestamp"},
		{ticcemu.Opts{Firmware: ticcemu.Firmware2020, Interval: true}, "choose Timestamp"},
		{ticcemu.Opts{Firmware: ticcemu.Firmware2025, Debug: true}, "cuts Debug lines"},
	} {
		serialtest.Run(t, string(tc.opts.Firmware), func(t *testing.T) {
			port, _ := serialtest.Plug(t, ticcemu.New(tc.opts), emulator.Faults{})
			_, err := ticc.NewTimer(t.Context(), port, ticc.Opts{})
			serialtest.Fails(t, err, string(tc.opts.Firmware), tc.want)
		})
	}
	_, _, err := parse("000848 001271 001000 001839 036830 73240178 99976974 402.34258")
	serialtest.Fails(t, err, "cuts Debug lines")
}

func TestEitherMenuIsNamedAtOnce(t *testing.T) {
	for _, prompt := range []string{"\r\nchoose one: ", "\r\n# > "} {
		serialtest.Run(t, prompt, func(t *testing.T) {
			start := time.Now()
			port, _ := serialtest.Plug(t, &recording{text: prompt}, emulator.Faults{})
			_, err := ticc.NewTimer(t.Context(), port, ticc.Opts{})
			if took := time.Since(start); !errors.Is(err, ticc.ErrMenu) || took > time.Second {
				t.Errorf("got %v after %v", err, took)
			}
		})
	}
}

func TestATICCIsRestartedThoughDTRWasHigh(t *testing.T) {
	serialtest.Run(t, "its header is long gone", func(t *testing.T) {
		port, _ := serialtest.Plug(t, ticcemu.New(ticcemu.Opts{}), emulator.Faults{})
		time.Sleep(time.Second)
		drain := func(turn *serialport.Turn) error { return turn.Drain(time.Millisecond) }
		serialtest.OK(t, port.Do(t.Context(), drain))
		_, err := ticc.NewTimer(t.Context(), port, ticc.Opts{})
		serialtest.OK(t, err)
	})
}

func TestJoiningARunningTICC(t *testing.T) {
	serialtest.Run(t, "B is printed first", func(t *testing.T) {
		said := &recording{text: "1.5 chA\r\n402.342588195696 chB\r\n402.342588174417 chA\r\n"}
		port, _ := serialtest.Plug(t, said, emulator.Faults{})
		dev, err := ticc.NewTimer(t.Context(), port, ticc.Opts{Running: true})
		serialtest.OK(t, err)
		if got, err := dev.Interval(t.Context()); got != 21279 {
			t.Errorf("got %v, %v", got, err)
		}
	})
}
