// Package executor turns grants into timed device actions, and the light that
// they cause into verdicts. It is the same on a virtual clock and a real one.
//
// A burst's actions, against its light at the OLT:
//
//	steer          on            off           reset   verdict
//	  |-switch time-|-guard/2-|=====light=====|-lag/2-|-lag/2-|
//
// Each gate action is early by its path's delay, in physical time.
package executor

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// nap is the longest that a real-time sleep goes without looking up.
const nap = 10 * drivers.Millisecond

// Grant is a burst to send, in protocol time.
type Grant struct {
	Receiver               int
	Start, End, SwitchTime drivers.Time
}

// Burst is a grant and what became of it.
type Burst struct {
	verdict.Burst
	// Steered, Delay and Slack are as in record.Burst.
	Steered, Delay drivers.Time
	Slack          record.ActionSlack

	onu, port int
	// due holds the physical time of each action still to do, or else Never,
	// and next the first of them.
	due  [actions]drivers.Time
	next action
	// steerAt is when the route was to be commanded, and awaits the slow
	// command that it depends on, until that is done.
	steerAt drivers.Time
	awaits  commandID
	// steerLead is how long before mid-guard steerAt is, and steerBy when the
	// command must be done.
	steerLead, steerBy drivers.Time
	// opened and closed are when the gate really moved.
	opened, closed drivers.Time
}

// Executor plays bursts on one rig. Each ONU has at most one burst at a time.
// It is for one goroutine.
type Executor struct {
	rig     *rig.Rig
	bench   *config.Bench
	network scheduler.Network
	rules   verdict.Rules
	scale   drivers.Time
	// epoch is the physical time of protocol time zero.
	epoch, latency drivers.Time

	bursts []Burst // by ONU
	agenda agenda.Agenda
	judge  *verdict.Judge
	routes routes
	slow   *slowDevices
	paths  paths
	watch  watch
	edges  []drivers.Edge
	seen   func(drivers.Edge)
}

// New returns an executor for a prepared rig and a configuration with no Auto
// left. It calls seen, which may be nil, with each edge in protocol time.
// Protocol time begins at Start. Close it after use.
func New(r *rig.Rig, c *config.Config, ranged rig.Ranging, rules verdict.Rules, seen func(drivers.Edge)) *Executor {
	e := &Executor{
		rig: r, bench: &c.Bench, network: c.Network(), rules: rules, scale: drivers.Time(c.TimeScale),
		latency: r.Timestamper.Limits().Latency,
		bursts:  make([]Burst, c.ONUs()), agenda: agenda.New(c.ONUs()), judge: verdict.NewJudge(rules),
		paths: newPaths(ranged, c, r.Timestamper.Limits().Resolution), watch: newWatch(c), seen: seen,
	}
	e.routes = newRoutes(&e.network)
	if r.RealTime {
		e.slow = startSlowDevices(r, &c.Bench)
	}
	return e
}

// Start makes the present protocol time zero.
func (e *Executor) Start() {
	e.rig.Begin()
	e.epoch = e.rig.Clock.Now()
}

// Close abandons the commands that slow devices have not finished.
func (e *Executor) Close() { e.slow.stop() }

// RTT returns an ONU's round trip, as tracked.
func (e *Executor) RTT(onu int) drivers.Time { return e.paths.rtt(onu) }

// StillSince returns the protocol time at which tracking last saw a path move.
func (e *Executor) StillSince() drivers.Time { return e.paths.movedAt }

// RouteChanges returns the number of commands to the switch, or to tune.
func (e *Executor) RouteChanges() int64 { return e.routes.changes }

// TakeStray returns the stray pulses on a receiver since the last call.
func (e *Executor) TakeStray(receiver int) int64 { return e.judge.TakeStray(receiver) }

func (e *Executor) physical(t drivers.Time) drivers.Time { return e.epoch + t*e.scale }

func (e *Executor) protocol(t drivers.Time) drivers.Time {
	if e.scale == 1 {
		return t - e.epoch
	}
	return (t - e.epoch) / e.scale
}

