package executor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const unknown = -1

// routes is where the executor has led each port. With tunable lasers, each
// ONU counts as a port. Whether a burst needs a command is decided only when
// that is due, so a grant that fills a void revises its neighbour's action
// without touching it.
type routes struct {
	bySwitch, byTuning bool
	portOf             []int
	ports              []portState
	// holder is the port last led to each receiver. A matrix takes the
	// receiver from any other; a switch that does not ignores the extra command.
	holder  []int
	changes int64
}

type portState struct {
	receiver int
	// pending is the port's latest command while that is unfinished, and done
	// the physical time at which it finished.
	pending commandID
	done    drivers.Time
	// lead and by are the steerLead and steerBy of the burst that gave it.
	lead, by drivers.Time
}

func newRoutes(n *scheduler.Network) routes {
	r := routes{
		bySwitch: n.Architecture.HasSwitch(), byTuning: n.Architecture == scheduler.Splitter,
		holder: slices.Repeat([]int{unknown}, n.Receivers), ports: make([]portState, max(len(n.Groups), n.Ports())),
	}
	for i := range r.ports {
		r.ports[i] = portState{receiver: unknown, done: -drivers.Never}
	}
	for onu := range n.Groups {
		r.portOf = append(r.portOf, n.Port(onu))
		if r.byTuning {
			r.portOf[onu], r.ports[onu].receiver = onu, n.Home(onu)
		}
	}
	return r
}

func (r *routes) stands(port, receiver int) bool {
	return r.ports[port].receiver == receiver && (r.byTuning || r.holder[receiver] == port)
}

// steer commands the burst's route, unless it stands, and notes which command
// the burst depends on: its own, or an earlier one that may have been late.
func (e *Executor) steer(ctx context.Context, b *Burst) error {
	port := &e.routes.ports[b.port]
	b.steerBy = b.steerAt + e.commandTime()
	if e.routes.stands(b.port, b.Receiver) {
		// A burst that was granted no switch time still needs the earlier move to settle.
		b.steerBy = max(port.by, b.steerBy-max(port.lead-b.steerLead, 0))
	} else {
		accepted, err := e.command(ctx, b, port)
		if !accepted || err != nil {
			b.Late = true
			return err
		}
		port.receiver, e.routes.holder[b.Receiver] = b.Receiver, b.port
		port.lead, port.by = b.steerLead, b.steerBy
		e.routes.changes++
		b.Steered = e.protocol(b.steerAt)
	}
	if b.awaits = port.pending; b.awaits == 0 {
		e.steered(b, port.done)
	}
	return nil
}

// command is refused when a slow device is too far behind to take more.
func (e *Executor) command(ctx context.Context, b *Burst, port *portState) (accepted bool, err error) {
	switch {
	case e.isSlow():
		id := e.slow.submit(b.port, b.Receiver)
		if id != 0 {
			port.pending = id
		}
		return id != 0, nil
	case e.routes.bySwitch:
		err = e.rig.Switch.Connect(ctx, b.port, b.Receiver)
	default:
		err = e.rig.ONUs[b.onu].Laser.Tune(ctx, e.bench.Channel(b.Receiver))
	}
	port.done = e.rig.Clock.Now()
	return true, err
}

func (e *Executor) isSlow() bool { return e.slow != nil && (e.routes.byTuning || e.rig.SlowSwitch) }

// commandTime is how long after its time a command may be done.
func (e *Executor) commandTime() drivers.Time {
	switch t := &e.bench.Timing; {
	case !e.isSlow():
		return t.HostJitter
	case e.routes.byTuning:
		return t.HostJitter + t.LaserCommand
	default:
		return t.HostJitter + t.SwitchCommand
	}
}

// steered notes that the command which a burst depends on was done at a time, or later.
func (e *Executor) steered(b *Burst, done drivers.Time) {
	b.Late = b.Late || done > b.steerBy
	if b.Steered != record.Absent || done > b.steerBy {
		b.Slack.Steer = b.steerBy - done
	}
}

// checkLock takes a burst whose light fell short, and blames the host if that
// was slow to ask for the lock: some lasers light only once asked.
func (e *Executor) checkLock(b *Burst) {
	if e.slow == nil || !e.routes.byTuning {
		return
	}
	if done := e.routes.ports[b.port].done + e.slow.lockDelay(b.onu); done > b.steerBy {
		e.steered(b, done)
		b.Verdict = verdict.Late
	}
}

// checkSteering takes in what slow devices have finished, and marks b late if
// it is still waiting for one beyond its deadline.
func (e *Executor) checkSteering(b *Burst) error {
	if e.slow == nil {
		return nil
	}
	now := e.rig.Clock.Now()
	for c, ok := e.slow.finished(); ok; c, ok = e.slow.finished() {
		if c.err != nil {
			return c.err
		}
		if port := &e.routes.ports[c.port]; port.pending == c.id {
			port.pending, port.done = 0, c.done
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
