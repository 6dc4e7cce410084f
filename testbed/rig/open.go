package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/config"
)

// Options adjust how a bench is opened.
type Options struct {
	// WireLog, if not nil, receives every exchange with an instrument. It is
	// written in the background; if it falls far behind, Close says so.
	WireLog io.Writer
	// InMemory gives an emulated bench pipes in place of pseudo-terminals, and a
	// portable clock, so that it runs on the virtual time of testing/synctest.
	InMemory bool
	// Opened, if not nil, is told of each device, also if the bench fails to open.
	Opened func(Part)
}

// Part is a device of the bench file, and what came of opening it.
type Part struct {
	// Name is as in config.Devices.
	Name string
	// Wiring is the driver and its port, or the pin.
	Wiring   string
	Identity drivers.Identity
	Err      error

	device drivers.Device
}

// Open opens a bench with its lasers dark. If a device fails, it still darkens
// all that it can reach, and names each failure. The caller must Close the rig.
func Open(ctx context.Context, c *config.Config, o Options) (*Rig, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if c.Backend == config.Sim {
		return Simulate(c)
	}
	if err := c.ValidateNetwork(); err != nil {
		return nil, err
	}
	return assemble(ctx, c, o, (*builder).everything)
}

// Use opens a bench, calls use, and closes the bench however that ends, even
// in a panic. Once ctx ends, a real-time bench goes dark without waiting for
// use. The context of use ends also when the bench shuts itself down.
//
// An ErrLit outranks all else: beside it, other errors keep only their text.
func Use(ctx context.Context, c *config.Config, o Options, use func(context.Context, *Rig) error) error {
	r, err := Open(ctx, c, o)
	if err != nil {
		return err
	}
	return r.serve(ctx, func(ctx context.Context) error { return use(ctx, r) })
}

func (r *Rig) serve(ctx context.Context, use func(context.Context) error) (err error) {
	ctx, unbind := r.shutdown.bind(ctx)
	defer func() {
		unbind()
		// The end of ctx is then no interruption, but the effect of a fault.
		cause := r.Err()
		if cause != nil && errors.Is(err, context.Canceled) && !errors.Is(err, cause) && !errors.Is(err, ErrLit) {
			err = cause
		}
		err = conclude(err, r.Close())
	}()
	return use(ctx)
}

// conclude joins how the use of a bench ended with how its closing did.
func conclude(used, closed error) error {
	switch {
	case errors.Is(used, ErrLit) && (closed == nil || errors.Is(closed, ErrLit)):
		return litError(used.Error())
	case errors.Is(closed, ErrLit):
		return litError(errors.Join(used, closed).Error())
	}
	return errors.Join(used, closed)
}

type litError string

func (e litError) Error() string { return string(e) }
func (litError) Unwrap() error   { return ErrLit }

// Darken closes every gate and switches off every laser of a bench that it
// can reach, whatever ctx or the interlock say. If any is out of reach, the
// error is an ErrLit.
func Darken(ctx context.Context, c *config.Config, o Options) error {
	if c.Backend == config.Sim {
		return c.Errorf("backend", "a simulated bench has nothing to darken: name the bench file of your hardware")
	}
	if len(c.Devices.ONUs) == 0 {
		return c.ValidateNetwork()
	}
	r, err := assemble(context.WithoutCancel(ctx), c, o, func(b *builder) { b.sources(b.darkLaser) })
	switch {
	case err == nil:
		return r.Close()
	case errors.Is(err, ErrLit), errors.Is(err, config.ErrInvalid):
		return err
	}
	return fmt.Errorf("%w: %w", ErrLit, err)
}

// assemble opens those parts of a real-time bench that build asks for.
func assemble(ctx context.Context, c *config.Config, o Options, build func(*builder)) (*Rig, error) {
	clock := wallclock.NewPortable
	if !o.InMemory {
		clock = wallclock.New
	}
	b := newBuilder(ctx, c, clock(), o.WireLog)
	err := contain("opening the bench", func() error {
		if err := b.connect(o.InMemory); err != nil {
			return err
		}
		build(b)
		return nil
	})
	b.rig.shutdown.arm()
	for _, p := range b.parts {
		interrupted := ctx.Err() != nil && errors.Is(p.Err, context.Cause(ctx))
		if interrupted || errors.Is(p.Err, context.Canceled) {
			continue
		}
		err = errors.Join(err, p.Err)
		if o.Opened != nil && p.Wiring != "" {
			o.Opened(*p)
		}
	}
	// A device that may not have been darkened matters more than an interruption.
	if err := cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, conclude(err, b.rig.Close())
	}
	return b.rig, nil
}