// Add queues a grant's actions. The ONU's last burst must have been judged.
func (e *Executor) Add(onu int, g Grant, virtual bool) {
	b := &e.bursts[onu]
	b.Burst = verdict.Burst{Receiver: g.Receiver, Group: e.network.Groups[onu], Start: g.Start, End: g.End, Virtual: virtual}
	b.onu, b.port, b.awaits = onu, e.routes.portOf[onu], 0
	b.Steered, b.Delay = record.Absent, e.paths.delay(onu, g.Receiver)
	b.Slack = record.ActionSlack{Steer: record.Absent, On: record.Absent, Off: record.Absent, Reset: record.Absent}

	b.due = [actions]drivers.Time{
		steer: drivers.Never, on: e.physical(g.Start) - b.Delay, off: e.physical(g.End) - b.Delay, reset: drivers.Never,
	}
	// Mid-guard leaves equal room for a late neighbour and a late command.
	switch midGuard := g.Start - e.bench.Guard/2; {
	case e.routes.bySwitch:
		b.due[steer], b.steerLead = e.physical(midGuard-g.SwitchTime), g.SwitchTime*e.scale
	case e.routes.byTuning:
		// For a laser that stays where it is, this may lie before the clock began.
		b.due[steer] = max(e.physical(midGuard-e.bench.TuningTime)-b.Delay, 0)
	}
	b.steerAt = b.due[steer]
	if e.rig.Receivers[g.Receiver].Resets {
		b.due[reset] = e.physical(g.End + e.rules.Lag/2)
	}
	e.judge.Expect(&b.Burst)
	e.requeue(b)
}

func (e *Executor) requeue(b *Burst) {
	next, at := steer, b.due[steer]
	for a := on; a < actions; a++ {
		if due := b.due[a]; due < at {
			next, at = a, due
		}
	}
	b.next = next
	e.agenda.Set(b.onu, at)
}

// Judge plays all actions until an ONU's burst can be judged, and returns it
// with its verdict. Call it in order of End. The burst is valid until the
// ONU's next Add.
func (e *Executor) Judge(ctx context.Context, onu int) (*Burst, error) {
	b := &e.bursts[onu]
	if err := e.playUntil(ctx, e.physical(b.End+e.rules.Lag)+e.latency); err != nil {
		return nil, err
	}
	if err := e.collect(); err != nil {
		return nil, err
	}
	if err := e.checkSteering(b); err != nil {
		return nil, err
	}
	e.judge.Decide(&b.Burst)
	if b.Verdict == verdict.Missing || b.Verdict == verdict.Clipped {
		e.checkLock(b)
	}
	if b.Verdict == verdict.Delivered {
		e.paths.track(b, e.physical(b.SeenStart)-b.opened, e.physical(b.SeenEnd)-b.closed)
	}
	if e.watch.stuck(b) {
		return nil, e.rig.Stuck(b.Receiver)
	}
	return b, nil
}

func (e *Executor) playUntil(ctx context.Context, end drivers.Time) error {
	for {
		at, onu := e.agenda.First()
		if err := e.sleepUntil(ctx, min(at, end)); err != nil {
			return err
		}
		if at > end {
			break
		}
		b := &e.bursts[onu]
		if err := e.act(ctx, b, b.next); err != nil {
			return err
		}
		e.requeue(b)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return nil
}

func (e *Executor) sleepUntil(ctx context.Context, t drivers.Time) error {
	clock := e.rig.Clock
	for e.rig.RealTime {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := e.rig.Err(); err != nil {
			return err
		}
		now := clock.Now()
		if t-now < 2*nap {
			break
		}
		clock.SleepUntil(now + nap)
	}
	clock.SleepUntil(t)
	return nil
}

// collect hands the timestamper's new edges to the judge.
func (e *Executor) collect() (err error) {
	e.edges, err = e.rig.Edges(e.edges[:0])
	for _, edge := range e.edges {
		edge.At = e.protocol(edge.At)
		e.judge.See(edge)
		if e.seen != nil {
			e.seen(edge)
		}
	}
	return err
}
