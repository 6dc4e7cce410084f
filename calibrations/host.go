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
	// leastJitter covers a few actions that fall due together, and thinking is
	// what the controller gets for judging a burst and granting the next.
	leastJitter = 50 * drivers.Microsecond
	thinking    = 100 * drivers.Microsecond
)

func (s *survey) measureHost(ctx context.Context) error {
	if s.profile.Measured.Host != nil {
		return nil
	}
	if err := s.report(0, 1); err != nil {
		return err
	}
	var late samples
	thread, err := s.punctually(func() (err error) {
		late, err = s.wake(ctx)
		return err
	})
	if err != nil {
		return err
	}
	h := &Host{
		Thread: thread, Lateness: late.figure(0, 0), Commands: map[string]Figure{},
		P99: late.quantile(0.99), P999: late.quantile(0.999), Max: late.quantile(1),
	}
	for _, c := range s.commands(ctx) {
		f, err := s.timeCommand(ctx, c.call)
		if err != nil {
			return err
		}
		if f.Median > 0 {
			h.Commands[c.role] = f
		}
	}
	s.profile.Measured.Host = h
	s.scheduleHost(h)
	return s.report(1, 1)
}

// wake closes a gate that is closed already, at one deadline after another,
// and returns how late each was done.
func (s *survey) wake(ctx context.Context) (samples, error) {
	late := make(samples, s.wakes)
	for i := range late {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		// Counting from now keeps one stall from showing in many samples.
		due := s.now() + wakePeriod
		s.rig.Clock.SleepUntil(due)
		if err := s.rig.ONUs[s.onus[i%len(s.onus)]].Gate.Set(false); err != nil {
			return nil, err
		}
		late[i] = s.now() - due
	}
	return late, nil
}

// A command is something that a device can be asked again and again, in the dark.
type command struct {
	role string
	call func() error
}

func (s *survey) commands(ctx context.Context) []command {
	list := []command{{"timestamper", func() (err error) {
		s.edges, err = s.rig.Edges(s.edges[:0])
		return err
	}}}
	for _, onu := range s.onus {
		o := s.rig.ONUs[onu]
		list = append(list,
			command{fmt.Sprint("gate", onu), func() error { return o.Gate.Set(false) }},
			command{fmt.Sprint("laser", onu), func() error {
				_, err := o.Laser.Locked(ctx)
				return err
			}})
	}
	for i, receiver := range s.rig.Receivers {
		if receiver.Resets {
			list = append(list, command{fmt.Sprint("receiver", i), receiver.Reset})
		}
	}
	if s.rig.Switch != nil {
		var receiver int
		list = append(list, command{"switch", func() error {
			receiver = (receiver + 1) % len(s.rig.Receivers)
			return s.rig.Steer(ctx, s.onus[0], receiver)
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

func (s *survey) timeCommand(ctx context.Context, call func() error) (Figure, error) {
	var took samples
	err := s.repeat(ctx, commandCalls, func() error {
		before := s.now()
		err := call()
		took = append(took, s.now()-before)
		return err
	})
	if err != nil {
		return Figure{}, err
	}
	return took.figure(0, 0), nil
}

// repeat calls sample up to n times, and fewer if it is slow.
func (s *survey) repeat(ctx context.Context, n int, sample func() error) error {
	began := s.now()
	for i := 0; i < n && (i < s.fewest || s.now()-began < patience); i++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := sample(); err != nil {
			return err
		}
	}
	return nil
}

// scheduleHost sets how late an action may be. Lateness beyond that costs a
// burst but harms no result, so the rarest stalls are not waited for.
func (s *survey) scheduleHost(h *Host) {
	var jitter, lead drivers.Time
	if s.rig.RealTime {
		jitter = roundUp(leastJitter+min(2*h.P99, h.Max), 2)
	}
	if given := s.config.Timing.HostJitter; s.config.Overridden("timing.host_jitter") && given != config.Auto {
		jitter = given
	}
	if s.rig.RealTime {
		lead = roundUp(jitter+thinking+h.Commands["timestamper"].Median, 2)
	}
	s.profile.Schedule.HostJitter, s.profile.Schedule.HostLead = &jitter, &lead
}
