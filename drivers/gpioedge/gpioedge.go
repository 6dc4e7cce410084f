// Package gpioedge timestamps signal-detect edges on GPIO inputs. Linux stamps
// each edge in its interrupt handler, so the times do not depend on when the
// program asks for them.
package gpioedge

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/gpiochip"
)

// Input says what one input of the Queue is wired to.
type Input struct {
	Receiver int
	// ActiveLow marks a loss-of-signal pin, which is low when there is light.
	ActiveLow bool
}

// Opts describes a timestamper.
type Opts struct {
	// Name starts its errors. The default names the Queue.
	Name string
	// Inputs has an entry for each input of the Queue, in order.
	Inputs []Input
	// Clock is the one on which the Queue stamps. It is required.
	Clock drivers.Clock
	// Limits are those of the host. The defaults are assumptions, not
	// measurements: resolution 20 µs, spacing 50 µs, latency 1 ms.
	Limits drivers.EdgeLimits
}

// Dev is a drivers.Timestamper. It is safe for concurrent use.
type Dev struct {
	opts  Opts
	queue Queue
	// opened is when the initial levels had been read.
	opened drivers.Time

	mu      sync.Mutex
	inputs  []input
	initial []drivers.Edge
	events  []Event
}

var _ drivers.Timestamper = (*Dev)(nil)

// input is what is known of one input.
type input struct {
	Input
	lit   bool
	since drivers.Time
	seq   uint32
}

// New discards what queue holds, and starts from the inputs' present levels.
func New(queue Queue, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "gpio edges on "+queue.String())
	limits := &opts.Limits
	limits.Resolution = cmp.Or(limits.Resolution, 20*drivers.Microsecond)
	limits.Spacing = cmp.Or(limits.Spacing, 50*drivers.Microsecond)
	limits.Latency = cmp.Or(limits.Latency, drivers.Millisecond)
	if err := opts.validate(); err != nil {
		return nil, chip.Named(opts.Name, err)
	}
	d := &Dev{opts: opts, queue: queue, inputs: make([]input, len(opts.Inputs)), events: make([]Event, 0, 1024)}
	if err := d.start(); err != nil {
		return nil, chip.Named(opts.Name, err)
	}
	return d, nil
}

func (o *Opts) validate() error {
	if o.Clock == nil {
		return errors.New("no clock is given")
	}
	taken := map[int]bool{}
	for _, in := range o.Inputs {
		if in.Receiver < 0 || taken[in.Receiver] {
			return fmt.Errorf("receiver %d is negative or on two inputs", in.Receiver)
		}
		taken[in.Receiver] = true
	}
	return cmp.Or(
		chip.InRange("the number of inputs", len(o.Inputs), 1, gpiochip.MaxLines),
		chip.InRange("the resolution", o.Limits.Resolution, 0, drivers.Second),
		chip.InRange("the spacing", o.Limits.Spacing, 0, drivers.Second),
		chip.InRange("the latency", o.Limits.Latency, 0, drivers.Second))
}

func (d *Dev) start() error {
	if err := d.drain(); err != nil {
		return err
	}
	for _, e := range d.events {
		d.inputs[e.Input].seq = e.Seq
	}
	now := d.opts.Clock.Now()
	levels, err := d.queue.Levels()
	d.opened = d.opts.Clock.Now()
	for i, wiring := range d.opts.Inputs {
		in := &d.inputs[i]
		high := levels>>i&1 == 1
		in.Input = wiring
		in.since = now
		in.lit = high != wiring.ActiveLow
		if in.lit {
			d.initial = append(d.initial, drivers.Edge{At: now, Receiver: in.Receiver, Rising: true})
		}
	}
	return err
}

// drain moves the queue's events to d.events.
func (d *Dev) drain() (err error) {
	d.events, err = d.queue.Drain(d.events[:0])
	for _, e := range d.events {
		if e.Input < 0 || e.Input >= len(d.inputs) {
			return fmt.Errorf("an edge came from input %d, which has no receiver", e.Input)
		}
	}
	return err
}

// String returns the timestamper's name.
func (d *Dev) String() string { return d.opts.Name }

// Halt does nothing: inputs emit no light, and stamping goes on.
func (d *Dev) Halt() error { return nil }

// Limits returns Opts.Limits, with its defaults filled in.
func (d *Dev) Limits() drivers.EdgeLimits { return d.opts.Limits }

// Edges appends every edge that has been queued, and does not allocate if dst
// has room. Each receiver's edges alternate. With drivers.ErrLostEdges it still
// returns the edges that it has, and later calls carry on. That error is a
// *drivers.GlitchError unless the queue has overflowed.
func (d *Dev) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	dst = append(dst, d.initial...)
	d.initial = nil
	if err := d.drain(); err != nil {
		return dst, chip.Named(d.opts.Name, err)
	}
	var overflow error
	var glitches *drivers.GlitchError
	for _, e := range d.events {
		in := &d.inputs[e.Input]
		dropped := e.Seq - in.seq - 1
		in.seq = e.Seq
		if dropped != 0 && overflow == nil {
			overflow = fmt.Errorf("receiver %d: %w: %d before %v were dropped from the queue",
				in.Receiver, drivers.ErrLostEdges, dropped, e.At.Brief())
		}
		lit := e.High != in.ActiveLow
		switch {
		case lit != in.lit:
			dst = append(dst, in.toggle(e.At))
		case e.At <= d.opened: // The initial level already has it.
		case dropped == 0:
			// The input has changed and changed back, too quickly for two events.
			dst = append(dst, in.toggle(e.At))
			dst = append(dst, in.toggle(e.At))
			if glitches == nil {
				glitches = &drivers.GlitchError{Receiver: in.Receiver, At: e.At}
			}
			glitches.Count++
		}
	}
	if overflow == nil && glitches != nil {
		return dst, chip.Named(d.opts.Name, glitches)
	}
	return dst, chip.Named(d.opts.Name, overflow)
}

// toggle returns the input's next edge, which is never before its last.
func (in *input) toggle(at drivers.Time) drivers.Edge {
	in.lit = !in.lit
	in.since = max(at, in.since)
	return drivers.Edge{At: in.since, Receiver: in.Receiver, Rising: in.lit}
}
