package rig

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/itla"
	"github.com/ponbench/ponbench/drivers/santec"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/sff8690"
	"github.com/ponbench/ponbench/testbed/config"
)

// healthEvery is how often a lit laser is asked whether it is well.
const healthEvery = 250 * time.Millisecond

var terminators = map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n"}

// A laserOpener is darkLaser or guardedLaser.
type laserOpener func(name string, l config.Laser, transmit drivers.Line) (drivers.LaserReader, error)

func (b *builder) laser(i int, open laserOpener) pending {
	name, l := numbered("laser", i), b.config.Devices.ONUs[i].Laser
	transmit := b.ownedLine(numbered("transmit", i))
	return b.start(name, b.wiring(l.Driver, l.Port), func() (drivers.Device, error) { return open(name, l, transmit) })
}

// darkLaser opens a laser's driver, which switches it off.
func (b *builder) darkLaser(name string, l config.Laser, transmit drivers.Line) (drivers.LaserReader, error) {
	if l.Driver == config.SFF8690 {
		bus, err := b.i2c(name, l.Port)
		if err != nil {
			return nil, err
		}
		return sff8690.New(bus, sff8690.Opts{
			Name: "sff8690 " + name, Transmit: transmit, LineOnly: l.LineOnly, LocksOnlyLit: l.LocksOnlyLit,
			OffTime: l.OffTime, OnTime: l.OnTime, StatusLag: l.StatusLag, LockTimeout: b.config.Timing.LockLimit,
		})
	}
	port, err := b.laserPort(name, l)
	switch {
	case err != nil:
		return nil, err
	case l.Driver == config.Santec:
		return santec.New(b.ctx, port, b.santecOpts(l))
	}
	return itla.New(b.ctx, port, b.itlaOpts(l))
}

func (b *builder) laserPort(name string, l config.Laser) (*serialport.Port, error) {
	if l.Driver == config.Santec {
		return b.serial(name, l.Link, santec.Baud)
	}
	return b.serial(name, l.Link, itla.Baud)
}

func (b *builder) itlaOpts(l config.Laser) itla.Opts {
	return itla.Opts{Timeout: l.Timeout.Duration(), BusyTimeout: b.config.Timing.LockLimit.Duration()}
}

func (b *builder) santecOpts(l config.Laser) santec.Opts {
	return santec.Opts{
		Commands: santec.Commands(l.Commands), Terminator: terminators[l.Terminator],
		Timeout: l.Timeout.Duration(), BusyTimeout: b.config.Timing.LockLimit.Duration(),
	}
}

func (b *builder) peek(name string) drivers.LaserStatus {
	for i, o := range b.config.Devices.ONUs {
		if numbered("laser", i) == name {
			status, err := b.peekAt(i, name, o.Laser)
			b.fail(err)
			return status
		}
	}
	b.fail(config.Invalid(fmt.Errorf("bench %s has no laser %q", b.config.Name, name)))
	return drivers.LaserStatus{}
}

func (b *builder) peekAt(i int, name string, l config.Laser) (status drivers.LaserStatus, err error) {
	if l.Driver == config.SFF8690 {
		if laser, ok := b.laser(i, b.darkLaser).await().(drivers.LaserReader); ok {
			return laser.Status(b.ctx)
		}
		return status, nil
	}
	port, err := b.laserPort(name, l)
	switch {
	case err != nil:
		return status, err
	case l.Driver == config.Santec:
		return santec.Peek(b.ctx, port, b.santecOpts(l))
	}
	return itla.Peek(b.ctx, port, b.itlaOpts(l))
}

// guardedLaser opens a laser under the power ceiling, and has it watched.
func (b *builder) guardedLaser(name string, l config.Laser, transmit drivers.Line) (drivers.LaserReader, error) {
	laser, err := b.darkLaser(name, l, transmit)
	if err != nil {
		return nil, err
	}
	status, err := laser.Status(b.ctx)
	if err != nil {
		return nil, err
	}
	g := &safeLaser{LaserReader: laser, guard: b.rig.guard, ceiling: b.config.Safety.MaxPower, opened: status, fixed: l.Driver == config.SFF8690}
	if err := g.allow("its lowest power", status.Limits.MinPower); err != nil {
		return nil, err
	}
	g.power.Store(int32(status.Power))
	g.awaitCheck = b.rig.guard.watch(name, healthEvery, g.check)
	return g, nil
}

