// Package santec drives Santec TSL bench lasers: the TSL-550 and TSL-710 in the
// two-letter command set, and the TSL-570 in both SCPI dialects.
//
// It follows the operation manuals of the TSL-550 and the TSL-570, Santec's
// example code, and open drivers. It has not run on a physical laser.
package santec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is the factory setting of the RS-232 port.
const Baud = 9600

// Commands names a command set.
type Commands string

// The command sets. Which SCPI dialect is in force is read from the laser.
const (
	TwoLetter Commands = "two-letter"
	SCPI      Commands = "scpi"
)

// Opts configures a Dev. The zero value suits a laser with factory settings.
type Opts struct {
	// Commands is by default TwoLetter for a TSL-550 or TSL-710, and otherwise SCPI.
	Commands Commands
	// Terminator ends each request, as set in the laser's menu: "\r" (the
	// default), "\n" or "\r\n".
	Terminator string
	// Limits replaces the range of frequency, of power, or both; a pair of
	// zeros keeps the default. That is what the laser reports. Where it cannot
	// be asked, it is -17 to 13 dBm and 1260 to 1675 nm.
	Limits drivers.LaserLimits
	// Timeout bounds the wait for one reply. The default is 500 ms.
	Timeout time.Duration
	// BusyTimeout bounds how long the laser may take to tune or to start.
	// The default is 90 s.
	BusyTimeout time.Duration
}

// A commandSet is the operations of a laser. Each setting is read back, as far
// as the set allows.
type commandSet interface {
	// limits is called first.
	limits(t *serialport.Turn) (drivers.LaserLimits, error)
	// kill sends "diode off" whatever the state of the link.
	kill(t *serialport.Turn) error
	setDiode(t *serialport.Turn, on bool) error
	setShutter(t *serialport.Turn, open bool) error
	setFrequency(t *serialport.Turn, f drivers.Frequency) error
	setPower(t *serialport.Turn, p drivers.Power, readBack bool) error
	// checkAutoPower returns errManualPower if the laser ignores its power setting.
	checkAutoPower(t *serialport.Turn) error
	frequency(t *serialport.Turn) (drivers.Frequency, error)
	power(t *serialport.Turn) (drivers.Power, error)
	emitting(t *serialport.Turn) (bool, error)
	idle(t *serialport.Turn) (bool, error)
}

// Dev is one laser. It is safe for concurrent use. After any error, except
// from Status, it has been halted.
type Dev struct {
	port        *serialport.Port
	identity    drivers.Identity
	limits      drivers.LaserLimits
	busyTimeout time.Duration

	// The rest is guarded by the port's turn.
	set           commandSet
	unconfirmed   failsafe.Unconfirmed
	power         powerSetting
	enabled, open bool
	since         time.Time // of the last setting
}

var (
	_ drivers.LaserReader = (*Dev)(nil)
	_ drivers.Identified  = (*Dev)(nil)
)

// New asks the laser's model, which decides its commands, and at once
// switches the diode off and closes the shutter. It does that much even if ctx
// has ended. The caller keeps port, and closes it after Halt.
func New(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d, err := identify(context.WithoutCancel(ctx), port, opts)
	if err != nil {
		return nil, fmt.Errorf("%w; its output was not switched off", err)
	}
	if err := d.Halt(); err != nil {
		return nil, err
	}
	if err := d.readLimits(ctx, opts.Limits); err != nil {
		return nil, err
	}
	if err := port.Do(ctx, d.learnPowerQuery); err != nil {
		return nil, fmt.Errorf("%v: read power: %w", d, err)
	}
	return d, nil
}

// Peek reads the status of a laser without switching it off. It sends only
// queries, so a lit laser stays lit, even after an error.
func Peek(ctx context.Context, port *serialport.Port, opts Opts) (drivers.LaserStatus, error) {
	d, err := identify(ctx, port, opts)
	if err == nil {
		err = d.readLimits(ctx, opts.Limits)
	}
	if err != nil {
		return drivers.LaserStatus{}, err
	}
	return d.Status(ctx)
}

