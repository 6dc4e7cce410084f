package executor

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
)

// An action is one step of a burst. Of two that are due at once, the lower goes first.
type action int

const (
	steer action = iota
	on
	off
	reset
	actions
)

func (e *Executor) act(ctx context.Context, b *Burst, a action) error {
	deadline := b.due[a] + e.bench.Timing.HostJitter
	b.due[a] = drivers.Never
	switch a {
	case steer:
		return e.steer(ctx, b)
	case on:
		return e.open(b, deadline)
	case off:
		return e.close(b, deadline)
	default:
		return e.reset(b, deadline)
	}
}

// reset readies a receiver. The light of a gate that closed late is still on
// its way, and would latch the receiver again, so that is waited for.
func (e *Executor) reset(b *Burst, deadline drivers.Time) error {
	if b.Slack.Off < 0 {
		e.rig.Clock.SleepUntil(b.closed + b.Delay + e.rules.Tolerance*e.scale - e.bench.Timing.HostJitter)
	}
	err := e.rig.Receivers[b.Receiver].Reset()
	b.Slack.Reset = e.finish(b, deadline, e.rig.Clock.Now())
	return err
}

// open lights a burst, unless that is no longer safe: a burst that is already
// late is skipped, so that it cannot run into the next.
func (e *Executor) open(b *Burst, deadline drivers.Time) error {
	if err := e.checkSteering(b); err != nil {
		return err
	}
	if now := e.rig.Clock.Now(); b.Late || now > deadline {
		b.Slack.On, b.Late, b.due[off] = deadline-now, true, drivers.Never
		return nil
	}
	err := e.rig.ONUs[b.onu].Gate.Set(true)
	b.opened = e.rig.Clock.Now()
	b.Slack.On = deadline - b.opened
	b.Late = b.Slack.On < 0
	return err
}

// close ends a burst, however late.
func (e *Executor) close(b *Burst, deadline drivers.Time) error {
	err := e.rig.ONUs[b.onu].Gate.Set(false)
	b.closed = e.rig.Clock.Now()
	b.Slack.Off = e.finish(b, deadline, b.closed)
	return err
}

// finish returns the slack of an action that ends a burst's light or its
// signal-detect. A late one endangers the neighbours for a guard longer.
func (e *Executor) finish(b *Burst, deadline, done drivers.Time) drivers.Time {
	if done > deadline {
		b.Late = true
		e.judge.Overran(&b.Burst, e.protocol(done+b.Delay)+e.bench.Guard+e.rules.Tolerance)
	}
	return deadline - done
}

// Slacks yields the slack of each action that the burst had.
func (b *Burst) Slacks(yield func(drivers.Time) bool) {
	for _, slack := range [...]drivers.Time{b.Slack.Steer, b.Slack.On, b.Slack.Off, b.Slack.Reset} {
		if slack != record.Absent && !yield(slack) {
			return
		}
	}
}
