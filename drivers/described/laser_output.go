package described

import (
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Halt switches the output off and confirms it. It interrupts other calls, and
// keeps trying for three seconds, plus the time that the description allows to
// an operation under way.
func (l *Laser) Halt() error {
	limit := l.haltLimit(l.d.output.off, l.d.output.on.readBackWithin)
	return l.halt(limit, l.darkenAtOnce, func(limit time.Duration, f failsafe.Step) error {
		return failsafe.HaltWithin(limit, l, l.port, f)
	})
}

func (l *Laser) darkenAtOnce(t *serialport.Turn) (err error) {
	l.enabled = false
	// A halt opens a lost port again, and a new connection may need its login.
	// Where the old login still holds it may be refused, so only the read-back decides.
	if l.linkWasLost {
		_ = l.run(t, l.d.login, nil)
	}
	defer func() { l.linkWasLost = err != nil && (l.linkWasLost || errors.Is(err, serialport.ErrUnplugged)) }()
	if l.outOfStep {
		if err := l.sendOffUnchecked(t); err != nil {
			return err
		}
	}
	return l.darken(t)
}

// sendOffUnchecked sends the commands for off whatever the state of the link,
// because a laser that cannot be heard may still hear.
func (l *Laser) sendOffUnchecked(t *serialport.Turn) error {
	for _, each := range l.d.output.off {
		if each.send == nil || each.send.request.HasPassword() && l.opts.Password == "" {
			continue
		}
		if _, err := l.write(t, each.send, nil); err != nil {
			return err
		}
	}
	return nil
}

// darken switches the output off for good, unlocking the laser if it must.
func (l *Laser) darken(t *serialport.Turn) error {
	l.enabled = false
	return l.switchOff(t)
}

func (l *Laser) switchOff(t *serialport.Turn) error {
	l.lit = false
	l.lighting = nil
	return l.try(t, func() error {
		err := l.switchOffOnce(t)
		if l.d.unlock == nil || !errors.Is(err, errNotTaken) {
			return err
		}
		if locked := l.run(t, l.d.unlock, nil); locked != nil {
			return fmt.Errorf("%s; %w", err.Error(), locked)
		}
		return l.switchOffOnce(t)
	})
}

// switchOffOnce goes on after a step that is refused, because the next may
// work, and because some lasers refuse to go off when they are off already.
// Only the read-back decides.
func (l *Laser) switchOffOnce(t *serialport.Turn) error {
	l.reported = nil
	for i := range l.d.output.off {
		err := l.run(t, l.d.output.off[i:i+1], nil)
		if err == nil || errors.Is(err, errRefused) {
			continue
		}
		if !errors.Is(err, serialport.ErrGarbled) && !errors.Is(err, serialport.ErrTimeout) {
			return err
		}
		l.outOfStep = true
		if err := l.resync(t); err != nil {
			return err
		}
	}
	deadline := time.Now().Add(l.d.output.on.readBackWithin)
	return poll(t, func() (bool, error) {
		err := l.confirmOutput(t, false)
		if errors.Is(err, errNotTaken) && time.Now().Before(deadline) {
			return false, nil
		}
		return true, err
	})
}

// confirmOutput reads the output twice, because one flipped bit turns a 1 into a 0.
func (l *Laser) confirmOutput(t *serialport.Turn, wantOn bool) error {
	ask := l.d.output.ask
	for range 2 {
		reply, _, err := l.askFor(t, ask, nil)
		if err != nil {
			return err
		}
		if l.d.output.isOn.Matches(reply) == wantOn {
			continue
		}
		state := "still on"
		if wantOn {
			state = "off: check the interlock"
		}
		return ask.advise(fmt.Errorf("%w: %s gives %s (%s), so the output is %s",
			errNotTaken, l.show(ask, nil), l.quote(reply), ask.place, state))
	}
	return nil
}

func (l *Laser) isOn(t *serialport.Turn) (on bool, err error) {
	err = l.try(t, func() error {
		reply, _, err := l.askFor(t, l.d.output.ask, nil)
		if err != nil {
			return err
		}
		on = l.d.output.isOn.Matches(reply)
		return l.confirmOutput(t, on)
	})
	return on, err
}

// lightingChanges returns the switching on, and then the read-backs that had to wait for light.
func (l *Laser) lightingChanges() []*change {
	isOn := func(t *serialport.Turn) error { return l.confirmOutput(t, true) }
	changes := []*change{{action: l.d.output.on, confirm: isOn}}
	for _, c := range []*control{l.power, l.frequency} {
		if c.readable(true) && !c.readable(false) && c.wasSent {
			wait := action{readBackWithin: c.set.readBackWithin}
			changes = append(changes, &change{action: wait, confirm: c.confirmLit})
		}
	}
	return changes
}

// confirmLit is confirm for light that has just come on. It gives too much power no time to settle.
func (c *control) confirmLit(t *serialport.Turn) error {
	err := c.confirm(t)
	if !errors.Is(err, errNotTaken) {
		return err
	}
	got, err := c.readOnce(t, c.ask) // the first reply may have been damaged
	if err != nil {
		return err
	}
	if c.quantity == pattern.Power && got > c.sent+c.tolerance {
		return fmt.Errorf("it gives %v, which is more than the %v that was set",
			drivers.Power(got), drivers.Power(c.sent))
	}
	return c.compare(got)
}
