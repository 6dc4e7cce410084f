package rig

import (
	"context"
	"strings"

	"github.com/ponbench/ponbench/testbed/config"
)

// Emulators is the far side of an emulated rig. It outlasts the rig, also one that fails to open.
type Emulators struct{ e *emulation }

// UseEmulated is Use in memory. It hands over the emulators before any driver has opened one.
func UseEmulated(
	ctx context.Context, c *config.Config, powered func(Emulators), use func(context.Context, *Rig) error,
) error {
	r, err := assemble(ctx, c, Options{InMemory: true}, func(b *builder) {
		powered(Emulators{b.rig.buses.(*emulation)})
		b.everything()
	})
	if err != nil {
		return err
	}
	return r.serve(ctx, func(ctx context.Context) error { return use(ctx, r) })
}

// Injector returns the function that replaces a device's fault, or nil if the device cannot have that fault.
func (e Emulators) Injector(device string, f config.Fault) func(f config.Fault, seed uint64) {
	target, ok := e.e.targets()[device]
	if !ok || target.keep(f) != f {
		return nil
	}
	return target.inject
}

// GatesClosed reports whether every gate sees its closed level.
func (e Emulators) GatesClosed() bool {
	if e.e.wires != nil {
		return e.e.wires.GatesClosed()
	}
	for name, pin := range e.e.pins {
		if strings.HasPrefix(name, "gate") && pin.On() {
			return false
		}
	}
	return true
}

// LasersOff reports whether every laser is off. It closes the plant's gates to find out.
func (e Emulators) LasersOff() bool {
	for onu := range e.e.config.ONUs() {
		_ = e.e.plant.Gate(onu).Set(false) // A model's gate cannot fail.
	}
	return e.e.plant.Dark()
}
