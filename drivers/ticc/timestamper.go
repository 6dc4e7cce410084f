package ticc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// spacing gives each of two channels its half of the 100 measurements a second
// that the manual promises.
const spacing = 20 * drivers.Millisecond

// Timestamper is a TICC whose channels stamp signal-detect edges. It is safe
// for concurrent use.
//
// The TICC's time scale is tied to the bench's by when its lines arrive: the
// quickest line so far sets the offset. So an edge is placed late by up to
// Opts.Latency, however finely the TICC resolved it.
type Timestamper struct {
	counter
	opened drivers.Time

	// The rest is guarded by the port's turn.
	alignment alignment
	last      [2]Reading
	held      []drivers.Edge       // until no earlier edge can still arrive
	latest    map[int]drivers.Edge // returned, by receiver
}

var (
	_ drivers.Timestamper = (*Timestamper)(nil)
	_ drivers.Identified  = (*Timestamper)(nil)
)

// NewTimestamper waits for the TICC to start, in Timestamp or Debug mode. The
// caller keeps port, and closes it.
func NewTimestamper(ctx context.Context, port *serialport.Port, opts Opts) (*Timestamper, error) {
	d := &Timestamper{counter: counter{port: port}, latest: map[int]drivers.Edge{}}
	opts.Inputs = slices.Clone(opts.Inputs)
	if len(opts.Inputs) == 0 {
		opts.Inputs = []Input{{Rising: true}, {Rising: false}}
	}
	in := opts.Inputs
	switch {
	case opts.Clock == nil:
		return nil, fmt.Errorf("%v: a timestamper needs a clock", d)
	case len(in) > 2, len(in) == 2 && in[0] == in[1], in[0].Receiver < 0, in[len(in)-1].Receiver < 0:
		return nil, fmt.Errorf("%v: inputs %+v are not one or two different edges of receivers", d, in)
	}
	if err := d.start(ctx, port, opts); err != nil {
		return nil, err
	}
	if d.parser.Mode == Interval {
		return nil, fmt.Errorf("%v: it is in Interval mode: choose Timestamp in its menu", d)
	}
	d.opened = opts.Clock.Now()
	return d, nil
}

// Limits says what the TICC can do on the bench's clock, which is far less
// than on its own. Latency is drivers.Never with firmware that holds a lone
// edge back, as that of 2025 does.
func (d *Timestamper) Limits() drivers.EdgeLimits {
	latency := drivers.FromDuration(d.opts.Latency)
	limits := drivers.EdgeLimits{Resolution: latency + d.declared, Spacing: spacing, Latency: 2 * latency}
	if d.paired {
		limits.Latency = drivers.Never
	}
	return limits
}

// Edges appends the edges that are old enough to be in order. A damaged line,
// or two edges of a receiver in one direction, gives drivers.ErrLostEdges
// beside the good edges. A whole pulse within Limits.Spacing can vanish unseen.
func (d *Timestamper) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	err := d.port.Do(context.Background(), func(t *serialport.Turn) error {
		damage := d.collect(t)
		var gap error
		dst, gap = d.release(dst)
		return cmp.Or(damage, gap)
	})
	if err != nil && !errors.Is(err, serialport.ErrHalted) {
		return dst, fmt.Errorf("%v: %w", d, err)
	}
	return dst, nil
}

// collect holds the edges of all lines that have arrived, up to the first bad one.
func (d *Timestamper) collect(t *serialport.Turn) error {
	for {
		r, arrived, err := d.next(t, time.Time{})
		if err == nil {
			err = d.hold(r, d.opts.Clock.Now()-drivers.FromDuration(time.Since(arrived)))
		}
		switch {
		case errors.Is(err, serialport.ErrTimeout):
			return nil
		case errors.Is(err, serialport.ErrGarbled), errors.Is(err, errRestarted):
			// Either line of a pair that disagrees may be the bad one.
			d.alignment = alignment{}
			d.last = [2]Reading{}
			return fmt.Errorf("%w: %w", drivers.ErrLostEdges, err)
		case err != nil:
			return err
		}
	}
}

func (d *Timestamper) hold(r Reading, arrived drivers.Time) error {
	channel := strings.IndexByte(channels, r.Channel)
	switch {
	case r.Kind != Timestamp || channel < 0:
		return fmt.Errorf("%w: a line that is no timestamp of channels %s", serialport.ErrGarbled, channels)
	case r.before(d.last[channel]):
		return fmt.Errorf("%w: channel %c went back in time", serialport.ErrGarbled, r.Channel)
	}
	d.last[channel] = r
	at, correction, err := d.alignment.place(r, arrived, d.Limits().Latency)
	for i := range d.held {
		d.held[i].At -= correction
	}
	if err == nil && channel < len(d.opts.Inputs) {
		in := d.opts.Inputs[channel]
		d.held = append(d.held, drivers.Edge{At: at, Receiver: in.Receiver, Rising: in.Rising})
	}
	return err
}

// release moves the edges that can no longer be overtaken to dst.
func (d *Timestamper) release(dst []drivers.Edge) (_ []drivers.Edge, err error) {
	slices.SortStableFunc(d.held, func(a, b drivers.Edge) int { return cmp.Compare(a.At, b.At) })
	horizon := d.opts.Clock.Now() - drivers.FromDuration(d.opts.Latency)
	bothWays := len(d.opts.Inputs) == 2 && d.opts.Inputs[0].Receiver == d.opts.Inputs[1].Receiver
	n := 0
	for ; n < len(d.held) && d.held[n].At <= horizon; n++ {
		e := d.held[n]
		previous, seen := d.latest[e.Receiver]
		switch {
		case seen:
			e.At = max(e.At, previous.At)
			if bothWays && e.Rising == previous.Rising {
				err = fmt.Errorf("%w: receiver %d has two edges in one direction, the second at %v",
					drivers.ErrLostEdges, e.Receiver, e.At)
			}
		case bothWays && !e.Rising:
			dst = append(dst, drivers.Edge{At: min(d.opened, e.At), Receiver: e.Receiver, Rising: true})
		}
		dst = append(dst, e)
		d.latest[e.Receiver] = e
	}
	d.held = slices.Delete(d.held, 0, n)
	return dst, err
}
