package gpioedge_test

import (
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

const ms = drivers.Millisecond

var wiring = []gpioedge.Input{{Receiver: 1}, {Receiver: 0, ActiveLow: true}}

// plant is a clock and the light that it times.
type plant struct {
	now     drivers.Time
	pending []drivers.Edge
}

func (p *plant) Now() drivers.Time         { return p.now }
func (p *plant) SleepUntil(t drivers.Time) { p.now = max(p.now, t) }

func (p *plant) Edges(dst []drivers.Edge) []drivers.Edge {
	dst = append(dst, p.pending...)
	p.pending = p.pending[:0]
	return dst
}

func (p *plant) change(receiver int, lit bool) {
	p.now += ms
	p.pending = append(p.pending, drivers.Edge{At: p.now, Receiver: receiver, Rising: lit})
}

func (p *plant) bursts(receiver, n int) {
	for i := range 2 * n {
		p.change(receiver, i%2 == 0)
	}
}

func (p *plant) open(emu gpioedgeemu.Opts) (*gpioedge.Dev, *gpioedgeemu.Queue) {
	if emu.Inputs == nil {
		emu.Inputs = wiring
	}
	queue := gpioedgeemu.New(p, emu)
	return chiptest.Must(gpioedge.New(queue, gpioedge.Opts{Name: "edges", Inputs: wiring, Clock: p})), queue
}

func Example() {
	// On a bench, the queue comes from gpioedge.OpenKernel.
	light := new(plant)
	inputs := []gpioedge.Input{{Receiver: 0, ActiveLow: true}}
	queue := gpioedgeemu.New(light, gpioedgeemu.Opts{Inputs: inputs})

	stamper, err := gpioedge.New(queue, gpioedge.Opts{Inputs: inputs, Clock: light})
	if err != nil {
		log.Fatal(err)
	}
	light.bursts(0, 1)
	fmt.Println(stamper.Edges(nil))
	// Output: [{1ms 0 true} {2ms 0 false}] <nil>
}

func TestEdgesFollowTheLightWithoutAllocating(t *testing.T) {
	p := new(plant)
	stamper, _ := p.open(gpioedgeemu.Opts{})
	var got, want []drivers.Edge
	allocs := testing.AllocsPerRun(10, func() {
		p.bursts(0, 20)
		p.bursts(1, 20)
		want = append(want[:0], p.pending...)
		got = chiptest.Must(stamper.Edges(got[:0]))
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestALitReceiverBeginsWithARisingEdge(t *testing.T) {
	p := new(plant)
	p.bursts(1, 1)
	p.change(0, true)
	stamper, _ := p.open(gpioedgeemu.Opts{})
	p.change(0, false)
	if got := fmt.Sprint(stamper.Edges(nil)); got != "[{3ms 0 true} {4ms 0 false}] <nil>" {
		t.Error(got)
	}
}

func TestLostEdgesAreReportedAndStampingGoesOn(t *testing.T) {
	for _, tc := range []struct {
		capacity int
		faults   gpioedgeemu.Faults
		cause    string
	}{
		{16, gpioedgeemu.Faults{}, "186 before 187ms were dropped"},
		{0, gpioedgeemu.Faults{Drop: 0.1}, "dropped"},
		{0, gpioedgeemu.Faults{Miss: 0.1}, "too short"},
	} {
		for seed := range uint64(20) {
			p := new(plant)
			stamper, queue := p.open(gpioedgeemu.Opts{Capacity: tc.capacity, Seed: seed})
			queue.Inject(tc.faults)
			p.bursts(1, 100)
			queue.Inject(gpioedgeemu.Faults{})
			p.bursts(1, 1)
			_, err := stamper.Edges(nil)
			chiptest.WantError(t, err, "edges: receiver 1: ", tc.cause)
			p.bursts(1, 1)
			edges, next := stamper.Edges(nil)
			if !errors.Is(err, drivers.ErrLostEdges) || next != nil || len(edges) != 2 {
				t.Errorf("%+v, seed %d: %v, then %v, %v", tc, seed, err, edges, next)
			}
		}
	}
}

func (p *plant) glitch(receiver int, lit bool) {
	p.change(receiver, lit)
	p.pending = append(p.pending, drivers.Edge{At: p.now + drivers.Microsecond, Receiver: receiver, Rising: !lit})
}

func TestAShortPulseIsAGlitchOfNoLength(t *testing.T) {
	p := new(plant)
	stamper, _ := p.open(gpioedgeemu.Opts{ThreadDelay: 20 * drivers.Microsecond})
	p.glitch(0, true)
	p.change(0, true)
	p.glitch(0, false)
	p.change(0, false)
	edges, err := stamper.Edges(nil)
	const want = "[{1ms 0 true} {1ms 0 false} {2ms 0 true} {3ms 0 false} {3ms 0 true} {4ms 0 false}]"
	if got := fmt.Sprint(edges); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	glitch, ok := errors.AsType[*drivers.GlitchError](err)
	if !ok || *glitch != (drivers.GlitchError{Count: 2, At: ms}) || !errors.Is(err, drivers.ErrLostEdges) {
		t.Errorf("got %v, want two glitches from 1ms on", err)
	}
}

func TestAFullQueueOutranksAGlitch(t *testing.T) {
	p := new(plant)
	stamper, _ := p.open(gpioedgeemu.Opts{ThreadDelay: 20 * drivers.Microsecond, Capacity: 3})
	p.bursts(1, 1)
	p.glitch(0, true)
	p.bursts(1, 1)
	_, err := stamper.Edges(nil)
	chiptest.WantError(t, err, "dropped from the queue")
	if _, isGlitch := errors.AsType[*drivers.GlitchError](err); isGlitch {
		t.Errorf("%v passes for a glitch", err)
	}
}

func TestUnpluggingIsNamed(t *testing.T) {
	stamper, queue := new(plant).open(gpioedgeemu.Opts{})
	queue.Inject(gpioedgeemu.Faults{Unplugged: true})
	_, err := stamper.Edges(nil)
	chiptest.WantError(t, err, "edges: no such device")
}

func TestBadSetUpsAreRefused(t *testing.T) {
	p := new(plant)
	queue := gpioedgeemu.New(p, gpioedgeemu.Opts{})
	_, err := gpioedge.New(queue, gpioedge.Opts{Clock: p, Inputs: make([]gpioedge.Input, 2)})
	chiptest.WantError(t, err, "receiver 0 is negative or on two inputs")
	missing := filepath.Join(t.TempDir(), "gpiochip9")
	_, err = gpioedge.OpenKernel(missing, []int{4}, gpio.PullUp, wallclock.NewPortable())
	chiptest.WantError(t, err, "gpiochip9:[4]: ", "precise clock")
}

// script is a queue that holds arbitrary events.
type script []gpioedge.Event

func (s *script) String() string          { return "script" }
func (s *script) Levels() (uint64, error) { return 0b10, nil }
func (s *script) Drain(dst []gpioedge.Event) ([]gpioedge.Event, error) {
	return append(dst, *s...), nil
}

func FuzzEdges(f *testing.F) {
	f.Add([]byte{1, 1, 1, 2, 0, 2})
	f.Add([]byte{9, 1, 1, 3, 0, 7, 4, 0, 8, 5, 2, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		queue := new(script)
		stamper := chiptest.Must(gpioedge.New(queue, gpioedge.Opts{Inputs: wiring, Clock: new(plant)}))
		for ; len(data) >= 3; data = data[3:] {
			*queue = append(*queue, gpioedge.Event{
				At:    drivers.Time(data[0]),
				Input: int(data[1] >> 1),
				High:  data[1]&1 == 1,
				Seq:   uint32(data[2]),
			})
		}
		edges, _ := stamper.Edges(nil)
		var last [2]drivers.Edge
		for _, e := range edges {
			if before := last[e.Receiver]; e.Rising == before.Rising || e.At < before.At {
				t.Fatalf("%v follows %v", e, before)
			}
			last[e.Receiver] = e
		}
	})
}
