package sff8690

import (
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/sfp"
)

// selectPage precedes every use of the page, because a reset deselects it.
func (d *Dev) selectPage() error { return d.module.Update(regPage, 0xFF, tuningPage) }

func (d *Dev) readPage(offset byte, n int) ([]byte, error) {
	if err := d.selectPage(); err != nil {
		return nil, err
	}
	return d.module.Read(offset, n)
}

func (d *Dev) readPower() (drivers.Power, error) {
	monitor, err := d.module.Monitor()
	if errors.Is(err, drivers.ErrUnsupported) {
		return drivers.Dark, nil
	} else if err != nil {
		return drivers.Dark, err
	}
	reading, err := monitor.Read(sfp.TXPower)
	return sfp.Power(reading), err
}

func (d *Dev) light() error {
	d.lit = true
	if err := d.setSoftDisable(0); err != nil {
		return err
	}
	d.settled = after(d.opts.OnTime)
	d.deadline = after(d.opts.LockTimeout)
	if d.opts.Transmit == nil {
		return nil
	}
	return d.opts.Transmit.Set(true)
}

// darken disables the output by every means, and waits for the light to go.
func (d *Dev) darken() error {
	lineErr := d.cutLine()
	softErr := chip.Retry(d.disableSoftly)
	cut := d.opts.Transmit != nil && lineErr == nil || !d.opts.LineOnly && softErr == nil
	if !cut {
		return fmt.Errorf("the laser may still be on: %w", errors.Join(lineErr, softErr))
	}
	if d.lit {
		time.Sleep(d.opts.OffTime.Duration())
		d.lit = false
	}
	return errors.Join(lineErr, softErr)
}

// disableSoftly looks again at a module that was lit. On a very noisy bus, the
// two reads of one byte that must agree can both have the same bit wrong.
func (d *Dev) disableSoftly() error {
	const looks = 3
	if err := d.setSoftDisable(softDisable); err != nil || !d.lit || d.opts.LineOnly {
		return err
	}
	for range looks {
		status, err := d.module.Byte(sfp.Status)
		if err != nil {
			return err
		}
		if status&softDisable == 0 {
			return errors.New("soft TX disable: it does not stay set")
		}
	}
	return nil
}

func (d *Dev) cutLine() error {
	if d.opts.Transmit == nil {
		return nil
	}
	return d.opts.Transmit.Halt()
}

func (d *Dev) setSoftDisable(value byte) error {
	if d.opts.LineOnly {
		return nil
	}
	if err := d.module.Update(sfp.Status, softDisable, value); err != nil {
		return fmt.Errorf("soft TX disable: %w", err)
	}
	return nil
}
