package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// warmupPulse is long enough for the slowest instrument.
const warmupPulse = 50 * drivers.Millisecond

// Prepare readies a dark bench: it checks that no receiver sees light, then
// sets each laser's power, tunes it to its home channel and enables it. The
// gates stay closed.
func (r *Rig) Prepare(ctx context.Context) error {
	if err := r.checkGateSpeed(); err != nil {
		return err
	}
	if err := r.AwaitDark(ctx); err != nil {
		return err
	}
	// All lasers start before any is waited for: each may take a minute.
	for _, step := range []func(context.Context, int) error{r.startLaser, r.awaitLock} {
		for onu, o := range r.ONUs {
			if o.Virtual() {
				continue
			}
			if err := step(ctx, onu); err != nil {
				return fmt.Errorf("ONU %d: %w", onu, err)
			}
		}
	}
	if err := r.makeStandingRoutes(ctx); err != nil {
		return err
	}
	return r.warmUp(ctx, slices.IndexFunc(r.ONUs, func(o ONU) bool { return !o.Virtual() }))
}

// Light does for one ONU's laser what Prepare does for all.
func (r *Rig) Light(ctx context.Context, onu int) error {
	if err := r.startLaser(ctx, onu); err != nil {
		return err
	}
	if err := r.awaitLock(ctx, onu); err != nil {
		return err
	}
	return r.warmUp(ctx, onu)
}

// warmUp sends the pulses that an instrument discards after its start.
func (r *Rig) warmUp(ctx context.Context, onu int) error {
	if r.warmup == 0 {
		return nil
	}
	if err := r.Steer(ctx, onu, r.network.Home(onu)); err != nil {
		return err
	}
	// The gate starts closed, so that the switch settles, and ends closed.
	for step := range 2*r.warmup + 1 {
		open := step%2 == 1
		if err := cmp.Or(context.Cause(ctx), r.ONUs[onu].Gate.Set(open)); err != nil {
			return err
		}
		r.Clock.SleepUntil(r.Clock.Now() + warmupPulse + r.bench.Timing.SwitchSettle)
	}
	r.warmup = 0
	return nil
}

func (r *Rig) startLaser(ctx context.Context, onu int) error {
	if err := r.Attenuate(ctx, onu, 0); err != nil {
		return err
	}
	laser := r.ONUs[onu].Laser
	if err := laser.SetPower(ctx, r.bench.Safety.Power); err != nil && !errors.Is(err, drivers.ErrUnsupported) {
		return err
	}
	if err := r.tune(ctx, onu, r.network.Home(onu)); err != nil {
		return err
	}
	return laser.Enable(ctx, true)
}

// tune starts a laser's move to a receiver's channel. One of fixed frequency stays where it is.
func (r *Rig) tune(ctx context.Context, onu, receiver int) error {
	laser := r.ONUs[onu].Laser
	if safe, ok := laser.(*safeLaser); ok && safe.traits.FixedFrequency {
		return nil
	}
	return laser.Tune(ctx, r.bench.Channel(receiver))
}

func (r *Rig) awaitLock(ctx context.Context, onu int) error {
	laser := r.ONUs[onu].Laser
	limit := r.bench.Timing.LockLimit
	err := r.poll(ctx, limit, func() (bool, error) { return laser.Locked(ctx) })
	if errors.Is(err, errTimeout) {
		return fmt.Errorf("%v: no lock within %v (timing.lock_limit)", laser, limit)
	}
	return err
}
