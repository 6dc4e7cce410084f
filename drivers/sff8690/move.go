package sff8690

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

// move is the last Tune.
type move struct {
	// target is the tuning register's value, or 0 before any Tune.
	target uint16
	// fromRest is true if the module was not tuning before, so that a report
	// of tuning must be about this move.
	fromRest bool
	// oldFlags is what reading did not clear from regLatched before the move.
	oldFlags byte
	// The request is repeated after one refusal, and has failed after two.
	repeated, failed bool
}

// request asks a dark module for the move's target.
func (d *Dev) request() error {
	before, err := d.readPage(regState, regLatched-regState+1)
	if err != nil {
		return err
	}
	d.move.fromRest = before[0]&stateTuning == 0
	d.move.oldFlags = before[regLatched-regState]
	if d.grid.abilities&canSelfTune != 0 { // It would ignore the request.
		if err := d.module.Update(regControl, selfTuning, 0); err != nil {
			return err
		}
	}
	err = d.module.Write(d.grid.register(), 0xFF, byte(d.move.target>>8), byte(d.move.target))
	d.settled = after(d.opts.StatusLag)
	d.deadline = after(d.opts.LockTimeout)
	return err
}

// refused reports whether the module has newly flagged a bad channel.
func (d *Dev) refused() (bool, error) {
	if d.lit || d.move.target == 0 {
		return false, nil
	}
	flags, err := d.module.Latched(regLatched)
	return flags&^d.move.oldFlags&badChannel != 0, err
}

// advance takes the next step towards stable light, and reports whether none is left.
func (d *Dev) advance() (locked bool, err error) {
	state, tuned, err := d.readState()
	refused := false
	if err == nil {
		refused, err = d.refused()
	}
	switch {
	case err != nil:
		return false, err
	case refused && d.move.repeated:
		d.move.failed = true
		return false, fmt.Errorf("the module refuses %v as a bad channel", d.grid.decode(d.move.target))
	case refused: // The flag may have been a garbled bit.
		d.move.repeated = true
		return false, d.request()
	case d.move.failed:
		return false, errors.New("the last move failed: tune again")
	case state&stateTECFault != 0:
		return false, errors.New("the module reports a temperature-control fault")
	case d.move.target != 0 && tuned != d.move.target:
		return false, fmt.Errorf("the module is at %v, not %v: was it reset?",
			d.grid.decode(tuned), d.grid.decode(d.move.target))
	case d.busy(state):
		return false, d.keepWaiting(state)
	case time.Now().Before(d.settled):
		return false, nil
	case d.enabled && !d.lit:
		return false, d.light()
	}
	d.deadline = time.Time{}
	return true, nil
}

func (d *Dev) busy(state byte) bool {
	return state&stateTuning != 0 || state&stateUnlocked != 0 && (d.lit || !d.opts.LocksOnlyLit)
}

func (d *Dev) keepWaiting(state byte) error {
	if state&stateTuning != 0 && !d.lit && d.move.fromRest {
		d.settled = time.Time{} // The status is evidently fresh.
	}
	if d.deadline.IsZero() {
		d.deadline = after(d.opts.LockTimeout)
	}
	if time.Now().Before(d.deadline) {
		return nil
	}
	if state&stateTuning == 0 && !d.lit {
		return fmt.Errorf("no lock within %v, though tuning has ended: perhaps the module locks only when lit",
			d.opts.LockTimeout)
	}
	return fmt.Errorf("no lock within %v (state %#02x)", d.opts.LockTimeout, state)
}

func after(wait drivers.Time) time.Time { return time.Now().Add(wait.Duration()) }

// readState returns regState and the value of the tuning register.
func (d *Dev) readState() (state byte, tuned uint16, err error) {
	register, err := d.readPage(d.grid.register(), 2)
	if err != nil {
		return 0, 0, err
	}
	state, err = d.module.Byte(regState)
	return state, binary.BigEndian.Uint16(register), err
}
