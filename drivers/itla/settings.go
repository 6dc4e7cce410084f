package itla

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// do runs an action, and then checks the settings if the link had a fault.
func (d *Dev) do(ctx context.Context, action string, f func(*serialport.Turn) error) error {
	return failsafe.Do(ctx, d, d.port, action, func(t *serialport.Turn) error {
		if err := f(t); err != nil {
			return err
		}
		return d.audit(t)
	})
}

func (d *Dev) set(t *serialport.Turn, reg register, value uint16) error {
	err := d.write(t, reg, value)
	if err == nil {
		d.settings[reg] = value
	} else if !refused(err) {
		d.needsAudit = true // the write may or may not have happened
	}
	return err
}

// checkPower keeps a module that has restarted from being lit at its own default power.
func (d *Dev) checkPower(t *serialport.Turn) error {
	got, err := d.power(t, regPWR)
	want := drivers.Power(int16(d.settings[regPWR]))
	if err == nil && got != want {
		return fmt.Errorf("its power is set to %v, not %v: it may have restarted", got, want)
	}
	return err
}

// audit reads every setting back after a resync, and restores any that changed.
func (d *Dev) audit(t *serialport.Turn) error {
	const rounds = 8 // the audit itself may need a resync
	for range rounds {
		if !d.needsAudit {
			return nil
		}
		d.needsAudit = false
		for _, reg := range slices.Sorted(maps.Keys(d.settings)) {
			got, err := d.read(t, reg)
			want := d.settings[reg]
			switch {
			case err != nil, got == want:
			case reg == regResEna && want == outputOn:
				err = errWentOff // only the caller may light it again
			default:
				err = d.write(t, reg, want)
			}
			if err != nil {
				d.needsAudit = true
				return fmt.Errorf("check the settings after a link fault: %w", err)
			}
		}
	}
	return fmt.Errorf("%w: too many link faults to trust the settings", serialport.ErrGarbled)
}