// safeLaser keeps a laser under the ceiling, and off once its bench has shut down.
type safeLaser struct {
	drivers.LaserReader
	guard   *guard
	ceiling drivers.Power
	opened  drivers.LaserStatus
	// fixed is true if the power cannot be set, and shows only once there is light.
	fixed bool
	// awaitCheck sees out a check that is under way.
	awaitCheck func() error

	power atomic.Int32
	// used is true if the laser has been called since the last check.
	on, used, unmeasured atomic.Bool
}

func (l *safeLaser) Identity() drivers.Identity { return l.opened.Identity }

func (l *safeLaser) allow(what string, p drivers.Power) error {
	if p > l.ceiling {
		return fmt.Errorf("%v: %s, %v, is above the ceiling, safety.max_power = %v", l, what, p, l.ceiling)
	}
	return nil
}

// call makes a call that may cause light. If the bench shuts down meanwhile,
// its halt may have come first, and is repeated.
func (l *safeLaser) call(f func() error) error {
	if err := l.guard.err(); err != nil {
		return err
	}
	l.used.Store(true)
	err := f()
	cause := l.guard.err()
	if cause == nil {
		return err
	}
	if err == nil {
		_ = l.Halt() // closing the rig halts it once more, and reports
	}
	return cause
}

func (l *safeLaser) SetPower(ctx context.Context, p drivers.Power) error {
	if err := l.allow("the power asked for", p); err != nil {
		return config.Invalid(err)
	}
	if err := l.opened.Limits.CheckPower(p); err != nil && !l.fixed {
		return config.Invalid(fmt.Errorf("%v: %w", l, err))
	}
	err := l.call(func() error { return l.LaserReader.SetPower(ctx, p) })
	if err == nil {
		l.power.Store(int32(p))
	}
	return err
}

func (l *safeLaser) Tune(ctx context.Context, f drivers.Frequency) error {
	if err := l.opened.Limits.CheckFrequency(f); err != nil {
		return config.Invalid(fmt.Errorf("%v: %w", l, err))
	}
	return l.call(func() error { return l.LaserReader.Tune(ctx, f) })
}

func (l *safeLaser) Enable(ctx context.Context, on bool) error {
	if !on {
		l.on.Store(false)
		return l.LaserReader.Enable(ctx, false)
	}
	if err := l.allow("the power that it is set to", drivers.Power(l.power.Load())); err != nil {
		return err
	}
	err := l.call(func() error { return l.LaserReader.Enable(ctx, true) })
	l.unmeasured.Store(l.fixed && err == nil)
	l.on.Store(err == nil)
	return err
}

func (l *safeLaser) Locked(ctx context.Context) (locked bool, err error) {
	err = l.call(func() (err error) {
		if locked, err = l.LaserReader.Locked(ctx); locked && l.on.Load() && l.unmeasured.Swap(false) {
			err = l.measure(ctx)
		}
		return err
	})
	return locked && err == nil, err
}

func (l *safeLaser) measure(ctx context.Context) error {
	status, err := l.Status(ctx)
	if err == nil {
		err = l.allow("its fixed power", status.Power)
	}
	if err != nil {
		return errors.Join(err, l.Halt())
	}
	return nil
}

func (l *safeLaser) Halt() error {
	l.on.Store(false)
	return l.LaserReader.Halt()
}

// check asks after a lit laser that nobody else is talking to.
func (l *safeLaser) check() error {
	if l.used.Swap(false) || !l.on.Load() {
		return nil
	}
	// A monitor may lag, so that its first reading was still of darkness.
	l.unmeasured.Store(l.fixed)
	// A context that ends would switch the laser off. The driver bounds the call.
	_, err := l.Locked(context.Background())
	l.used.Store(false)
	if errors.Is(err, serialport.ErrHalted) {
		return nil
	}
	return err
}
