// Package logicswitch drives fast optical switches whose path is chosen by
// logic levels, such as electro-optic and PLZT switches. They have no protocol
// and no read-back, so a pin map describes them.
package logicswitch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/line"
)

// Opts describes a switch.
type Opts struct {
	// Name starts the switch's errors.
	Name string
	// Paths is the pin map.
	Paths []Path
	// MinDwell, up to 100 ms, is the least time between two changes of one
	// line: 5 µs for a driver board rated at 100 kHz. Zero sets no limit.
	MinDwell drivers.Time
	// Clock times the dwell. The default is wallclock.NewPortable.
	Clock drivers.Clock
}

// Dev is a drivers.Switch. It is safe for concurrent use.
type Dev struct {
	opts     Opts
	lines    line.Group
	patterns map[route]pattern

	lock chip.Lock
	// known marks the lines whose state, in on, is certain.
	known, on uint64
	// free is when each line may next change.
	free []drivers.Time
}

var _ drivers.Switch = (*Dev)(nil)

// New turns the select lines off and returns their switch. Nothing else may
// change the lines from then on, except just before a Halt of the switch.
func New(selects []drivers.Line, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "logic switch")
	opts.Clock = chip.ClockOr(opts.Clock)
	patterns, err := compile(opts.Paths, len(selects))
	if err := cmp.Or(
		chip.InRange("the number of select lines", len(selects), 1, 64),
		chip.InRange("the number of paths", len(opts.Paths), 1, 4096),
		chip.InRange("the dwell", opts.MinDwell, 0, 100*drivers.Millisecond),
		err,
	); err != nil {
		return nil, chip.Named(opts.Name, err)
	}
	d := &Dev{
		opts:     opts,
		lines:    slices.Clone(selects),
		patterns: patterns,
		lock:     chip.NewLock(),
		free:     make([]drivers.Time, len(selects)),
	}
	if err := d.Halt(); err != nil {
		return nil, err
	}
	return d, nil
}

// String returns the switch's name.
func (d *Dev) String() string { return d.opts.Name }

// Connect sets those lines of the path that are not yet at their level, after
// waiting out their dwell. It does not allocate.
func (d *Dev) Connect(ctx context.Context, input, output int) error {
	p, ok := d.patterns[route{input, output}]
	if !ok {
		return fmt.Errorf("%v: the pin map has no path from input %d to output %d", d, input, output)
	}
	if err := ctx.Err(); err != nil {
		return chip.Named(d.opts.Name, err)
	}
	d.lock.Lock()
	defer d.lock.Unlock()
	return d.change(p, d.lines.Set)
}

// Halt turns the select lines off. The switch has no dark state: it rests on
// the paths that this selects.
func (d *Dev) Halt() error {
	d.lock.Lock()
	defer d.lock.Unlock()
	d.known = 0
	return d.change(pattern{mask: 1<<len(d.lines) - 1}, func(_, _ uint64) (err error) {
		for _, l := range d.lines {
			err = errors.Join(err, l.Halt())
		}
		return err
	})
}

// change has set bring the lines to p, and keeps track of their state and dwell.
func (d *Dev) change(p pattern, set func(mask, on uint64) error) error {
	// A line of the path is set if it is at the wrong level, or if its level is not known.
	wrong := d.on ^ p.on
	moving := p.mask & (wrong | ^d.known)
	for i, free := range d.free {
		if d.opts.MinDwell > 0 && moving>>i&1 != 0 {
			d.opts.Clock.SleepUntil(free)
		}
	}
	err := set(moving, p.on)
	free := d.opts.Clock.Now() + d.opts.MinDwell
	for i := range d.free {
		if moving>>i&1 != 0 {
			d.free[i] = free
		}
	}
	d.on = d.on&^moving | p.on&moving
	d.known |= moving
	if err != nil {
		d.known &^= moving
	}
	return chip.Named(d.opts.Name, err)
}
