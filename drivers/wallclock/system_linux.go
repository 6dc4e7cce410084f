package wallclock

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// fifoPriority is below the kernel's interrupt threads (50), which deliver
// the edges and bus transfers that the thread depends on.
const fifoPriority = 10

// monotonicAt returns what CLOCK_MONOTONIC read at start. Package time runs
// on that clock but hides its value, so the offset is measured, from the
// reading that was bracketed most tightly.
func monotonicAt(start time.Time) (origin time.Duration, ok bool) {
	tightest := time.Duration(math.MaxInt64)
	for range 32 {
		var now unix.Timespec
		before := time.Since(start)
		if unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) != nil {
			return 0, false
		}
		width := time.Since(start) - before
		if width < tightest {
			tightest = width
			origin = time.Duration(now.Nano()) - before - width/2
		}
	}
	return origin, true
}

// sleepUntil sleeps to a time on CLOCK_MONOTONIC, through any signals.
func sleepUntil(deadline time.Duration) {
	at := unix.NsecToTimespec(int64(deadline))
	for errors.Is(unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &at, nil), unix.EINTR) {
		continue
	}
}

func tightenSlack() (undo func() error, err error) {
	set := func(ns int) error { return unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(ns), 0, 0, 0) }
	before, err := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0)
	if err != nil {
		return nil, err
	}
	return func() error { return set(before) }, set(1)
}

func raisePriority() (undo func() error, err error) {
	if runtime.NumCPU() < 2 {
		return nil, errors.New("on one core, SCHED_FIFO would starve the rest of the program")
	}
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return nil, err
	}
	// The flag keeps child processes ordinary. Only root may clear it again.
	before.Flags |= unix.SCHED_FLAG_RESET_ON_FORK
	fifo := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: fifoPriority, Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &fifo, 0); err != nil {
		return nil, fmt.Errorf("SCHED_FIFO needs CAP_SYS_NICE or an rtprio limit of %d: %w", fifoPriority, err)
	}
	return func() error { return unix.SchedSetAttr(0, before, 0) }, nil
}
