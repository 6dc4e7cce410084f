// Package rig opens the devices of a bench, on any backend, and keeps them safe.
//
// A Rig holds nothing but driver interfaces, so whatever is built on it works
// alike on every backend, and cannot see the model's truth.
package rig

import (
	"errors"
	"fmt"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// ErrLit reports a device that could not be halted.
var ErrLit = errors.New("THE BENCH MAY STILL BE LIT")

var errClosed = errors.New("the bench is closed")

// Rig is an open bench. Halt may be called from any goroutine; the other
// methods are for one at a time. Its fields are for reading: a device put in
// place of another is not halted.
type Rig struct {
	Clock drivers.Clock
	// RealTime is true unless Clock is virtual.
	RealTime bool
	// Switch is nil where the architecture needs none.
	Switch drivers.Switch
	// SlowSwitch is true if Switch takes too long for the thread that keeps the deadlines.
	SlowSwitch bool
	ONUs       []ONU
	Receivers  []Receiver
	// Timestamper is read through Edges.
	Timestamper drivers.Timestamper
	// Player is nil unless the bench has a sequencer, and so runs at line rate.
	Player Player
	// Timer, if not nil, refines ranging.
	Timer drivers.IntervalTimer
	// Reference, if not nil, gates the source on the reference path.
	Reference drivers.Line
	// Instruments holds the identity of each device that has one, by role.
	Instruments map[string]drivers.Identity

	bench   config.Bench
	network scheduler.Network
	// lit is each receiver's signal-detect, as of the last Edges.
	lit []bool
	// player is nil unless Player is set.
	player *player
	// begin tells a model that the experiment starts.
	begin func()
	// warmup is how many pulses the instruments discard after their start.
	warmup int
	// lines and others are all the devices that were opened, spares included.
	lines, others []drivers.Device
	// guard, buses and log are nil on a virtual clock.
	guard *guard
	buses buses
	log   *wireLog
}

// ONU is a laser and its gate. Both are nil for a virtual ONU.
type ONU struct {
	Laser drivers.Laser
	Gate  drivers.Line
}

// Virtual reports whether the ONU exists only in the model.
func (o ONU) Virtual() bool { return o.Gate == nil }

// Receiver is a burst receiver.
type Receiver struct {
	drivers.Receiver
	// Resets is true if it must be reset after each burst.
	Resets bool
}

func newRig(c *config.Config, clock drivers.Clock) *Rig {
	r := &Rig{
		Clock: clock, ONUs: make([]ONU, c.ONUs()), Instruments: map[string]drivers.Identity{},
		bench: c.Bench, network: c.Network(), lit: make([]bool, c.Receivers), begin: func() {},
	}
	r.bench.Model = config.Bench{}.Model
	return r
}

// Begin marks the start of the experiment proper, from which a model's drift and faults count.
func (r *Rig) Begin() { r.begin() }

// Halt closes every gate, and then halts every other device. One that fails
// does not stop the rest, and each failure is in the error.
func (r *Rig) Halt() error {
	gates, others := r.lines, r.others
	if !r.RealTime {
		gates, others = r.simulated()
	}
	if err := errors.Join(r.haltAll(gates), r.haltAll(others)); err != nil {
		return fmt.Errorf("%w: %w", ErrLit, err)
	}
	return nil
}

func (r *Rig) simulated() (gates, others []drivers.Device) {
	gates, others = []drivers.Device{r.Reference}, []drivers.Device{r.Switch, r.Timestamper, r.Timer}
	for _, o := range r.ONUs {
		gates, others = append(gates, o.Gate), append(others, o.Laser)
	}
	for _, receiver := range r.Receivers {
		others = append(others, receiver.Receiver)
	}
	return gates, others
}

// haltAll halts real devices side by side, so that a silent one keeps no other lit.
func (r *Rig) haltAll(devices []drivers.Device) error {
	errs := make([]error, len(devices))
	var running sync.WaitGroup
	for i, d := range devices {
		switch {
		case d == nil:
		case r.RealTime:
			running.Go(func() { errs[i] = halt(d) })
		default:
			errs[i] = halt(d)
		}
	}
	running.Wait()
	return errors.Join(errs...)
}

func halt(d drivers.Device) error { return contain(d.String(), d.Halt) }

// contain turns a panic into an error. On a goroutine of its own, a panic
// would end the process with the lasers lit.
func contain(name string, f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%s: panic: %v", name, p)
		}
	}()
	return f()
}

// Err returns why the bench has shut itself down, or nil: its interlock has
// opened, a lit laser has failed, or the context of Use has ended. Such a bench
// stays dark.
func (r *Rig) Err() error { return r.guard.err() }

// Close halts the bench and releases it.
func (r *Rig) Close() error {
	if r.guard == nil {
		return r.Halt()
	}
	r.guard.forbid(errClosed)
	err := r.Halt()
	r.guard.retire()
	r.lines, r.others = nil, nil
	if r.buses != nil {
		err = errors.Join(err, r.buses.Close())
	}
	return errors.Join(err, r.log.flush())
}
