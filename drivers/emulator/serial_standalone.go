package emulator

import (
	"cmp"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

// Delays is the Source and the Fabric of an emulator that stands alone: no
// light, only the time that it would take. A zero field means 10 ms.
type Delays struct {
	// Move is the time to tune or to switch.
	Move time.Duration
	// Start is the time from enabling a laser to stable light.
	Start time.Duration
}

const defaultDelay = 10 * time.Millisecond

// Tune takes the time Move.
func (d Delays) Tune(drivers.Frequency) drivers.Time { return d.move() }

// Emit takes the time Start to switch on, and none to switch off.
func (d Delays) Emit(on bool) drivers.Time {
	if !on {
		return 0
	}
	return drivers.FromDuration(cmp.Or(d.Start, defaultDelay))
}

// SetPower does nothing.
func (Delays) SetPower(drivers.Power) {}

// Connect takes the time Move.
func (d Delays) Connect(_, _ int) drivers.Time { return d.move() }

// Disconnect does nothing.
func (Delays) Disconnect(int) {}

func (d Delays) move() drivers.Time { return drivers.FromDuration(cmp.Or(d.Move, defaultDelay)) }
