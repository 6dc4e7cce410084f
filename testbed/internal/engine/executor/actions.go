package executor

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// act does one action of a burst, which was due at a physical time.
func (e *Executor) act(ctx context.Context, b *burst, kind rig.ActionKind, due drivers.Time) error {
	deadline := due + e.bench.Timing.HostJitter
	switch kind {
	case rig.Steer:
		return e.steer(ctx, b, due)
	case rig.GateOn:
		return e.open(b, deadline)
	case rig.GateOff:
		return e.close(ctx, b, deadline)
	default:
		return e.reset(b, deadline)
	}
}

// open lights a burst, unless that is no longer safe: a burst that is already
// late is skipped, so that it cannot run into the next.
func (e *Executor) open(b *burst, deadline drivers.Time) error {
	if err := e.checkSteering(b); err != nil {
		return err
	}
	if now := e.rig.Clock.Now(); b.Late || now > deadline {
		b.Slack.On = deadline - now
		b.Late = true
		e.queue.Cancel(b.onu, rig.GateOff)
		return nil
	}
	err := b.gate.Set(true)
	b.opened = e.rig.Clock.Now()
	b.Slack.On = deadline - b.opened
	b.Late = b.Slack.On < 0
	return err
}

// close ends a burst, however late. A burst on a path that may have failed goes on as a probe first.
func (e *Executor) close(ctx context.Context, b *burst, deadline drivers.Time) error {
	if e.darkPaths != nil && e.darkPaths.suspects(b) && e.routes.Stands(b.onu, b.Receiver) {
		if err := e.probe(ctx, b); err != nil {
			return err
		}
	}
	err := b.gate.Set(false)
	b.closed = e.rig.Clock.Now()
	b.Slack.Off = e.finish(b, deadline, b.closed)
	return err
}

// reset readies a receiver. The light of a gate that closed late is still on
// its way, and would latch the receiver again, so that is waited for.
func (e *Executor) reset(b *burst, deadline drivers.Time) error {
	if b.Slack.Off < 0 {
		// The tolerance includes the host's jitter, which has already been spent.
		margin := e.rules.Tolerance*e.timing.Scale - e.bench.Timing.HostJitter
		e.rig.Clock.SleepUntil(b.closed + b.Delay + margin)
	}
	err := e.rig.Receivers[b.Receiver].Reset()
	b.Slack.Reset = e.finish(b, deadline, e.rig.Clock.Now())
	return err
}

// finish returns the slack of an action that ends a burst's light or its
// signal-detect. A late one endangers the neighbours for a guard longer.
func (e *Executor) finish(b *burst, deadline, done drivers.Time) drivers.Time {
	if done > deadline {
		b.Late = true
		e.judge.Overran(&b.Burst, e.protocol(done+b.Delay)+e.bench.Guard+e.rules.Tolerance)
	}
	return deadline - done
}
