package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/rig"
)

// ErrOverload reports a path that is too strong for the limit that the bench states for its receivers.
var ErrOverload = errors.New("too much light")

const (
	// levelStep is what levels are rounded to. No meter is better.
	levelStep = drivers.DB / 10
	// steadyWithin is how far two readings of steady light may differ.
	steadyWithin = drivers.DB / 2
)

// approach holds the further losses through which a path is read before it is read as set up.
var approach = []drivers.Decibels{20 * drivers.DB, 10 * drivers.DB, 3 * drivers.DB}

func (c *calibrator) hasMeters() bool {
	return slices.ContainsFunc(c.rig.Receivers, func(r rig.Receiver) bool { return r.Metered })
}

func (c *calibrator) measurePower(ctx context.Context) error {
	if c.profile.Measured.Power != nil {
		return nil
	}
	levels := &Levels{
		Sensitivity: c.config.Levels.Sensitivity, Overload: c.config.Levels.Overload, LimitedBy: LimitInstrument,
	}
	for i, onu := range c.onus {
		if err := c.report(i, len(c.onus)); err != nil {
			return err
		}
		paths, err := c.levelsOf(ctx, onu, levels)
		if err != nil {
			return err
		}
		levels.Paths = append(levels.Paths, paths...)
	}
	c.profile.Measured.Power = levels
	return c.report(len(c.onus), len(c.onus))
}

// levelsOf reads an ONU's paths. If it has an attenuator, it comes at them from
// below, and so finds a path that would overload its receiver before it does.
func (c *calibrator) levelsOf(ctx context.Context, onu int, l *Levels) ([]Level, error) {
	if c.rig.ONUs[onu].Attenuator != nil && l.Overload != nil {
		for _, further := range approach {
			if _, err := c.readPaths(ctx, onu, further, l); err != nil {
				return nil, err
			}
		}
	}
	paths, err := c.readPaths(ctx, onu, 0, l)
	if err != nil {
		return nil, err
	}
	launch, err := c.rig.Launch(ctx, onu)
	if err != nil || launch == drivers.Dark {
		return paths, err
	}
	for i := range paths {
		paths[i].Loss = new(ratioOf(launch, paths[i].Power))
	}
	return paths, nil
}

// readPaths reads an ONU's paths through a further loss, and returns the levels that they have without it.
func (c *calibrator) readPaths(ctx context.Context, onu int, further drivers.Decibels, l *Levels) ([]Level, error) {
	if err := c.rig.Attenuate(ctx, onu, further); err != nil {
		return nil, err
	}
	var paths []Level
	for receiver, r := range c.rig.Receivers {
		if !r.Metered || !c.rig.Reaches(onu, receiver) {
			continue
		}
		power, err := c.readLevel(ctx, testbed.Path{ONU: onu, Receiver: receiver})
		if err != nil {
			return nil, fmt.Errorf("ONU %d to receiver %d: %w", onu, receiver, err)
		}
		// Whether the path or only the meter is at fault shows in the next step.
		if power == drivers.Dark {
			continue
		}
		power += drivers.Power(further)
		if l.Overload != nil && power > *l.Overload {
			excess := ratioOf(power, *l.Overload)
			return nil, fmt.Errorf("%w: ONU %d comes to %v at receiver %d, and levels.overload is %v: "+
				"attenuate it by %v or more", ErrOverload, onu, power, receiver, *l.Overload, excess)
		}
		paths = append(paths, l.newLevel(onu, receiver, power))
	}
	return paths, nil
}

func (l *Levels) newLevel(onu, receiver int, power drivers.Power) Level {
	level := Level{ONU: onu, Receiver: receiver, Power: power}
	if l.Sensitivity != nil {
		level.AboveSensitivity = new(ratioOf(power, *l.Sensitivity))
	}
	if l.Overload != nil {
		level.BelowOverload = new(ratioOf(*l.Overload, power))
	}
	return level
}

func ratioOf(loud, soft drivers.Power) drivers.Decibels { return drivers.Decibels(loud - soft) }

// readLevel lights one path until its meter reads the same twice. It returns Dark if the meter sees nothing.
func (c *calibrator) readLevel(ctx context.Context, path testbed.Path) (drivers.Power, error) {
	if err := c.rig.Steer(ctx, path.ONU, path.Receiver); err != nil {
		return 0, err
	}
	power := drivers.Dark
	err := c.withLight(ctx, path.ONU, func() error {
		deadline := c.now() + c.config.Timing.LightLimit
		for wait := c.config.Timing.SwitchSettle + leastDwell; ; wait *= 2 {
			if err := c.rig.Sleep(ctx, min(wait, max(deadline-c.now(), leastDwell))); err != nil {
				return err
			}
			before := power
			var err error
			power, err = c.rig.Receivers[path.Receiver].Power(ctx)
			steady := power != drivers.Dark && abs(ratioOf(power, before)) <= steadyWithin
			if err != nil || steady || c.now() >= deadline {
				return err
			}
		}
	})
	if err != nil {
		return 0, err
	}
	if c.network.Architecture == scheduler.Splitter {
		// Trials expect each laser on its home channel.
		err = c.rig.Steer(ctx, path.ONU, c.network.Home(path.ONU))
	}
	return roundTo(power, drivers.Power(levelStep)), err
}

// level returns a path's power. It takes a nil l.
func (l *Levels) level(path testbed.Path) (power drivers.Power, known bool) {
	if l == nil {
		return 0, false
	}
	i := slices.IndexFunc(l.Paths, func(p Level) bool { return p.ONU == path.ONU && p.Receiver == path.Receiver })
	if i < 0 {
		return 0, false
	}
	return l.Paths[i].Power, true
}

// byReceiver returns the levels at each receiver, from the softest up.
func (l *Levels) byReceiver() map[int][]drivers.Power {
	powers := map[int][]drivers.Power{}
	for _, p := range l.Paths {
		powers[p.Receiver] = append(powers[p.Receiver], p.Power)
	}
	for _, list := range powers {
		slices.Sort(list)
	}
	return powers
}

// WorstRatio returns the most by which two ONUs differ at one receiver.
func (l *Levels) WorstRatio() (worst drivers.Decibels) {
	for _, powers := range l.byReceiver() {
		worst = max(worst, ratioOf(powers[len(powers)-1], powers[0]))
	}
	return worst
}

// overlapOverloads reports whether two bursts at once could exceed the stated overload. It takes a nil l.
func (l *Levels) overlapOverloads() bool {
	if l == nil || l.Overload == nil {
		return false
	}
	for _, powers := range l.byReceiver() {
		n := len(powers)
		if n > 1 && powers[n-1].Milliwatts()+powers[n-2].Milliwatts() > l.Overload.Milliwatts() {
			return true
		}
	}
	return false
}
