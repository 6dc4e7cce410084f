//go:build !linux

package wallclock

import (
	"errors"
	"time"
)

var errNeedsLinux = errors.New("needs Linux")

func monotonicAt(time.Time) (origin time.Duration, ok bool) { return 0, false }

func sleepUntil(time.Duration) { panic("wallclock: a precise clock outside Linux") }

func tightenSlack() (undo func() error, err error) { return nil, errNeedsLinux }

func raisePriority() (undo func() error, err error) { return nil, errNeedsLinux }
