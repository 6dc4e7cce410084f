package rig

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/testbed/config"
)

// healthEvery is how often a lit laser is asked whether it is well.
const healthEvery = 250 * time.Millisecond

// safeLaser keeps a laser under the ceiling, and off once its bench has shut
// down. It goes by what the laser reports, not by what it was told.
type safeLaser struct {
	drivers.LaserReader
	shutdown *shutdown
	ceiling  drivers.Power
	opened   drivers.LaserStatus
	traits   drivers.Traits
	// gateErr, if not nil, is why its gate could not be closed. The laser then stays off.
	gateErr error
	// awaitCheck sees out a check that is under way.
	awaitCheck func() error

	on atomic.Bool
	// used is true if the laser has been called since the last check.
	used atomic.Bool
	// unmeasured is true if the power must be read at the next lock.
	unmeasured atomic.Bool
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
func (l *safeLaser) call(ctx context.Context, f func(context.Context) error) error {
	if err := l.shutdown.err(); err != nil {
		return err
	}
	l.used.Store(true)
	var err error
	if l.on.Load() {
		err = l.shutdown.pauseOnSilence(ctx, f)
	} else {
		err = f(ctx)
	}
	cause := l.shutdown.err()
	if cause == nil {
		return err
	}
	if err == nil {
		_ = halt(l) // closing the rig halts it once more, and reports
	}
	return cause
}

func (l *safeLaser) SetPower(ctx context.Context, p drivers.Power) error {
	if err := l.allow("the power asked for", p); err != nil {
		return config.Invalid(err)
	}
	if err := l.opened.Limits.CheckPower(p); err != nil && !l.traits.FixedPower {
		return config.Invalid(fmt.Errorf("%v: %w", l, err))
	}
	return l.call(ctx, func(ctx context.Context) error {
		if err := l.LaserReader.SetPower(ctx, p); err != nil || !l.on.Load() {
			return err
		}
		return l.measure(ctx)
	})
}

func (l *safeLaser) Tune(ctx context.Context, f drivers.Frequency) error {
	if l.traits.FixedFrequency {
		return fmt.Errorf("%v: tuning is %w", l, drivers.ErrUnsupported)
	}
	if err := l.opened.Limits.CheckFrequency(f); err != nil {
		return config.Invalid(fmt.Errorf("%v: %w", l, err))
	}
	return l.call(ctx, func(ctx context.Context) error { return l.LaserReader.Tune(ctx, f) })
}

func (l *safeLaser) Enable(ctx context.Context, on bool) error {
	if !on {
		l.on.Store(false)
		return l.LaserReader.Enable(ctx, false)
	}
	if l.gateErr != nil {
		return fmt.Errorf("%v stays off, since its gate may be open: %w", l, l.gateErr)
	}
	err := l.call(ctx, func(ctx context.Context) error {
		if err := l.measure(ctx); err != nil {
			return err
		}
		return l.LaserReader.Enable(ctx, true)
	})
	l.unmeasured.Store(err == nil)
	l.on.Store(err == nil)
	return err
}

func (l *safeLaser) Locked(ctx context.Context) (bool, error) {
	locked := false
	err := l.call(ctx, func(ctx context.Context) (err error) {
		locked, err = l.LaserReader.Locked(ctx)
		if err == nil && locked && l.on.Load() && l.unmeasured.Swap(false) {
			return l.measure(ctx)
		}
		return err
	})
	return locked && err == nil, err
}

// measure halts the laser unless it reports a power under the ceiling.
func (l *safeLaser) measure(ctx context.Context) error {
	what := "the power that it is set to"
	if l.traits.FixedPower {
		what = "its fixed power"
	}
	status, err := l.Status(ctx)
	if err == nil {
		err = l.allow(what, status.Power)
	}
	if err != nil {
		return errors.Join(err, halt(l))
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
	// A fixed power is read from a monitor. That may lag, so that its first reading was still of darkness.
	if l.traits.FixedPower {
		l.unmeasured.Store(true)
	}
	// A context that ends would switch the laser off. The driver bounds the call.
	_, err := l.Locked(context.Background())
	l.used.Store(false)
	if errors.Is(err, serialport.ErrHalted) {
		return nil
	}
	return err
}
