// Package chip holds what the GPIO, SPI and I2C drivers share: a lock that
// may be held across a wait, and bounded waits and retries.
package chip

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

const (
	attempts = 3 // of Retry
	maxReads = 8 // of Agree
)

// ErrorPause gives a busy device time before the next attempt.
const ErrorPause = time.Millisecond

// Lock is a mutex whose waiters, unlike those of sync.Mutex, let virtual time pass.
type Lock chan struct{}

// NewLock returns an open lock.
func NewLock() Lock { return make(Lock, 1) }

// Lock takes the lock.
func (l Lock) Lock() { l <- struct{}{} }

// Unlock releases the lock.
func (l Lock) Unlock() { <-l }

// Sleep waits for d, or returns the cause of ctx's end.
func Sleep(ctx context.Context, d drivers.Time) error {
	timer := time.NewTimer(d.Duration())
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return context.Cause(ctx)
}

// Retry calls try until it succeeds, three times at most, and returns its last error.
func Retry(try func() error) (err error) {
	for range attempts {
		err = try()
		if err == nil {
			break
		}
	}
	return err
}

// Agree calls read until two replies in a row are equal, eight times at most.
// It stands in for the checksum that SPI and I2C lack.
func Agree(read func() ([]byte, error)) ([]byte, error) {
	var previous []byte
	var failure error
	for range maxReads {
		reply, err := read()
		switch {
		case err != nil:
			failure = err
			time.Sleep(ErrorPause)
		case bytes.Equal(reply, previous):
			return reply, nil
		default:
			previous = reply
		}
	}
	return nil, cmp.Or(failure, errors.New("replies are garbled: no two in a row agree"))
}

// Named puts a device's name before err, unless err is nil.
func Named(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", name, err)
}

// InRange refuses a setting that lies outside low to high.
func InRange[T ~int | ~int64](setting string, value, low, high T) error {
	if value < low || value > high {
		return fmt.Errorf("%s is %v, outside %v to %v", setting, value, low, high)
	}
	return nil
}

// ClockOr returns clock, or a portable one if it is nil.
func ClockOr(clock drivers.Clock) drivers.Clock {
	if clock == nil {
		return wallclock.NewPortable()
	}
	return clock
}
