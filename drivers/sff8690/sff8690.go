// Package sff8690 drives a tunable SFP+ module over I2C (SFF-8690 rev 1.5).
package sff8690

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/sfp"
)

// Offsets in A2h. Those after regPage are on tuningPage.
const (
	regPage       = 127
	regAbilities  = 128
	regChannel    = 144
	regWavelength = 146
	regControl    = 151
	regState      = 168
	regLatched    = 172

	tuningPage = 2
)

const (
	softDisable = 0x40 // in sfp.Status
	selfTuning  = 0x02 // in regControl
	badChannel  = 0x10 // in regLatched

	stateTECFault = 0x40
	stateUnlocked = 0x20
	stateTuning   = 0x10
)

// Dev is a drivers.LaserReader. It is safe for concurrent use.
//
// The driver, not the module, keeps the output dark while tuning, so light
// returns only through calls of Locked.
type Dev struct {
	opts   Opts
	module *sfp.Module
	grid   grid

	lock chip.Lock
	// enabled is what the caller wants, and lit what the module has been told.
	enabled, lit bool
	move         move
	// No lock is believed before settled, and none awaited after deadline,
	// which is zero when nothing is pending.
	settled, deadline time.Time
}

var _ drivers.LaserReader = (*Dev)(nil)

// New darkens the module on bus, and reads its identity and its grid.
func New(bus i2c.Bus, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "sff8690 on "+bus.String())
	d := &Dev{opts: opts, lock: chip.NewLock(), lit: true}
	if err := d.open(bus); err != nil {
		return nil, chip.Named(opts.Name, err)
	}
	return d, nil
}

func (d *Dev) open(bus i2c.Bus) (err error) {
	if err := cmp.Or(d.cutLine(), d.opts.complete()); err != nil {
		return err
	}
	d.module, err = sfp.Open(bus)
	if err != nil {
		return err
	}
	if err := d.darken(); err != nil {
		return err
	}
	if !d.module.Tunable {
		return fmt.Errorf("%v is not tunable", d.module.Identity)
	}
	abilities, err := d.readPage(regAbilities, 14)
	if err == nil {
		d.grid, err = parseGrid(abilities)
	}
	return err
}

// String returns the module's name.
func (d *Dev) String() string { return d.opts.Name }

// Identity returns the vendor, part number, serial number and revision.
func (d *Dev) Identity() drivers.Identity { return d.module.Identity }

// SetPower returns drivers.ErrUnsupported.
func (d *Dev) SetPower(context.Context, drivers.Power) error {
	return fmt.Errorf("%v: setting the power: %w", d, drivers.ErrUnsupported)
}

// Tune darkens the output and selects the channel within 1 GHz of f.
func (d *Dev) Tune(ctx context.Context, f drivers.Frequency) error {
	return d.operate(ctx, func() error {
		target, err := d.grid.encode(f)
		if err != nil {
			return err
		}
		if err := d.darken(); err != nil {
			return err
		}
		d.move = move{target: target}
		return d.request()
	})
}

// Enable switches the output. A module that is not locked stays dark until
// Locked finds that it is.
func (d *Dev) Enable(ctx context.Context, on bool) error {
	if !on {
		return d.Halt()
	}
	return d.operate(ctx, func() error {
		d.enabled = true
		_, err := d.advance()
		return err
	})
}

// Locked lights an enabled module that has finished tuning, and reports
// whether it is ready. It fails once Opts.LockTimeout has passed without that.
func (d *Dev) Locked(ctx context.Context) (locked bool, err error) {
	err = d.operate(ctx, func() (err error) {
		locked, err = d.advance()
		return err
	})
	return locked, err
}

// Halt disables the output, and returns once the light has gone.
func (d *Dev) Halt() error {
	// The line need not wait for the bus. darken reports its errors.
	_ = d.cutLine()
	d.lock.Lock()
	defer d.lock.Unlock()
	d.enabled = false
	return chip.Named(d.opts.Name, d.darken())
}

// Status reads the module's state. It has no power setting, so Power and its
// limits are what the module measures, or drivers.Dark if it cannot.
func (d *Dev) Status(ctx context.Context) (drivers.LaserStatus, error) {
	if err := ctx.Err(); err != nil {
		return drivers.LaserStatus{}, chip.Named(d.opts.Name, err)
	}
	d.lock.Lock()
	defer d.lock.Unlock()
	state, tuned, err := d.readState()
	if err != nil {
		return drivers.LaserStatus{}, chip.Named(d.opts.Name, err)
	}
	controls, controlsErr := d.module.Byte(sfp.Status)
	power, powerErr := d.readPower()
	limits := d.grid.limits()
	limits.MinPower = power
	limits.MaxPower = power
	return drivers.LaserStatus{
		Identity: d.Identity(), Frequency: d.grid.decode(tuned), Power: power, Limits: limits,
		On:     controls&softDisable == 0 && (d.lit || d.opts.Transmit == nil),
		Locked: !d.busy(state) && !time.Now().Before(d.settled) && d.enabled == d.lit,
	}, chip.Named(d.opts.Name, cmp.Or(controlsErr, powerErr))
}

// operate runs step under the lock, and disables the output if it fails.
func (d *Dev) operate(ctx context.Context, step func() error) error {
	d.lock.Lock()
	defer d.lock.Unlock()
	err := ctx.Err()
	if err == nil {
		err = step()
	}
	if err != nil {
		d.enabled = false
		d.deadline = time.Time{}
		darkErr := d.darken()
		if darkErr != nil {
			err = fmt.Errorf("%w; then %w", err, darkErr)
		}
	}
	return chip.Named(d.opts.Name, err)
}
