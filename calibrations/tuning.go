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

func (s *survey) measureTuning(ctx context.Context) error {
	m := &s.profile.Measured
	if m.Tuning == nil {
		m.Tuning = new(Moves)
	}
	spread, _ := m.RTT.noise()
	mech := &mechanism{
		name: "ONU", devices: s.onus, floor: 2*spread + s.limits.Resolution, place: s.placeLaser, time: s.timeTuning, finish: s.homeLaser,
	}
	var checked *Moves
	if s.checked != nil {
		checked = s.checked.Measured.Tuning
	}
	if err := s.measureMoves(ctx, mech, m.Tuning, checked); err != nil || m.Tuning.Slowest.Samples == 0 {
		return err
	}
	total, accepting := s.allow(m.Tuning, s.rig.RealTime, 1)
	if s.rig.RealTime {
		// A run counts a round of asking for the lock as part of the command.
		asking := roundUp(longestPoll+2*m.Host.slowestLaser(), 2)
		total, s.profile.Schedule.LaserCommand = total+asking, new(accepting+asking)
	}
	s.profile.Schedule.LaserTuning = new(withMargin(total))
	return nil
}

// receiverOf returns where an ONU's light is watched for on a channel. Only on
// a splitter does the channel choose that.
func (s *survey) receiverOf(onu, channel int) int {
	if s.network.Architecture == scheduler.Splitter {
		return channel
	}
	return s.network.Home(onu)
}

func (s *survey) placeLaser(ctx context.Context, onu, channel int) error {
	if _, err := s.tune(ctx, onu, channel); err != nil {
		return err
	}
	if _, _, err := s.awaitLock(ctx, onu, s.now()); err != nil {
		return err
	}
	return s.rig.Settle(ctx, onu, s.receiverOf(onu, channel))
}

func (s *survey) homeLaser(ctx context.Context, onu int) error {
	if err := s.placeLaser(ctx, onu, s.network.Home(onu)); !errors.Is(err, errFixed) {
		return err
	}
	return nil
}

// tune returns how long the laser took over the command.
func (s *survey) tune(ctx context.Context, onu, channel int) (drivers.Time, error) {
	laser, before := s.rig.ONUs[onu].Laser, s.now()
	err := laser.Tune(ctx, s.config.Channel(channel))
	if errors.Is(err, drivers.ErrUnsupported) && s.network.Architecture != scheduler.Splitter {
		// A refusal leaves a laser dark.
		if err = laser.Enable(ctx, true); err == nil {
			err = errFixed
		}
	}
	return s.now() - before, err
}

// timeTuning opens the gate only after the command. The receiver is then
// rested, and shows even a darkness too short for it to recover from.
func (s *survey) timeTuning(ctx context.Context, onu int, m move) (t timing, err error) {
	if err := s.rest(ctx, 0); err != nil {
		return t, err
	}
	if t.command, err = s.tune(ctx, onu, m.to); err != nil {
		return t, err
	}
	accepted, w := s.now(), watch{receiver: s.receiverOf(onu, m.to)}
	err = s.withLight(ctx, onu, func() error {
		unlocked, locked, err := s.awaitLock(ctx, onu, accepted)
		if err != nil {
			return err
		}
		t.lock, t.lockDoubt = (unlocked+locked)/2-accepted, (locked-unlocked)/2
		if s.rig.RealTime {
			// Some drivers light a laser only when they find it locked.
			t.lightDoubt = locked - unlocked
		}
		return s.awaitStable(ctx, &w, true, accepted)
	})
	t.light, t.bounces = w.changed-s.profile.Schedule.Delays[onu][w.receiver]-accepted, max(w.rises-1, 0)
	return t, err
}

// awaitLock returns two times between which a laser locked.
func (s *survey) awaitLock(ctx context.Context, onu int, since drivers.Time) (unlocked, locked drivers.Time, err error) {
	laser, limit := s.rig.ONUs[onu].Laser, s.config.Timing.LockLimit
	for unlocked = since; err == nil; {
		asked := s.now()
		if ok, err := laser.Locked(ctx); ok || err != nil {
			return unlocked, s.now(), err
		}
		if unlocked = asked; asked-since > limit {
			return 0, 0, fmt.Errorf("%v: no lock within %v (timing.lock_limit)", laser, limit)
		}
		wait := max((asked-since)/pollShare, shortestPoll)
		if s.rig.RealTime {
			wait = min(wait, longestPoll)
		}
		err = s.sleepUntil(ctx, s.now()+wait)
	}
	return 0, 0, err
}
