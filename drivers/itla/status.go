package itla

import (
	"context"
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Status reads the laser's state.
func (d *Dev) Status(ctx context.Context) (drivers.LaserStatus, error) {
	s := drivers.LaserStatus{Identity: d.identity, Limits: d.limits}
	err := d.port.Do(ctx, func(t *serialport.Turn) (err error) {
		s.Frequency, err = d.frequency(t, present)
		if err != nil {
			return err
		}
		s.Power, err = d.power(t, regPWR)
		if err != nil {
			return err
		}
		s.Locked, err = d.idle(t)
		if err != nil {
			return err
		}
		state, err := d.read(t, regResEna)
		s.On = state&outputOn != 0
		return err
	})
	if err != nil {
		return drivers.LaserStatus{}, fmt.Errorf("%v: read status: %w", d, err)
	}
	return s, nil
}

// idle believes either sign of a pending operation, since modules differ.
func (d *Dev) idle(t *serialport.Turn) (bool, error) {
	r, err := d.call(t, request{reg: regNOP})
	return r.status != statusPending && r.data&pendingOps == 0, err
}

func (d *Dev) identify(t *serialport.Turn) error {
	kind, err := d.text(t, regDevTyp)
	if err != nil {
		return err
	}
	upper := strings.ToUpper(kind)
	if !strings.Contains(upper, "ITLA") && !strings.Contains(upper, "LASER") {
		return fmt.Errorf("the device type is %q, not a laser", kind)
	}
	id := &d.identity
	for _, field := range []struct {
		reg register
		dst *string
	}{{regMFGR, &id.Maker}, {regModel, &id.Model}, {regSerNo, &id.Serial}, {regRelease, &id.Firmware}} {
		*field.dst, err = d.text(t, field.reg)
		if err != nil {
			return err
		}
	}
	d.parts = 3
	if _, err := d.read(t, lowest[2]); refused(err) {
		d.parts = 2
	} else if err != nil {
		return err
	}
	return d.readLimits(t)
}

func (d *Dev) readLimits(t *serialport.Turn) (err error) {
	l := &d.limits
	l.MinFrequency, err = d.frequency(t, lowest)
	if err != nil {
		return err
	}
	l.MaxFrequency, err = d.frequency(t, highest)
	if err != nil {
		return err
	}
	l.MinPower, err = d.power(t, regOPSL)
	if err != nil {
		return err
	}
	l.MaxPower, err = d.power(t, regOPSH)
	return err
}

func (d *Dev) frequency(t *serialport.Turn, regs triple) (f drivers.Frequency, err error) {
	weights := [3]drivers.Frequency{drivers.Terahertz, 100 * drivers.Megahertz, drivers.Megahertz}
	for i, reg := range regs[:d.parts] {
		n, err := d.read(t, reg)
		if err != nil {
			return 0, err
		}
		f += drivers.Frequency(int16(n)) * weights[i]
	}
	return f, nil
}

func (d *Dev) power(t *serialport.Turn, reg register) (drivers.Power, error) {
	n, err := d.read(t, reg)
	return drivers.Power(int16(n)), err
}
