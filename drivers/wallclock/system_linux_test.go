package wallclock

import (
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ponbench/ponbench/drivers"
)

func TestKernelStampsLandOnTheClock(t *testing.T) {
	clock := New()
	var stamp unix.Timespec
	before := clock.Now()
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &stamp); err != nil {
		t.Fatal(err)
	}
	const margin = 50 * drivers.Microsecond
	at := clock.FromMonotonic(time.Duration(stamp.Nano()))
	after := clock.Now()
	if at < before-margin || at > after+margin {
		t.Errorf("a stamp taken between %v and %v converts to %v", before, after, at)
	}
}

func TestLockThreadReportsWhatItGotAndUndoesIt(t *testing.T) {
	type settings struct{ policy, slack, procs int }
	read := func() settings {
		attr, err := unix.SchedGetAttr(0, 0)
		if err != nil {
			t.Skip("the thread's policy cannot be read:", err)
		}
		slack, _ := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0)
		return settings{int(attr.Policy), slack, runtime.GOMAXPROCS(0)}
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	before := read()
	thread := LockThread()
	during := read()
	thread.Unlock()
	thread.Unlock()
	priorityAgrees := (during.policy == unix.SCHED_FIFO) == (thread.Priority == nil)
	slackAgrees := (during.slack <= 1) == (thread.Slack == nil)
	if !priorityAgrees || !slackAgrees || during.procs <= before.procs {
		t.Errorf("reported %q, but had %+v", thread, during)
	}
	if after := read(); after != before {
		t.Errorf("had %+v, left with %+v", before, after)
	}
}
