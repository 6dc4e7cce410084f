package sff8690

import (
	"cmp"
	"errors"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Opts describes a module. The default times are cautious; shorten them to
// what the module's datasheet promises.
type Opts struct {
	// Name starts the module's errors. The default names the bus.
	Name string
	// Transmit, if not nil, is on while the module may emit: an active-low
	// line to its Tx_Disable. It darkens the module even when I2C fails.
	Transmit drivers.Line
	// LineOnly leaves the soft TX disable alone, for a module that has none.
	// It needs Transmit.
	LineOnly bool
	// LocksOnlyLit is for a module that reports its wavelength as unlocked
	// for as long as it is disabled. It is then lit as soon as it has
	// finished tuning.
	LocksOnlyLit bool

	// OffTime, up to 1 s, is how long light lasts after it is disabled. The
	// default is 100 µs with Transmit, and otherwise 100 ms.
	OffTime drivers.Time
	// OnTime is how long light takes to appear. The default is 2 ms with
	// LineOnly, and otherwise 100 ms.
	OnTime drivers.Time
	// StatusLag is how long the module may take to admit that it is tuning.
	// Until it has, or this has passed, it is not believed to be locked. The
	// default is 100 ms.
	StatusLag drivers.Time
	// LockTimeout bounds the wait for lock. The default, 90 s, lets a cooled
	// module warm up.
	LockTimeout drivers.Time
}

// complete fills in the defaults and checks the result.
func (o *Opts) complete() error {
	const cautious = 100 * drivers.Millisecond
	if o.Transmit != nil {
		o.OffTime = cmp.Or(o.OffTime, 100*drivers.Microsecond)
	}
	if o.LineOnly {
		if o.Transmit == nil {
			return errors.New("without the soft TX disable, it needs a line to Tx_Disable")
		}
		o.OnTime = cmp.Or(o.OnTime, 2*drivers.Millisecond)
	}
	o.OffTime = cmp.Or(o.OffTime, cautious)
	o.OnTime = cmp.Or(o.OnTime, cautious)
	o.StatusLag = cmp.Or(o.StatusLag, cautious)
	o.LockTimeout = cmp.Or(o.LockTimeout, 90*drivers.Second)
	return cmp.Or(
		chip.InRange("the off time", o.OffTime, 0, drivers.Second),
		chip.InRange("the lock timeout", o.LockTimeout, 0, 600*drivers.Second),
		chip.InRange("the on time", o.OnTime, 0, o.LockTimeout),
		chip.InRange("the status lag", o.StatusLag, 0, o.LockTimeout))
}
