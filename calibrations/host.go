package calibrations

import (
	"context"
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// wakePeriod is long enough for the thread to sleep, and no divisor of a kernel's tick.
	wakePeriod   = 730 * drivers.Microsecond
	commandCalls = 15
	// leastJitter covers a few actions that fall due together.
	leastJitter = 50 * drivers.Microsecond
	// decidingTime is what the controller gets for judging a burst and granting the next.
	decidingTime = 100 * drivers.Microsecond
)

// hostClock is the gauge of times that are the host's own.
var hostClock = gauge{onHost: true}

func (c *calibrator) measureHost(ctx context.Context) error {
	if c.profile.Measured.Host != nil {
		return nil
	}
	if err := c.report(0, 1); err != nil {
		return err
	}
	var late samples
	thread, err := c.onLockedThread(func() (err error) {
		late, err = c.wake(ctx)
		return err
	})
	if err != nil {
		return err
	}
	h := &Host{
		Thread: thread, Lateness: hostClock.figure(late, 0).stated(), Commands: map[string]Figure{},
		P99: late.quantile(0.99), P999: late.quantile(0.999), Max: late.quantile(1),
	}
	for _, command := range c.commands(ctx) {
		f, err := c.timeCommand(ctx, command.call)
		if err != nil {
			return err
		}
		if f.Median > 0 {
			h.Commands[command.role] = f.stated()
		}
	}
	c.profile.Measured.Host = h
	c.scheduleHost(h)
	return c.report(1, 1)
}

// wake closes a gate that is closed already, at one deadline after another,
// and returns how late each was done.
func (c *calibrator) wake(ctx context.Context) (samples, error) {
	late := make(samples, c.budget.wakes)
	for i := range late {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		gate := c.rig.ONUs[c.onus[i%len(c.onus)]].Gate
		// Counting from now keeps one stall from showing in many samples.
		due := c.now() + wakePeriod
		c.rig.Clock.SleepUntil(due)
		if err := gate.Set(false); err != nil {
			return nil, err
		}
		late[i] = c.now() - due
	}
	return late, nil
}

// A command is something that a device can be asked again and again, in the dark.
type command struct {
	role string
	call func() error
}

func (c *calibrator) commands(ctx context.Context) []command {
	readEdges := func() (err error) {
		c.edges, err = c.rig.Edges(c.edges[:0])
		return err
	}
	list := []command{{"timestamper", readEdges}}
	for _, onu := range c.onus {
		o := c.rig.ONUs[onu]
		closeGate := func() error { return o.Gate.Set(false) }
		askForLock := func() error {
			_, err := o.Laser.Locked(ctx)
			return err
		}
		list = append(list, command{fmt.Sprint("gate", onu), closeGate}, command{fmt.Sprint("laser", onu), askForLock})
	}
	for i, receiver := range c.rig.Receivers {
		if receiver.Resets {
			list = append(list, command{fmt.Sprint("receiver", i), receiver.Reset})
		}
	}
	if c.rig.Switch != nil {
		var receiver int
		list = append(list, command{"switch", func() error {
			receiver = (receiver + 1) % len(c.rig.Receivers)
			return c.rig.Steer(ctx, c.onus[0], receiver)
		}})
	}
	return list
}

// slowestLaser returns how long any laser takes to answer, or zero if h is nil.
func (h *Host) slowestLaser() (slowest drivers.Time) {
	if h == nil {
		return 0
	}
	for role, f := range h.Commands {
		if strings.HasPrefix(role, "laser") {
			slowest = max(slowest, f.Median)
		}
	}
	return slowest
}

// usualLateness returns the lateness that 99 % of actions stay within, or zero if h is nil.
func (h *Host) usualLateness() drivers.Time {
	if h == nil {
		return 0
	}
	return h.P99
}

func (c *calibrator) timeCommand(ctx context.Context, call func() error) (Figure, error) {
	var took samples
	err := c.repeat(ctx, commandCalls, func() error {
		before := c.now()
		err := call()
		took = append(took, c.now()-before)
		return err
	})
	if err != nil {
		return Figure{}, err
	}
	return hostClock.figure(took, 0), nil
}

// scheduleHost sets how late an action may be. Lateness beyond that costs a
// burst but harms no result, so the rarest stalls are not waited for.
func (c *calibrator) scheduleHost(h *Host) {
	var jitter, lead drivers.Time
	if c.rig.RealTime {
		jitter = roundUp(leastJitter+min(2*h.P99, h.Max), 2)
	}
	if given := c.config.Timing.HostJitter; c.config.Overridden("timing.host_jitter") && given != config.Auto {
		jitter = given
	}
	if c.rig.RealTime {
		lead = roundUp(jitter+decidingTime+h.Commands["timestamper"].Median, 2)
	}
	c.profile.Schedule.HostJitter = &jitter
	c.profile.Schedule.HostLead = &lead
}