func identify(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d := &Dev{port: port, busyTimeout: cmp.Or(opts.BusyTimeout, 90*time.Second), since: time.Now()}
	link := &textlink.Link{
		Terminator: cmp.Or(opts.Terminator, "\r"), IdentityQuery: "*IDN?",
		Timeout: cmp.Or(opts.Timeout, 500*time.Millisecond),
	}
	switch {
	case opts.Commands != "" && opts.Commands != TwoLetter && opts.Commands != SCPI:
		return nil, fmt.Errorf("%v: unknown command set %q: use %s or %s", d, opts.Commands, TwoLetter, SCPI)
	case link.Terminator != "\r" && link.Terminator != "\n" && link.Terminator != "\r\n":
		return nil, fmt.Errorf(`%v: terminator %q is none of "\r", "\n" and "\r\n"`, d, opts.Terminator)
	}
	err := port.Do(ctx, func(t *serialport.Turn) error {
		line, err := link.Identify(t)
		if err != nil {
			return err
		}
		d.identity, _ = textlink.ParseIdentity(line)
		isSantec := strings.Contains(strings.ToUpper(d.identity.Maker), "SANTEC")
		if !isSantec || !strings.HasPrefix(d.identity.Model, "TSL") {
			return fmt.Errorf("%q is not a Santec TSL: check the port", line)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%v: identify: %w", d, err)
	}
	older := strings.Contains(d.identity.Model, "550") || strings.Contains(d.identity.Model, "710")
	d.set = &scpiSet{link: link, older: older}
	if opts.Commands == TwoLetter || opts.Commands == "" && older {
		d.set = twoLetterSet{link}
	}
	return d, nil
}

func (d *Dev) readLimits(ctx context.Context, given drivers.LaserLimits) error {
	err := d.port.Do(ctx, func(t *serialport.Turn) (err error) {
		d.limits, err = d.set.limits(t)
		return err
	})
	if err != nil {
		return fmt.Errorf("%v: read limits: %w", d, err)
	}
	if given.MinFrequency != 0 || given.MaxFrequency != 0 {
		d.limits.MinFrequency = given.MinFrequency
		d.limits.MaxFrequency = given.MaxFrequency
	}
	if given.MinPower != 0 || given.MaxPower != 0 {
		d.limits.MinPower = given.MinPower
		d.limits.MaxPower = given.MaxPower
	}
	return nil
}

// String names the laser by its port.
func (d *Dev) String() string { return "santec " + d.port.String() }

// Identity returns what the laser said of itself when it was opened.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Halt switches the diode off, confirms it, and closes the shutter. It
// interrupts other calls, and keeps trying for three seconds.
func (d *Dev) Halt() error {
	return failsafe.Halt(d, d.port, func(t *serialport.Turn) error {
		if err := d.set.kill(t); err != nil {
			return err
		}
		return d.darken(t)
	})
}

func (d *Dev) darken(t *serialport.Turn) error {
	d.enabled = false
	d.open = false
	d.power.confirmed = false // The laser may restart, or be set by hand, before it is lit again.
	// If the diode will not go off, the shutter matters all the more.
	return cmp.Or(d.set.setDiode(t, false), d.set.setShutter(t, false))
}

// Tune closes the shutter and starts the move to f, which is rounded to
// 10 MHz, or 100 MHz in the two-letter set. The shutter opens again only in
// Locked, so poll that.
func (d *Dev) Tune(ctx context.Context, f drivers.Frequency) error {
	return failsafe.Do(ctx, d, d.port, "tune", func(t *serialport.Turn) error {
		if err := d.limits.CheckFrequency(f); err != nil {
			return err
		}
		d.since = time.Now()
		if err := d.closeShutter(t); err != nil {
			return err
		}
		err := d.set.setFrequency(t, f)
		d.unconfirmed.Frequency = err != nil
		return err
	})
}

// Locked opens the shutter of an enabled laser that has come to rest, and
// reports whether all is done. It is an error if the laser stays busy beyond
// BusyTimeout, has gone off, or has been put in manual power mode.
func (d *Dev) Locked(ctx context.Context) (locked bool, err error) {
	err = failsafe.Do(ctx, d, d.port, "wait for lock", func(t *serialport.Turn) (err error) {
		locked, err = d.settle(t)
		switch {
		case err != nil:
			return err
		case !locked && time.Since(d.since) > d.busyTimeout:
			return fmt.Errorf("%w: still busy after %v", serialport.ErrTimeout, d.busyTimeout)
		case !locked || !d.enabled:
			return nil
		}
		lit, err := d.set.emitting(t)
		if err != nil {
			return err
		}
		if !lit {
			return errors.New("the laser switched its output off: check the interlock")
		}
		return d.set.checkAutoPower(t)
	})
	return locked && err == nil, err
}

func (d *Dev) closeShutter(t *serialport.Turn) error {
	d.open = false
	return d.set.setShutter(t, false)
}

// settle opens the shutter of an enabled laser that is at rest, at the right power.
func (d *Dev) settle(t *serialport.Turn) (idle bool, err error) {
	idle, err = d.set.idle(t)
	if err != nil || !idle || d.open || !d.enabled {
		return idle, err
	}
	confirmed, err := d.confirmPower(t)
	if err != nil || !confirmed {
		return false, err
	}
	if err := d.set.setShutter(t, true); err != nil {
		return false, err
	}
	d.open = true
	return d.set.idle(t)
}

// Enable switches the diode on or off. The shutter opens once the laser is at
// rest: here, or else in Locked. A TSL-570 has one control for both, and so
// stays off until then.
func (d *Dev) Enable(ctx context.Context, on bool) error {
	return failsafe.Do(ctx, d, d.port, "switch the output", func(t *serialport.Turn) error {
		d.since = time.Now()
		if !on {
			return d.darken(t)
		}
		if err := d.unconfirmed.Check(); err != nil {
			return err
		}
		if err := d.set.checkAutoPower(t); err != nil {
			return err
		}
		if d.power.live && !d.power.isSet {
			return errPowerUnknown
		}
		if err := d.set.setDiode(t, true); err != nil {
			return err
		}
		d.enabled = true
		_, err := d.settle(t)
		return err
	})
}

// Status reads the laser's state. The two-letter set cannot see the shutter,
// so there On tells of the diode alone.
func (d *Dev) Status(ctx context.Context) (drivers.LaserStatus, error) {
	s := drivers.LaserStatus{Identity: d.identity, Limits: d.limits}
	err := d.port.Do(ctx, func(t *serialport.Turn) (err error) {
		s.On, err = d.set.emitting(t)
		if err != nil {
			return err
		}
		s.Locked, err = d.set.idle(t)
		if err != nil {
			return err
		}
		s.Power, err = d.set.power(t)
		if err != nil {
			return err
		}
		if d.power.live && d.power.isSet && !s.On {
			s.Power = d.power.wanted
		}
		s.Frequency, err = d.set.frequency(t)
		return err
	})
	if err != nil {
		return drivers.LaserStatus{}, fmt.Errorf("%v: read status: %w", d, err)
	}
	return s, nil
}
