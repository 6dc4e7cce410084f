// Package executor is the host-timed backend. The host itself commands each
// device when its action is due, and judges the light that comes of it. It is
// the same on a virtual clock and on a real one.
package executor

import (
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/actions"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/monitor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// nap is the longest that a real-time sleep goes without looking up.
const nap = 10 * drivers.Millisecond

// A burst is an ONU's grant under way. Its own times are physical.
type burst struct {
	backend.Outcome
	onu, port int
	gate      drivers.Line
	// steerLead is how long before mid-guard its route is commanded, and steerBy
	// when that command must be done.
	steerLead, steerBy drivers.Time
	// awaits is the slow command that its route depends on, until that is done.
	awaits commandID
	// opened and closed are when the gate really moved.
	opened, closed drivers.Time
}

// Executor plays bursts on one rig. It is a backend.Backend.
type Executor struct {
	rig    *rig.Rig
	bench  *config.Bench
	rules  verdict.Rules
	timing plan.Timing
	// epoch is the physical time of protocol time zero.
	epoch, latency drivers.Time

	bursts []burst // by ONU
	queue  actions.Queue
	routes plan.Routes
	ports  []portState
	slow   *slowDevices

	judge *verdict.Judge
	paths monitor.Paths
	watch monitor.Watch
	edges []drivers.Edge
	seen  func(drivers.Edge)

	// darkPaths is nil on a virtual clock, where a run is soon over, and for trials.
	darkPaths *darkPaths
	// glitches counts the pulses and gaps that were too short to be timed. They end a trial, but not a run.
	glitches  int64
	forTrials bool
}

// New returns an executor for a prepared rig and a configuration with no Auto
// left. It calls seen, which may be nil, with each edge in protocol time.
// Protocol time begins at Start. Close it after use.
func New(r *rig.Rig, c *config.Config, ranged rig.Ranging, terms *record.Terms, seen func(drivers.Edge)) *Executor {
	network := c.Network()
	limits := r.Timestamper.Limits()
	e := &Executor{
		rig:     r,
		bench:   &c.Bench,
		rules:   terms.Rules,
		timing:  plan.NewTiming(c, terms),
		latency: limits.Latency,
		queue:   actions.NewQueue(c.ONUs(), 0),
		routes:  plan.NewRoutes(&network),
		judge:   verdict.NewJudge(terms.Rules),
		paths:   monitor.NewPaths(ranged, c, limits.Resolution),
		watch:   monitor.NewWatch(c),
		seen:    seen,
	}
	e.ports = newPortStates(e.routes.Ports())
	for onu, virtual := range backend.Virtual(c.ONUs(), terms) {
		b := burst{onu: onu, port: e.routes.Port(onu), gate: r.ONUs[onu].Gate}
		b.Group = network.Groups[onu]
		b.Virtual = virtual
		e.bursts = append(e.bursts, b)
	}
	if r.RealTime {
		e.slow = startSlowDevices(r, &c.Bench)
		e.darkPaths = newDarkPaths(c.ONUs(), c.Receivers)
	}
	return e
}

// ForTrials is for bursts that are meant to fail. No path is then probed, and a glitch is an error.
func (e *Executor) ForTrials() *Executor {
	e.forTrials = true
	e.darkPaths = nil
	return e
}

// Start makes the present protocol time zero.
func (e *Executor) Start() {
	e.rig.Begin()
	e.epoch = e.rig.Clock.Now()
	e.queue = actions.NewQueue(len(e.bursts), e.epoch)
}

// Close abandons the commands that slow devices have not finished.
func (e *Executor) Close() { e.slow.stop() }

// SetTuningTime changes the time that later grants allow a laser to tune.
func (e *Executor) SetTuningTime(t drivers.Time) { e.timing.TuningTime = t }

// Fibre implements backend.Backend.
func (e *Executor) Fibre(onu int) core.Fibre { return e.paths.Fibre(onu) }

// TakeStray returns the stray pulses on a receiver since the last call.
func (e *Executor) TakeStray(receiver int) int64 { return e.judge.TakeStray(receiver) }

// Describe adds to a summary what only the executor knows.
func (e *Executor) Describe(s *record.Summary) {
	s.RouteChanges = e.routes.Changes
	s.Glitches = e.glitches
	if e.glitches > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("pulses or gaps too short for the host to time: %d; "+
			"each counts as having no length, and one inside a burst damages that burst", e.glitches))
	}
	s.Notes = append(s.Notes, e.rig.Warnings...)
}

