// Package rig opens the devices of a bench, on any backend, and keeps them safe.
//
// A Rig holds nothing but driver interfaces, so whatever is built on it works
// alike on every backend, and cannot see the model's truth.
package rig

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// ErrLit reports a device that could not be halted.
var ErrLit = errors.New("THE BENCH MAY STILL BE LIT")

// haltLimit is how long a device may take to halt before it is given up for lit.
const haltLimit = 30 * time.Second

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
	// Warnings says what Prepare found that makes results less certain.
	Warnings []string

	bench   config.Bench
	network scheduler.Network
	// lit is each receiver's signal-detect, as of the last Edges.
	lit []bool
	// player is nil unless Player is set.
	player *player
	// slowestRoute is the longest that Settle has taken from its command to steady light.
	slowestRoute drivers.Time
	// begin tells a model that the experiment starts.
	begin func()
	// warmup is how many pulses the instruments discard after their start.
	warmup int
	// lines and others are all the devices that were opened, spares included.
	lines, others []drivers.Device
	// laserLines are the pins of lasers' drivers.
	laserLines []drivers.Device
	// shutdown, buses and log are nil on a virtual clock.
	shutdown *shutdown
	buses    buses
	log      *wireLog
}

// ONU is a laser and its gate. Both are nil for a virtual ONU.
type ONU struct {
	Laser drivers.Laser
	Gate  drivers.Line
	// Attenuator may be nil. Set it with Rig.Attenuate.
	Attenuator drivers.Attenuator
}

// Virtual reports whether the ONU exists only in the model.
func (o ONU) Virtual() bool { return o.Gate == nil }

// Receiver is a burst receiver.
type Receiver struct {
	drivers.Receiver
	// Resets is true if it must be reset after each burst.
	Resets bool
	// Metered is true if the bench has a power meter here.
	Metered bool
}

func newRig(c *config.Config, clock drivers.Clock) *Rig {
	r := &Rig{
		Clock:       clock,
		ONUs:        make([]ONU, c.ONUs()),
		Instruments: map[string]drivers.Identity{},
		bench:       c.Bench,
		network:     c.Network(),
		lit:         make([]bool, c.Receivers),
		begin:       func() {},
	}
	// The model's truth is kept from all that is built on a Rig.
	r.bench.Model = config.Bench{}.Model
	return r
}

// Begin marks the start of the experiment proper, from which a model's drift and faults count.
func (r *Rig) Begin() { r.begin() }

// Halt closes every gate, and then halts every other device. One that fails
// does not stop the rest, and each failure is in the error.
func (r *Rig) Halt() error {
	var err error
	if r.RealTime {
		err = errors.Join(haltSideBySide(r.lines), haltSideBySide(r.others), haltSideBySide(r.laserLines))
	} else {
		err = r.haltSimulated()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrLit, err)
	}
	return nil
}

func (r *Rig) haltSimulated() error {
	gates := []drivers.Device{r.Reference}
	others := []drivers.Device{r.Switch, r.Timestamper, r.Timer}
	for _, o := range r.ONUs {
		gates = append(gates, o.Gate)
		others = append(others, o.Laser)
	}
	for _, receiver := range r.Receivers {
		others = append(others, receiver.Receiver)
	}
	var errs []error
	for _, d := range append(gates, others...) {
		if d != nil {
			errs = append(errs, contain(d.String(), d.Halt))
		}
	}
	return errors.Join(errs...)
}

// haltSideBySide halts real devices, so that a silent one keeps no other lit.
func haltSideBySide(devices []drivers.Device) error {
	errs := make([]error, len(devices))
	var running sync.WaitGroup
	for i, d := range devices {
		running.Go(func() { errs[i] = halt(d) })
	}
	running.Wait()
	return errors.Join(errs...)
}

// halt halts a real device, and returns even if its driver panics or hangs.
func halt(d drivers.Device) error {
	name := fmt.Sprint(d) // which survives a panic in String
	done := make(chan error, 1)
	go func() { done <- contain(name, d.Halt) }()
	select {
	case err := <-done:
		return err
	case <-time.After(haltLimit):
		return fmt.Errorf("%s: its driver has not halted it within %v", name, haltLimit)
	}
}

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
func (r *Rig) Err() error { return r.shutdown.err() }

// Close halts the bench and releases it.
func (r *Rig) Close() error {
	if r.shutdown == nil {
		return r.Halt()
	}
	r.shutdown.forbid(errClosed)
	err := r.Halt()
	r.shutdown.retire()
	if err == nil && len(r.lines) > 0 {
		err = r.confirmDark()
	}
	r.lines = nil
	r.others = nil
	r.laserLines = nil
	if r.buses != nil {
		err = errors.Join(err, r.buses.Close())
	}
	return errors.Join(err, r.log.flush())
}
