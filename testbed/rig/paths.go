package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// Faults that light, or the lack of it, shows.
var (
	// ErrDark reports a path on which no steady light arrives.
	ErrDark = errors.New("no light")
	// ErrStuck reports a receiver that shows light while every gate is closed.
	ErrStuck = errors.New("light with every gate closed")

	errTimeout = errors.New("timed out")
)

const (
	firstPoll = 10 * drivers.Microsecond
	lastPoll  = 10 * drivers.Millisecond
	// leastDwell is how long light or darkness must last to count as steady.
	leastDwell    = drivers.Millisecond
	settleRetries = 8
)

// Edges appends the timestamper's new edges to dst.
func (r *Rig) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	all, err := r.Timestamper.Edges(dst)
	for _, e := range all[len(dst):] {
		r.lit[e.Receiver] = e.Rising
	}
	// Darkness that a shutdown caused must not pass for a result.
	if cause := r.Err(); cause != nil {
		return all, cause
	}
	return all, err
}

// Reaches reports whether the architecture lets an ONU reach a receiver.
func (r *Rig) Reaches(onu, receiver int) bool {
	return r.network.Architecture != scheduler.Routed || receiver == r.network.Home(onu)
}

// Steer leads an ONU to a receiver, by the switch or by tuning. It waits for
// a laser's lock, but not for the switch to settle.
func (r *Rig) Steer(ctx context.Context, onu, receiver int) error {
	err := r.steer(ctx, onu, receiver)
	if err == nil && r.player != nil {
		r.noteRoute(onu, receiver)
	}
	return err
}

func (r *Rig) steer(ctx context.Context, onu, receiver int) error {
	switch {
	case r.Switch != nil:
		return r.Switch.Connect(ctx, r.network.Port(onu), receiver)
	case r.network.Architecture != scheduler.Splitter:
		return nil
	}
	if err := r.tune(ctx, onu, receiver); err != nil {
		return err
	}
	return r.awaitLock(ctx, onu)
}

// Settle steers an ONU to a receiver, and returns once steady light has shown
// that the path stands and the bench is dark again. A dark path is an ErrDark.
func (r *Rig) Settle(ctx context.Context, onu, receiver int) error {
	err := r.settle(ctx, onu, receiver)
	// A switch can bounce faster than a timestamper follows.
	for i := 0; i < settleRetries && errors.Is(err, drivers.ErrLostEdges); i++ {
		err = r.settle(ctx, onu, receiver)
	}
	return err
}

// SlowestRoute returns the longest that any path has taken in Settle, from its command to steady light.
func (r *Rig) SlowestRoute() drivers.Time { return r.slowestRoute }

func (r *Rig) settle(ctx context.Context, onu, receiver int) error {
	began := r.Clock.Now()
	if err := r.Steer(ctx, onu, receiver); err != nil {
		return err
	}
	if r.player != nil {
		if _, err := r.findLight(ctx, onu, receiver); err != nil {
			return err
		}
		return r.AwaitDark(ctx)
	}
	gate := r.ONUs[onu].Gate
	if err := gate.Set(true); err != nil {
		return err
	}
	err := r.awaitSteady(ctx, func() bool { return r.lit[receiver] })
	if errors.Is(err, errTimeout) {
		err = r.darkPath(onu, receiver)
	}
	r.slowestRoute = max(r.slowestRoute, r.Clock.Now()-began)
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return err
	}
	return r.AwaitDark(ctx)
}

const darkPathAdvice = "check its laser, its fibre and the receiver with 'ponbench doctor'"

// DarkPath returns the ErrDark for a path that has worked before, or the failure of its laser.
func (r *Rig) DarkPath(onu, receiver int, waited drivers.Time) error {
	return r.noLight(onu, receiver, waited, darkPathAdvice)
}

func (r *Rig) darkPath(onu, receiver int) error {
	hint := darkPathAdvice
	if other := slices.Index(r.lit, true); other >= 0 && other != receiver {
		hint = fmt.Sprintf("receiver %d sees it instead, so fibres may be swapped", other)
	} else if r.Switch != nil && r.RealTime {
		hint += "; if the switch is slower than that, raise timing.light_limit"
	}
	return r.noLight(onu, receiver, r.bench.Timing.LightLimit, hint)
}

