// Package failsafe holds the rule that the serial laser drivers share: after
// any error, the laser is dark, or the error says that it may not be.
package failsafe

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// HaltLimit bounds the Halt of a serial instrument.
const HaltLimit = 3 * time.Second

// A Step is some work on a laser's port.
type Step = func(*serialport.Turn) error

// Do runs the action f on the laser's port, and halts the laser if it fails.
func Do(ctx context.Context, laser drivers.Device, port *serialport.Port, action string, f Step) error {
	return HaltAfter(port.Do(ctx, f), laser, action)
}

// HaltAfter halts the laser if its action has ended in an error, and adds both to that.
func HaltAfter(err error, laser drivers.Device, action string) error {
	if err == nil {
		return nil
	}
	stillLit := laser.Halt()
	if stillLit != nil {
		return fmt.Errorf("%v: %s: %w; %w", laser, action, err, stillLit)
	}
	return fmt.Errorf("%v: %s: %w", laser, action, err)
}

// Halt seizes the laser's port and calls darken until it succeeds or time is up.
func Halt(laser drivers.Device, port *serialport.Port, darken Step) error {
	return HaltWithin(HaltLimit, laser, port, darken)
}

// HaltWithin is Halt for a laser that may need longer to answer.
func HaltWithin(limit time.Duration, laser drivers.Device, port *serialport.Port, darken Step) error {
	if err := port.Preempt(limit, darken); err != nil {
		return fmt.Errorf("%v: cannot confirm that the output is off, so it MAY BE LIT: %w", laser, err)
	}
	return nil
}

// Unconfirmed records the settings whose last change broke off, so that the laser
// could be set to anything.
type Unconfirmed struct{ Frequency, Power bool }

// Check returns an error if it is not safe to light the laser.
func (u Unconfirmed) Check() error {
	switch {
	case u.Frequency:
		return errors.New("the last change of frequency failed part-way: tune again first")
	case u.Power:
		return errors.New("the last change of power failed part-way: set it again first")
	}
	return nil
}
