// Package tdc7200 drives the TDC7200 time-to-digital converter on SPI
// (Texas Instruments SNAS647D), for one start and one stop at a time.
package tdc7200

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

const (
	resetWidth = 100 * time.Microsecond
	// wakeTime is how long after ENABLE the chip has its full accuracy.
	wakeTime  = 1500 * time.Microsecond
	leastPoll = 50 * drivers.Microsecond
)

// Dev is a drivers.IntervalTimer. Only Halt may be called concurrently.
type Dev struct {
	opts   Opts
	conn   spi.Conn
	config [configLen]byte
	armed  atomic.Bool
}

var _ drivers.IntervalTimer = (*Dev)(nil)

// New resets the chip if it can, configures it, and reads that back. The chip
// has no identity, so this is also the check that it is there.
func New(port spi.Port, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "tdc7200 on "+port.String())
	d := &Dev{opts: opts}
	if err := d.open(port); err != nil {
		return nil, chip.Named(opts.Name, err)
	}
	return d, nil
}

func (d *Dev) open(port spi.Port) (err error) {
	if err := d.opts.complete(); err != nil {
		return err
	}
	d.config = d.opts.registers()
	d.conn, err = port.Connect(4*physic.MegaHertz, spi.Mode0, 8)
	if err != nil {
		return err
	}
	enable := d.opts.Enable
	if enable != nil {
		err := enable.Set(false)
		time.Sleep(resetWidth)
		if err := cmp.Or(err, enable.Set(true)); err != nil {
			return err
		}
		time.Sleep(wakeTime)
	}
	return chip.Retry(func() error { return cmp.Or(d.configure(), d.verify(false)) })
}

// String returns the chip's name.
func (d *Dev) String() string { return d.opts.Name }

// Resolution is the chip's nominal 55 ps. Each result uses its own calibration.
func (d *Dev) Resolution() drivers.Time { return nominalStep }

// Halt abandons the measurement. The chip has no documented way to disarm, and
// the next Arm discards whatever it catches.
func (d *Dev) Halt() error {
	d.armed.Store(false)
	return nil
}

// Arm readies the chip and reads that back. It restores a configuration that
// a glitch on ENABLE has wiped. No start may come before it returns.
func (d *Dev) Arm(ctx context.Context) error {
	err := ctx.Err()
	if err == nil && d.arm() != nil {
		err = chip.Retry(func() error { return cmp.Or(d.wake(), d.configure(), d.arm()) })
	}
	d.armed.Store(err == nil)
	return chip.Named(d.opts.Name, err)
}

func (d *Dev) arm() error { return cmp.Or(d.write(regConfig1, d.config[regConfig1]), d.verify(true)) }

// wake brings back a chip that was reset, or whose Enable line was halted.
func (d *Dev) wake() (err error) {
	if d.opts.Enable != nil {
		err = d.opts.Enable.Set(true)
	}
	time.Sleep(wakeTime)
	return err
}

// Interval waits for the armed measurement, for about Timeout and Range at
// most. A start without a stop gives drivers.ErrNoStop.
func (d *Dev) Interval(ctx context.Context) (drivers.Time, error) {
	interval, err := d.measure(ctx)
	d.armed.Store(false)
	return interval, chip.Named(d.opts.Name, err)
}

func (d *Dev) measure(ctx context.Context) (drivers.Time, error) {
	status, err := d.await(ctx)
	switch {
	case err != nil:
		return 0, err
	case status&statusOverflow != 0: // Whatever the other bits say.
		return 0, fmt.Errorf("%w within %v of the start", drivers.ErrNoStop, d.opts.Range)
	case status&statusStarted != 0 && status&statusResult == 0:
		return 0, errors.New("the measurement started but did not end: is CLOCK running?")
	case status&statusResult == 0:
		return 0, cmp.Or(d.verify(true), fmt.Errorf("no start edge within %v", d.opts.Timeout))
	}
	raw, err := d.readResult()
	if err != nil {
		return 0, err
	}
	return d.opts.interval(raw)
}

// await returns the status once the measurement has ended, or time is up.
func (d *Dev) await(ctx context.Context) (status byte, err error) {
	deadline := time.Now().Add((d.opts.Timeout + d.opts.Range).Duration())
	for {
		// Traffic disturbs a measurement, so it gets its whole range first.
		if err := chip.Sleep(ctx, max(d.opts.Range, leastPoll)); err != nil {
			return 0, err
		}
		if !d.armed.Load() {
			return 0, errors.New("not armed, or halted since")
		}
		late := time.Now().After(deadline)
		status, err = d.readStatus()
		if err != nil || late || status&(statusResult|statusOverflow) != 0 {
			return status, err
		}
	}
}
