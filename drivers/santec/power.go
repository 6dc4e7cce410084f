package santec

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// The typical range of a TSL-550, which cannot be asked.
	typicalMinPower = -17 * drivers.DBm
	typicalMaxPower = 13 * drivers.DBm
	// darkReading is the live power of a TSL-550 whose diode is off.
	darkReading = -40 * drivers.DBm
	// powerTolerance covers the wander of a live reading.
	powerTolerance = drivers.DBm / 10
	// maxPowerResends bounds how often a power that the laser does not show is set again.
	maxPowerResends = 3
)

var (
	errManualPower = errors.New("it is in manual power mode, where the attenuator sets the power " +
		"and the setting is ignored: choose automatic power control on its front panel")
	errPowerUnknown = errors.New("it does not show its power setting while it is off: set the power first")
)

// powerSetting is what the driver knows of the laser's power.
type powerSetting struct {
	// live says that the laser answers with the power of its diode, and not with the setting.
	live bool
	// wanted is valid once isSet.
	wanted drivers.Power
	isSet  bool
	// confirmed says that the laser has shown wanted since its diode came on.
	confirmed bool
	resends   int
}

// learnPowerQuery finds out what the power query means. The diode must be off.
func (d *Dev) learnPowerQuery(t *serialport.Turn) error {
	shown, err := d.set.power(t)
	d.power.live = shown <= darkReading
	return err
}

// SetPower sets the output power. A laser that shows only its live power is
// checked behind its closed shutter, which opens again here or in Locked.
func (d *Dev) SetPower(ctx context.Context, p drivers.Power) error {
	return failsafe.Do(ctx, d, d.port, "set power", func(t *serialport.Turn) error {
		if err := d.limits.CheckPower(p); err != nil {
			return err
		}
		if err := d.set.checkAutoPower(t); err != nil {
			return err
		}
		d.since = time.Now()
		d.power = powerSetting{live: d.power.live, wanted: p, isSet: true}
		err := d.sendPower(t)
		d.unconfirmed.Power = err != nil
		if err != nil || !d.enabled {
			return err
		}
		_, err = d.settle(t)
		return err
	})
}

func (d *Dev) sendPower(t *serialport.Turn) error {
	if !d.power.live {
		return d.set.setPower(t, d.power.wanted, true)
	}
	if err := d.closeShutter(t); err != nil {
		return err
	}
	return d.set.setPower(t, d.power.wanted, false)
}

// confirmPower reports whether an idle laser shows the power that was set, and
// sets it again if not. It comes before the shutter opens.
func (d *Dev) confirmPower(t *serialport.Turn) (bool, error) {
	if d.power.confirmed || !d.power.isSet {
		return true, nil
	}
	shown, err := d.set.power(t)
	if err != nil {
		return false, err
	}
	if nearPower(shown, d.power.wanted) {
		d.power.confirmed = true
		d.power.resends = 0
		return true, nil
	}
	if d.power.resends == maxPowerResends {
		d.unconfirmed.Power = true
		return false, fmt.Errorf("power: %w", mismatch(shown, d.power.wanted))
	}
	d.power.resends++
	return false, d.sendPower(t)
}

func nearPower(a, b drivers.Power) bool { return max(a-b, b-a) <= powerTolerance }
