// Package itla drives tunable lasers that follow OIF-ITLA-MSA 01.2 or 01.3,
// over their serial port.
//
// Error recovery follows section 6.5 of version 01.2; the register map follows
// vendor material and open drivers. It has not run on a physical laser.
package itla

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is the rate at which a module starts.
const Baud = 9600

// Opts configures a Dev. The zero value suits most modules.
type Opts struct {
	// Timeout bounds the wait for one reply. The default is 250 ms.
	Timeout time.Duration
	// BusyTimeout bounds how long the laser may take to tune, or stay too
	// busy for a request. The default is 90 s.
	BusyTimeout time.Duration
}

// Dev is one laser. It is safe for concurrent use. After any error, except
// from Status, it has been halted.
type Dev struct {
	port     *serialport.Port
	identity drivers.Identity
	limits   drivers.LaserLimits
	parts    int // of a triple: 2 on a 01.2 module, 3 on 01.3

	// The rest is guarded by the port's turn.
	link
	settings    map[register]uint16 // what the laser has been told
	unconfirmed failsafe.Unconfirmed
	enabled     bool
	since       time.Time // of the last setting
}

var (
	_ drivers.LaserReader = (*Dev)(nil)
	_ drivers.Identified  = (*Dev)(nil)
)

var errWentOff = errors.New("the laser switched its output off: it may have restarted")

func newDev(port *serialport.Port, opts Opts) *Dev {
	return &Dev{
		port: port,
		link: link{
			timeout:     cmp.Or(opts.Timeout, 250*time.Millisecond),
			busyTimeout: cmp.Or(opts.BusyTimeout, 90*time.Second),
		},
		settings: map[register]uint16{},
		since:    time.Now(),
	}
}

// New switches the output off, even if ctx has ended, and then reads the
// laser's identity and limits. The caller keeps port, and closes it after Halt.
func New(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d := newDev(port, opts)
	if err := d.Halt(); err != nil {
		return nil, err
	}
	err := d.do(ctx, "identify", func(t *serialport.Turn) (err error) {
		d.settings[regPWR], err = d.read(t, regPWR)
		if err != nil {
			return err
		}
		return d.identify(t)
	})
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Peek reads the status of a laser without switching it off. It writes no
// register, so a lit laser stays lit, even after an error.
func Peek(ctx context.Context, port *serialport.Port, opts Opts) (drivers.LaserStatus, error) {
	d := newDev(port, opts)
	if err := port.Do(ctx, d.identify); err != nil {
		return drivers.LaserStatus{}, fmt.Errorf("%v: identify: %w", d, err)
	}
	return d.Status(ctx)
}

// String names the laser by its port.
func (d *Dev) String() string { return "itla " + d.port.String() }

// Identity returns what the laser said of itself when it was opened.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Halt switches the output off and confirms it. It interrupts other calls,
// and keeps trying for three seconds.
func (d *Dev) Halt() error {
	return failsafe.Halt(d, d.port, func(t *serialport.Turn) error {
		d.enabled = false
		d.settings[regResEna] = 0
		if d.outOfStep {
			// A laser whose replies are late or lost may still be listening.
			if err := t.Write(request{flagWrite, regResEna, 0}.encode()); err != nil {
				return err
			}
		}
		return d.set(t, regResEna, 0)
	})
}

// Tune switches the output off, starts the move to f, and switches it on again
// if it was enabled; a module that refuses that while it tunes is switched on
// by Locked. On a 01.2 module f is rounded to 100 MHz.
func (d *Dev) Tune(ctx context.Context, f drivers.Frequency) error {
	return d.do(ctx, "tune", func(t *serialport.Turn) error {
		if err := d.limits.CheckFrequency(f); err != nil {
			return err
		}
		if err := d.set(t, regResEna, 0); err != nil {
			return err
		}
		err := d.setFrequency(t, f)
		d.unconfirmed.Frequency = err != nil
		if err != nil {
			return err
		}
		d.since = time.Now()
		if d.enabled {
			return d.light(t)
		}
		return nil
	})
}

// Locked reports whether the laser is idle. It is an error if it stays busy
// beyond BusyTimeout, or if an enabled laser has an alarm or has gone off.
func (d *Dev) Locked(ctx context.Context) (locked bool, err error) {
	err = d.do(ctx, "wait for lock", func(t *serialport.Turn) (err error) {
		locked, err = d.settle(t)
		switch {
		case err != nil:
			return err
		case !locked && time.Since(d.since) > d.busyTimeout:
			return fmt.Errorf("%w: still busy after %v", serialport.ErrTimeout, d.busyTimeout)
		case locked && d.enabled:
			return d.checkLit(t)
		}
		return nil
	})
	return locked && err == nil, err
}

func (d *Dev) settle(t *serialport.Turn) (idle bool, err error) {
	idle, err = d.idle(t)
	if err != nil || !idle || !d.enabled || d.settings[regResEna] == outputOn {
		return idle, err
	}
	if err := d.light(t); err != nil || d.settings[regResEna] != outputOn {
		return false, err
	}
	return d.idle(t)
}

func (d *Dev) checkLit(t *serialport.Turn) error {
	alarms, err := d.read(t, regStatusF)
	if err != nil {
		return err
	}
	if alarms&fatalAlarms != 0 {
		return fmt.Errorf("fatal alarm: StatusF is 0x%04X", alarms)
	}
	state, err := d.read(t, regResEna)
	if err == nil && state&outputOn == 0 {
		return errWentOff
	}
	return err
}

// SetPower sets the output power.
func (d *Dev) SetPower(ctx context.Context, p drivers.Power) error {
	return d.do(ctx, "set power", func(t *serialport.Turn) error {
		if err := d.limits.CheckPower(p); err != nil {
			return err
		}
		d.since = time.Now()
		err := d.set(t, regPWR, uint16(p))
		d.unconfirmed.Power = err != nil
		return err
	})
}

// Enable switches the output on or off.
func (d *Dev) Enable(ctx context.Context, on bool) error {
	return d.do(ctx, "switch the output", func(t *serialport.Turn) error {
		d.enabled = on
		d.since = time.Now()
		if on {
			return d.light(t)
		}
		return d.set(t, regResEna, 0)
	})
}

// light switches the output on. If the laser is too busy for that, settle will.
func (d *Dev) light(t *serialport.Turn) error {
	if err := d.unconfirmed.Check(); err != nil {
		return err
	}
	if err := d.audit(t); err != nil {
		return err
	}
	if err := d.checkPower(t); err != nil {
		return err
	}
	err := d.set(t, regResEna, outputOn)
	if !errors.Is(err, errPending) {
		return err
	}
	// The operation pending may be this one, if its first reply was lost.
	state, err := d.read(t, regResEna)
	if err == nil {
		d.settings[regResEna] = state & outputOn
	}
	return err
}
