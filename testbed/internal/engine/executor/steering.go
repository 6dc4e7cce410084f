package executor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A portState is a port's latest command.
type portState struct {
	// pending is the command while it is unfinished, and done the physical time
	// at which it finished.
	pending commandID
	done    drivers.Time
	// lead and by are the steerLead and steerBy of the burst that gave it.
	lead, by drivers.Time
}

func newPortStates(ports int) []portState {
	return slices.Repeat([]portState{{done: -drivers.Never}}, ports)
}

// steer commands the burst's route, unless it stands, and notes which command
// the burst depends on: its own, or an earlier one that may have been late.
//
// Whether a burst needs a command is decided only now, so a grant that fills a
// void revises its neighbour's action without touching it.
func (e *Executor) steer(ctx context.Context, b *burst, due drivers.Time) error {
	port := &e.ports[b.port]
	b.steerBy = due + e.commandTime()
	if e.routes.Stands(b.onu, b.Receiver) {
		// A burst that was granted less switch time still needs the earlier move to settle.
		shortfall := max(port.lead-b.steerLead, 0)
		b.steerBy = max(port.by, b.steerBy-shortfall)
	} else {
		accepted, err := e.command(ctx, b, port)
		if !accepted || err != nil {
			b.Late = true
			return err
		}
		e.routes.Change(b.onu, b.Receiver)
		port.lead, port.by = b.steerLead, b.steerBy
		b.Steered = e.protocol(due)
	}
	b.awaits = port.pending
	if b.awaits == 0 {
		e.steered(b, port.done)
	}
	return nil
}

// command is refused when a slow device is too far behind to take more.
func (e *Executor) command(ctx context.Context, b *burst, port *portState) (accepted bool, err error) {
	switch {
	case e.isSlow():
		id := e.slow.submit(b.port, b.Receiver)
		if id != 0 {
			port.pending = id
		}
		return id != 0, nil
	case e.timing.BySwitch:
		err = e.rig.Switch.Connect(ctx, b.port, b.Receiver)
	default:
		err = e.rig.ONUs[b.onu].Laser.Tune(ctx, e.bench.Channel(b.Receiver))
	}
	port.done = e.rig.Clock.Now()
	return true, err
}

func (e *Executor) isSlow() bool { return e.slow != nil && (e.timing.ByTuning || e.rig.SlowSwitch) }

// commandTime is how long after its time a command may be done.
func (e *Executor) commandTime() drivers.Time {
	t := &e.bench.Timing
	switch {
	case !e.isSlow():
		return t.HostJitter
	case e.timing.ByTuning:
		return t.HostJitter + t.LaserCommand
	default:
		return t.HostJitter + t.SwitchCommand
	}
}

// steered notes that the command which a burst depends on was done at a time, or later.
func (e *Executor) steered(b *burst, done drivers.Time) {
	b.Late = b.Late || done > b.steerBy
	if b.Steered != record.Absent || done > b.steerBy {
		b.Slack.Steer = b.steerBy - done
	}
}

// checkLock takes a burst whose light fell short, and blames the host if that
// was slow to ask for the lock: some lasers light only once asked.
func (e *Executor) checkLock(b *burst) {
	if e.slow == nil || !e.timing.ByTuning {
		return
	}
	done := e.ports[b.port].done + e.slow.lockDelay(b.onu)
	if done > b.steerBy {
		e.steered(b, done)
		b.Verdict = verdict.Late
	}
}

// checkSteering takes in what slow devices have finished, and marks b late if
// it is still waiting for one beyond its deadline.
func (e *Executor) checkSteering(b *burst) error {
	if e.slow == nil {
		return nil
	}
	return e.checkSlowSteering(b)
}

func (e *Executor) checkSlowSteering(b *burst) error {
	now := e.rig.Clock.Now()
	for c, ok := e.slow.finished(); ok; c, ok = e.slow.finished() {
		if c.err != nil {
			return c.err
		}
		if port := &e.ports[c.port]; port.pending == c.id {
			port.pending = 0
			port.done = c.done
		}
		for i := range e.bursts {
			if waiter := &e.bursts[i]; waiter.awaits == c.id {
				waiter.awaits = 0
				e.steered(waiter, c.done)
			}
		}
	}
	if b.awaits != 0 && now > b.steerBy {
		e.steered(b, now)
	}
	return nil
}
