package described

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Laser is a described laser. It is safe for concurrent use. After any error,
// except from Status, it has been halted.
type Laser struct {
	*session
	limits drivers.LaserLimits

	// The rest is guarded by the port's turn.
	frequency, power *control
	unconfirmed      failsafe.Unconfirmed
	// enabled is true if light is wanted, and lit once it has been asked of the laser.
	enabled, lit bool
	linkWasLost  bool
	// tuning is the move that is under way, and lighting what remains of switching on.
	tuning   *change
	lighting []*change
}

var (
	_ drivers.LaserReader = (*Laser)(nil)
	_ drivers.Identified  = (*Laser)(nil)
)

// NewLaser checks the laser's identity, switches it off and sets it up. It does
// that much even if ctx has ended. The caller keeps port, and closes it after Halt.
func NewLaser(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (*Laser, error) {
	regardless := context.WithoutCancel(ctx)
	l, err := identifyLaser(regardless, port, d, opts)
	if err != nil {
		return nil, fmt.Errorf("%w; its output was not switched off", err)
	}
	// Light goes off first. But a laser may obey only once it is set up, and its
	// setup may light it, so it is the halt after the setup that counts.
	_ = l.do(regardless, l.darken)
	setUp := l.fail("set up", l.do(regardless, l.setUp))
	if err := errors.Join(setUp, l.Halt()); err != nil {
		return nil, err
	}
	if err := l.do(ctx, l.readLimits); err != nil {
		return nil, fmt.Errorf("%v: %w", l, err)
	}
	return l, nil
}

// PeekLaser reads the status of a laser without switching it off. Apart from
// queries it sends only the login and the setup, which selects its units.
func PeekLaser(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (drivers.LaserStatus, error) {
	l, err := identifyLaser(ctx, port, d, opts)
	if err != nil {
		return drivers.LaserStatus{}, err
	}
	if err := l.do(ctx, l.setUp); err != nil {
		return drivers.LaserStatus{}, l.fail("set up", err)
	}
	if err := l.do(ctx, l.readLimits); err != nil {
		return drivers.LaserStatus{}, fmt.Errorf("%v: %w", l, err)
	}
	return l.Status(ctx)
}

func identifyLaser(ctx context.Context, port *serialport.Port, d *Description, opts Opts) (*Laser, error) {
	s, err := newSession(port, d, KindLaser, opts)
	if err != nil {
		return nil, err
	}
	l := &Laser{session: s, frequency: s.control(d.frequency), power: s.control(d.power)}
	return l, s.fail("identify", s.do(ctx, s.identify))
}

func (l *Laser) readLimits(t *serialport.Turn) error {
	if err := l.frequency.readLimits(t); err != nil {
		return err
	}
	if err := l.power.readLimits(t); err != nil {
		return err
	}
	l.limits = drivers.LaserLimits{
		MinFrequency: drivers.Frequency(l.frequency.lowest), MaxFrequency: drivers.Frequency(l.frequency.highest),
		MinPower: drivers.Power(l.power.lowest), MaxPower: drivers.Power(l.power.highest),
	}
	return nil
}

// operate runs f, and halts the laser if that fails.
func (l *Laser) operate(ctx context.Context, action string, f failsafe.Step) error {
	return failsafe.HaltAfter(l.do(ctx, f), l, action)
}

// unlock precedes every setting, because a laser can be locked from its panel at any time.
func (l *Laser) unlock(t *serialport.Turn) error {
	if l.d.unlock == nil {
		return nil
	}
	if err := l.try(t, func() error { return l.run(t, l.d.unlock, nil) }); err != nil {
		return fmt.Errorf("unlock: %w", err)
	}
	return nil
}

// Tune switches the output off and starts the move to f. An enabled laser is
// switched on again in Locked, so poll that.
func (l *Laser) Tune(ctx context.Context, f drivers.Frequency) error {
	return l.operate(ctx, "tune", func(t *serialport.Turn) error {
		if err := l.limits.CheckFrequency(f); err != nil || l.frequency.fixed {
			return err
		}
		if err := l.switchOff(t); err != nil {
			return err
		}
		if err := l.unlock(t); err != nil {
			return err
		}
		// The last move is seen out, since many lasers refuse another meanwhile.
		if err := poll(t, func() (bool, error) { return l.advanceTuning(t) }); err != nil {
			return err
		}
		move, err := l.frequency.change(int64(f), l.frequency.readable(false))
		if err != nil {
			return err
		}
		l.tuning = move
		_, err = l.advanceTuning(t)
		return err
	})
}

func (l *Laser) advanceTuning(t *serialport.Turn) (finished bool, err error) {
	if l.tuning == nil {
		return true, nil
	}
	finished, err = l.advance(t, l.tuning)
	if errors.Is(err, serialport.ErrHalted) {
		return false, err // the move is seen out, and confirmed, before there is light again
	}
	l.unconfirmed.Frequency = err != nil
	if finished || err != nil {
		l.tuning = nil
	}
	return finished, err
}

// SetPower returns once the power is set.
func (l *Laser) SetPower(ctx context.Context, p drivers.Power) error {
	if l.power.set.steps == nil {
		return fmt.Errorf("%v: set power: %w", l, drivers.ErrUnsupported)
	}
	return l.operate(ctx, "set power", func(t *serialport.Turn) error {
		if err := l.limits.CheckPower(p); err != nil {
			return err
		}
		if err := l.unlock(t); err != nil {
			return err
		}
		// What is under way ends first, so that its errors are not taken for this setting's.
		if err := poll(t, func() (bool, error) { return l.advancePending(t) }); err != nil {
			return err
		}
		c, err := l.power.change(int64(p), l.power.readable(l.lit))
		if err != nil {
			return err
		}
		err = l.apply(t, c)
		l.unconfirmed.Power = err != nil
		return err
	})
}

// Enable switches the output off, or on once the laser is at rest: here, or else in Locked.
func (l *Laser) Enable(ctx context.Context, on bool) error {
	return l.operate(ctx, "switch the output", func(t *serialport.Turn) error {
		if !on {
			return l.darken(t)
		}
		if err := l.unconfirmed.Check(); err != nil {
			return err
		}
		if !l.power.readable(false) && !l.power.wasSent {
			return errors.New("this laser does not tell its power while it is off: set the power first")
		}
		l.enabled = true
		l.lit = false // it is told again, since someone may have switched it off
		_, err := l.settle(t)
		return err
	})
}

// Locked switches on an enabled laser that has come to rest, and reports whether
// all is done. It is an error if the laser stays busy too long, or has gone off or on.
func (l *Laser) Locked(ctx context.Context) (locked bool, err error) {
	err = l.operate(ctx, "wait for lock", func(t *serialport.Turn) (err error) {
		locked, err = l.settle(t)
		if err != nil || !locked {
			return err
		}
		on, err := l.isOn(t)
		switch {
		case err != nil || on == l.lit:
			return err
		case on:
			return errors.New("the laser came on unasked: check that only output.on lights it")
		}
		return errors.New("the laser switched its output off: check the interlock")
	})
	return locked && err == nil, err
}

// settle takes the move, and then the switching on, as far as they go without waiting.
func (l *Laser) settle(t *serialport.Turn) (finished bool, err error) {
	if finished, err := l.advanceTuning(t); !finished {
		return false, err
	}
	if l.enabled && !l.lit {
		if err := l.unlock(t); err != nil {
			return false, err
		}
		l.lit = true
		l.lighting = l.lightingChanges()
	}
	return l.advancePending(t)
}

// advancePending is settle for what has begun. It switches nothing on.
func (l *Laser) advancePending(t *serialport.Turn) (finished bool, err error) {
	if finished, err := l.advanceTuning(t); !finished {
		return false, err
	}
	for len(l.lighting) > 0 {
		if finished, err := l.advance(t, l.lighting[0]); !finished {
			return false, err
		}
		l.lighting = l.lighting[1:]
	}
	return true, nil
}

// Status reads the laser's state. A value that the laser does not tell is the
// last one sent, or else drivers.Dark or a frequency of zero.
func (l *Laser) Status(ctx context.Context) (drivers.LaserStatus, error) {
	status := drivers.LaserStatus{Identity: l.identity, Limits: l.limits}
	err := l.do(ctx, func(t *serialport.Turn) (err error) {
		status.On, err = l.isOn(t)
		if err != nil {
			return err
		}
		status.Locked, err = l.atRest(t)
		if err != nil {
			return err
		}
		power, err := l.power.present(t, status.On, int64(drivers.Dark))
		if err != nil {
			return err
		}
		frequency, err := l.frequency.present(t, status.On, 0)
		status.Power = drivers.Power(power)
		status.Frequency = drivers.Frequency(frequency)
		return err
	})
	if err != nil {
		return drivers.LaserStatus{}, l.fail("read status", err)
	}
	return status, nil
}

// atRest reports whether no operation is pending, and takes none further.
func (l *Laser) atRest(t *serialport.Turn) (idle bool, err error) {
	if l.tuning != nil || len(l.lighting) > 0 {
		return false, nil
	}
	// Someone else may have started a move. An answer that is given once cannot show that.
	done := l.frequency.set.done
	if done.poll == nil || done.once || done.poll.request.Holds(pattern.Frequency) {
		return true, nil
	}
	err = l.try(t, func() (err error) {
		idle, err = l.isDone(t, completion{poll: done.poll}, nil, time.Now())
		return err
	})
	return idle, err
}
