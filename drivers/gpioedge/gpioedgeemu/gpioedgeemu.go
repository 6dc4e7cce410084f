// Package gpioedgeemu emulates GPIO inputs and the kernel's queue of their edges.
package gpioedgeemu

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
)

var errUnplugged = errors.New("no such device")

// Opts describes the inputs as they really are.
type Opts struct {
	// Inputs is the wiring. A polarity or a receiver that differs from the
	// driver's emulates inverted or swapped wiring.
	Inputs []gpioedge.Input
	// Capacity is the length of the queue. The default is the kernel's 1024.
	Capacity int
	// ThreadDelay is how long after stamping an edge the kernel reads its
	// direction. Edges within that time give one event, at the level that they
	// end on: a short pulse shows as an event at the old level.
	ThreadDelay drivers.Time
	// Seed fixes which edges are lost.
	Seed uint64
}

// Faults is what goes wrong with the inputs.
type Faults struct {
	// Drop is the chance that an edge is numbered and then dropped.
	Drop float64
	// Miss is the chance that an edge raises no interrupt, and gets no number.
	Miss float64
	// Unplugged fails every call.
	Unplugged bool
}

// Queue is a gpioedge.Queue. It is safe for concurrent use.
type Queue struct {
	source emulator.EdgeSource
	opts   Opts

	mu     sync.Mutex
	faults Faults
	random *rand.Rand
	lit    []bool
	seq    []uint32
	edges  []drivers.Edge
	events []gpioedge.Event
}

// New returns inputs that follow source. They must be its only reader.
func New(source emulator.EdgeSource, opts Opts) *Queue {
	if opts.Capacity <= 0 {
		opts.Capacity = 1024
	}
	return &Queue{
		source: source, opts: opts, random: rand.New(rand.NewPCG(opts.Seed, 1)),
		lit: make([]bool, len(opts.Inputs)), seq: make([]uint32, len(opts.Inputs)),
	}
}

// String implements gpioedge.Queue.
func (q *Queue) String() string { return "emulated GPIO" }

// Inject replaces the faults, for edges from now on.
func (q *Queue) Inject(faults Faults) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.catchUp()
	q.faults = faults
}

// Levels implements gpioedge.Queue.
func (q *Queue) Levels() (levels uint64, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.catchUp()
	if q.faults.Unplugged {
		return 0, errUnplugged
	}
	for i, in := range q.opts.Inputs {
		if q.lit[i] != in.ActiveLow {
			levels |= 1 << i
		}
	}
	return levels, nil
}

// Drain implements gpioedge.Queue.
func (q *Queue) Drain(dst []gpioedge.Event) ([]gpioedge.Event, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.catchUp()
	if q.faults.Unplugged {
		return dst, errUnplugged
	}
	dst = append(dst, q.events...)
	q.events = q.events[:0]
	return dst, nil
}

// catchUp queues the source's edges up to now. A full queue loses its oldest.
func (q *Queue) catchUp() {
	q.edges = q.source.Edges(q.edges[:0])
	slices.SortStableFunc(q.edges, func(a, b drivers.Edge) int { return cmp.Compare(a.At, b.At) })
	for _, edge := range q.edges {
		for i, in := range q.opts.Inputs {
			if in.Receiver == edge.Receiver {
				q.interrupt(i, edge)
			}
		}
	}
	q.events = slices.Delete(q.events, 0, max(0, len(q.events)-q.opts.Capacity))
}

func (q *Queue) interrupt(input int, edge drivers.Edge) {
	if edge.Rising == q.lit[input] {
		return
	}
	q.lit[input] = edge.Rising
	high := edge.Rising != q.opts.Inputs[input].ActiveLow
	if unread := q.unread(input, edge.At); unread != nil {
		unread.High = high
		return
	}
	if q.random.Float64() < q.faults.Miss {
		return
	}
	q.seq[input]++
	if q.random.Float64() < q.faults.Drop {
		return
	}
	q.events = append(q.events, gpioedge.Event{
		At:    drivers.FromDuration(edge.At.Duration()), // The kernel counts nanoseconds.
		Input: input,
		High:  high,
		Seq:   q.seq[input],
	})
}

// unread returns the input's event whose direction has not been read by now, if there is one.
func (q *Queue) unread(input int, now drivers.Time) *gpioedge.Event {
	for i, e := range slices.Backward(q.events) {
		if now-e.At >= q.opts.ThreadDelay {
			break
		}
		if e.Input == input {
			return &q.events[i]
		}
	}
	return nil
}
