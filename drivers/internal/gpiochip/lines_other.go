//go:build !linux

package gpiochip

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
)

var errNeedsLinux = errors.New("GPIO lines need Linux")

// Lines exists on Linux only.
type Lines struct{}

// Label fails outside Linux.
func Label(string) (string, error) { return "", errNeedsLinux }

// Output fails outside Linux.
func Output(string, int, gpio.Level) (*Lines, error) { return nil, errNeedsLinux }

// Inputs fails outside Linux.
func Inputs(string, []int, gpio.Pull) (*Lines, error) { return nil, errNeedsLinux }

// Set fails outside Linux.
func (*Lines) Set(gpio.Level) error { return errNeedsLinux }

// Levels fails outside Linux.
func (*Lines) Levels() (uint64, error) { return 0, errNeedsLinux }

// Drain fails outside Linux.
func (*Lines) Drain(func(Event)) error { return errNeedsLinux }

// Close fails outside Linux.
func (*Lines) Close() error { return errNeedsLinux }