func (e *Executor) physical(t drivers.Time) drivers.Time { return e.epoch + t*e.timing.Scale }

func (e *Executor) protocol(t drivers.Time) drivers.Time {
	if e.timing.Scale == 1 {
		return t - e.epoch
	}
	return (t - e.epoch) / e.timing.Scale
}

// Add queues a grant's actions.
func (e *Executor) Add(g *plan.Grant) {
	b := &e.bursts[g.ONU]
	b.Receiver = g.Receiver
	b.Start, b.End = g.Start, g.End
	b.Late = false
	b.Modelled = !e.rig.RealTime
	b.Steered = record.Absent
	b.Delay = e.paths.Delay(g.ONU, g.Receiver)
	b.Slack = backend.NoSlack
	b.awaits = 0
	if e.timing.BySwitch {
		b.steerLead = g.SwitchTime * e.timing.Scale
	}
	times := e.timing.Times(g, b.Delay)
	if !e.rig.Receivers[g.Receiver].Resets {
		times.Reset = drivers.Never
	}
	e.queue.Add(g.ONU, times)
	e.judge.Expect(&b.Burst)
}

// Judge plays all actions until an ONU's burst can be judged, and judges it. On a
// virtual clock it never waits, and so leaves ctx to its caller.
func (e *Executor) Judge(ctx context.Context, onu int) (*backend.Outcome, error) {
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
	switch b.Verdict {
	case verdict.Missing, verdict.Clipped:
		e.checkLock(b)
	case verdict.Delivered:
		e.paths.Track(&monitor.Echo{
			ONU: onu, Receiver: b.Receiver, Delay: b.Delay, Latched: e.rig.Receivers[b.Receiver].Resets,
			Opened: b.opened, Closed: b.closed, Rise: e.physical(b.SeenStart), Fall: e.physical(b.SeenEnd),
		}, b.End)
	}
	if e.darkPaths != nil {
		e.darkPaths.judged(b)
	}
	if e.watch.Stuck(onu, &b.Burst) {
		return nil, e.rig.Stuck(b.Receiver)
	}
	return &b.Outcome, nil
}

func (e *Executor) playUntil(ctx context.Context, end drivers.Time) error {
	for {
		due, onu := e.queue.First()
		wake := min(due, end)
		if !e.rig.RealTime {
			e.rig.Clock.SleepUntil(wake)
		} else if err := e.sleepUntil(ctx, wake); err != nil {
			return err
		}
		if due > end {
			return nil
		}
		if err := e.act(ctx, &e.bursts[onu], e.queue.Take(due, onu), due); err != nil {
			return err
		}
	}
}

// sleepUntil sleeps in real time, and looks up now and then for a reason to stop.
func (e *Executor) sleepUntil(ctx context.Context, t drivers.Time) error {
	clock := e.rig.Clock
	for {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := e.rig.Err(); err != nil {
			return err
		}
		now := clock.Now()
		if t-now < 2*nap {
			clock.SleepUntil(t)
			return nil
		}
		clock.SleepUntil(now + nap)
	}
}

// collect hands the timestamper's new edges to the judge.
func (e *Executor) collect() (err error) {
	e.edges, err = e.rig.Edges(e.edges[:0])
	for _, edge := range e.edges {
		if e.darkPaths != nil {
			e.darkPaths.see(edge)
		}
		edge.At = e.protocol(edge.At)
		e.judge.See(edge)
		if e.seen != nil {
			e.seen(edge)
		}
	}
	if err == nil || e.forTrials {
		return err
	}
	if glitch, ok := errors.AsType[*drivers.GlitchError](err); ok {
		e.glitches += int64(glitch.Count)
		return nil
	}
	return err
}

// Verify checks, after the last verdict and Close, that the bench is dark and
// that the paths whose last bursts went missing still carry steady light.
func (e *Executor) Verify(ctx context.Context) error { return e.watch.Verify(ctx, e.rig, e.tryPath) }

func (e *Executor) tryPath(ctx context.Context, onu, receiver int) error {
	// Close may have broken off this laser's tuning, which switches it off.
	if e.timing.ByTuning && e.isSlow() {
		if err := e.rig.Light(ctx, onu); err != nil {
			return err
		}
	}
	return e.rig.Settle(ctx, onu, receiver)
}
