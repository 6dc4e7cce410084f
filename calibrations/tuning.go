package calibrations

import (
	"context"
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

const (
	// A laser is asked for its lock every pollShare of the time waited so far,
	// and in real time at least as often as a run asks.
	pollShare    = 16
	shortestPoll = 50 * drivers.Nanosecond
	longestPoll  = drivers.Millisecond
)

func (c *calibrator) measureTuning(ctx context.Context) error {
	m := &c.profile.Measured
	if m.Tuning == nil {
		m.Tuning = new(Moves)
	}
	spread, _ := m.RTT.noise()
	mech := &mechanism{
		name: "ONU", devices: c.onus, floor: 2*spread + c.limits.Resolution,
		measure: c.timeLaser, finish: c.homeLaser,
	}
	var checked *Moves
	if c.checked != nil {
		checked = c.checked.Measured.Tuning
	}
	if err := c.measureMoves(ctx, mech, m.Tuning, checked); err != nil {
		return err
	}
	if m.Tuning.Slowest.Samples > 0 {
		c.scheduleTuning()
	}
	return nil
}

func (c *calibrator) scheduleTuning() {
	m, schedule := &c.profile.Measured, &c.profile.Schedule
	total, accepting := c.timeToAllow(m.Tuning, c.rig.RealTime, 1)
	if c.rig.RealTime {
		// A run counts a round of asking for the lock as part of the command.
		asking := roundUp(longestPoll+2*m.Host.slowestLaser(), 2)
		total += asking
		schedule.LaserCommand = new(accepting + asking)
	}
	schedule.LaserTuning = new(withMargin(total))
}

// receiverOf returns where an ONU's light is watched for on a channel. Only on
// a splitter does the channel choose that.
func (c *calibrator) receiverOf(onu, channel int) int {
	if c.network.Architecture == scheduler.Splitter {
		return channel
	}
	return c.network.Home(onu)
}

func (c *calibrator) timeLaser(ctx context.Context, onu int, ways []move) ([]moveResult, error) {
	if err := c.placeLaser(ctx, onu, ways[0].from); err != nil {
		return nil, err
	}
	return c.timeByCommands(ctx, ways, func(m move) (moveSample, error) { return c.sampleTuning(ctx, onu, m.to) })
}

func (c *calibrator) placeLaser(ctx context.Context, onu, channel int) error {
	if _, err := c.tune(ctx, onu, channel); err != nil {
		return err
	}
	if _, _, err := c.awaitLock(ctx, onu, c.now()); err != nil {
		return err
	}
	return c.rig.Settle(ctx, onu, c.receiverOf(onu, channel))
}

func (c *calibrator) homeLaser(ctx context.Context, onu int) error {
	if err := c.placeLaser(ctx, onu, c.network.Home(onu)); !errors.Is(err, errFixed) {
		return err
	}
	return nil
}

// tune returns how long the laser took over the command.
func (c *calibrator) tune(ctx context.Context, onu, channel int) (drivers.Time, error) {
	laser := c.rig.ONUs[onu].Laser
	before := c.now()
	err := laser.Tune(ctx, c.config.Channel(channel))
	mustTune := c.network.Architecture == scheduler.Splitter && c.network.Receivers > 1
	if !errors.Is(err, drivers.ErrUnsupported) || mustTune {
		return c.now() - before, err
	}
	// A refusal leaves a laser dark.
	if err := laser.Enable(ctx, true); err != nil {
		return 0, err
	}
	return 0, errFixed
}

// sampleTuning opens the gate only after the command. The receiver is then
// rested, and shows even a darkness too short for it to recover from.
func (c *calibrator) sampleTuning(ctx context.Context, onu, channel int) (s moveSample, err error) {
	if err := c.rest(ctx); err != nil {
		return s, err
	}
	s.command, err = c.tune(ctx, onu, channel)
	if err != nil {
		return s, err
	}
	accepted := c.now()
	receiver := c.receiverOf(onu, channel)
	delay := c.profile.Schedule.Delays[onu][receiver]

	var unlocked, locked drivers.Time
	if c.atLineRate() {
		unlocked, locked, err = c.awaitLock(ctx, onu, accepted)
		if err != nil {
			return s, err
		}
		var light arrival
		light, err = c.awaitStableInCaptures(ctx, onu, receiver, accepted, unlocked+delay)
		s.light = light.latest - delay - accepted
		s.lightUncertainty = light.latest - light.earliest
		s.bounces = light.bounces
	} else {
		d := detectState{receiver: receiver}
		err = c.withLight(ctx, onu, func() (err error) {
			unlocked, locked, err = c.awaitLock(ctx, onu, accepted)
			if err != nil {
				return err
			}
			return c.awaitStable(ctx, &d, true, accepted)
		})
		s.light = d.changed - delay - accepted
		s.bounces = d.bounces()
		if c.rig.RealTime {
			// Some drivers light a laser only when they find it locked.
			s.lightUncertainty = locked - unlocked
		}
	}
	s.lock = (unlocked+locked)/2 - accepted
	s.lockUncertainty = (locked - unlocked) / 2
	return s, err
}

// awaitLock returns two times between which a laser locked.
func (c *calibrator) awaitLock(
	ctx context.Context, onu int, since drivers.Time,
) (unlocked, locked drivers.Time, err error) {
	laser, limit := c.rig.ONUs[onu].Laser, c.config.Timing.LockLimit
	unlocked = since
	for {
		asked := c.now()
		if ok, err := laser.Locked(ctx); ok || err != nil {
			return unlocked, c.now(), err
		}
		unlocked = asked
		if asked-since > limit {
			return 0, 0, fmt.Errorf("%v: no lock within %v (timing.lock_limit)", laser, limit)
		}
		wait := max((asked-since)/pollShare, shortestPoll)
		if c.rig.RealTime {
			wait = min(wait, longestPoll)
		}
		if err := c.rig.Sleep(ctx, wait); err != nil {
			return 0, 0, err
		}
	}
}