func (r *Rig) noLight(onu, receiver int, waited drivers.Time, hint string) error {
	// A laser that fails its check goes dark seconds before the check says why.
	if laser, ok := r.ONUs[onu].Laser.(*safeLaser); ok {
		if cause := laser.awaitCheck(); cause != nil {
			return cause
		}
	}
	return fmt.Errorf("%w from ONU %d on receiver %d within %v: %s", ErrDark, onu, receiver, waited.Brief(), hint)
}

// AwaitDark returns once no receiver has seen light for a while, resetting
// those that latch. The gates must be closed. Light that stays is an ErrStuck.
func (r *Rig) AwaitDark(ctx context.Context) error {
	err := r.awaitLevels(ctx, make([]bool, len(r.lit)))
	if !errors.Is(err, errTimeout) {
		return err
	}
	if stuck := slices.Index(r.lit, true); stuck >= 0 {
		return r.Stuck(stuck)
	}
	return fmt.Errorf("signal-detect keeps flickering: %w", ErrStuck)
}

// Look returns which receivers show light: as soon as that is steadily as
// expected, or else after timing.light_limit.
func (r *Rig) Look(ctx context.Context, expected []bool) (lit []bool, err error) {
	if err := r.awaitLevels(ctx, expected); err != nil && !errors.Is(err, errTimeout) {
		return nil, err
	}
	return slices.Clone(r.lit), nil
}

// Flash is Look with the gate of an ONU, or of ReferenceONU, open for as long as it looks.
// At line rate that is only while a program plays, so the gate closes even if the host dies.
func (r *Rig) Flash(ctx context.Context, onu int, expected []bool) (lit []bool, err error) {
	if r.player == nil {
		gate := r.gate(onu)
		if err := gate.Set(true); err != nil {
			return nil, err
		}
		lit, err = r.Look(ctx, expected)
		return lit, errors.Join(err, gate.Set(false))
	}
	_, err = r.observeSteady(ctx, r.player.pins.gate(onu), func() bool { return slices.Equal(r.lit, expected) })
	if err != nil && !errors.Is(err, errTimeout) {
		return nil, err
	}
	return slices.Clone(r.lit), nil
}

// gate returns the gate of an ONU, or of ReferenceONU.
func (r *Rig) gate(onu int) drivers.Line {
	if onu == ReferenceONU {
		return r.Reference
	}
	return r.ONUs[onu].Gate
}

// awaitLevels resets each latching receiver that is not as wanted.
func (r *Rig) awaitLevels(ctx context.Context, want []bool) error {
	var resetErr error
	err := r.awaitSteady(ctx, func() bool {
		for i, receiver := range r.Receivers {
			if receiver.Resets && r.lit[i] != want[i] && resetErr == nil {
				resetErr = receiver.Reset()
			}
		}
		return resetErr != nil || slices.Equal(r.lit, want)
	})
	return cmp.Or(resetErr, err)
}

// Stuck returns the ErrStuck for a receiver.
func (r *Rig) Stuck(receiver int) error {
	return fmt.Errorf("receiver %d shows %w: its signal-detect is stuck or inverted, or a gate leaks",
		receiver, ErrStuck)
}

// awaitSteady waits until the receivers' levels have been as wanted, with no
// edge, for long enough to outlast a bounce: half as long as it took to get there.
func (r *Rig) awaitSteady(ctx context.Context, wanted func() bool) error {
	if r.player != nil {
		_, err := r.observeSteady(ctx, 0, wanted)
		return err
	}
	var edges []drivers.Edge
	began := r.Clock.Now()
	changed := began
	latency := r.Timestamper.Limits().Latency
	return r.poll(ctx, r.bench.Timing.LightLimit+latency, func() (done bool, err error) {
		now := r.Clock.Now()
		edges, err = r.Edges(edges[:0])
		for _, e := range edges {
			changed = max(changed, e.At)
		}
		dwell := max(leastDwell, (changed-began)/2)
		if _, ok := errors.AsType[*drivers.GlitchError](err); ok {
			err = nil // It has counted as a change.
		}
		return wanted() && now-changed >= dwell+latency, err
	})
}

// poll asks done, at growing intervals, until it says yes or fails.
func (r *Rig) poll(ctx context.Context, limit drivers.Time, done func() (bool, error)) error {
	deadline := r.Clock.Now() + limit
	for wait := firstPoll; ctx.Err() == nil; wait = min(2*wait, lastPoll) {
		asked := r.Clock.Now()
		if ok, err := done(); ok || err != nil {
			return err
		}
		if asked >= deadline {
			return errTimeout
		}
		r.Clock.SleepUntil(r.Clock.Now() + wait)
	}
	return context.Cause(ctx)
}
