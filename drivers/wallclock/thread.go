package wallclock

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
)

// spareProcs is how many more goroutines may run at once per locked thread.
// A goroutine that wakes from a system call needs an idle slot in Go's
// scheduler; without one it queues for up to 10 ms, whatever its thread's
// priority. With slots to spare, the kernel decides who gets the core.
const spareProcs = 2

var procsMu sync.Mutex

// Thread is an operating-system thread set up for meeting deadlines.
type Thread struct {
	// Slack is nil if the timer slack is 1 ns, and otherwise says why not.
	Slack error
	// Priority is nil if the thread runs under SCHED_FIFO, and otherwise says why not.
	Priority error

	undo     []func() error
	unlocked bool
}

// LockThread ties the calling goroutine to its thread, makes that thread as
// punctual as it is permitted to, and raises GOMAXPROCS by two. The same
// goroutine must call Unlock.
//
// Until then, the goroutine should wait only in Clock.SleepUntil. Waits on
// channels, locks and timers are ended by ordinary threads, at their pace.
func LockThread() *Thread {
	addProcs(spareProcs)
	runtime.LockOSThread()
	t := new(Thread)
	t.Slack = t.apply(tightenSlack)
	t.Priority = t.apply(raisePriority)
	return t
}

func (t *Thread) apply(change func() (undo func() error, err error)) error {
	undo, err := change()
	if err == nil {
		t.undo = append(t.undo, undo)
	}
	return err
}

// Unlock undoes LockThread. A second call does nothing.
func (t *Thread) Unlock() {
	if t.unlocked {
		return
	}
	t.unlocked = true
	restored := true
	for _, undo := range slices.Backward(t.undo) {
		restored = undo() == nil && restored
	}
	// A thread that stays locked ends with its goroutine, and so cannot lend
	// its priority to others.
	if restored {
		runtime.UnlockOSThread()
	}
	addProcs(-spareProcs)
}

// String says what the thread got.
func (t *Thread) String() string {
	priority := "real-time priority"
	slack := "1 ns timer slack"
	if t.Priority != nil {
		priority = fmt.Sprintf("ordinary priority (%v)", t.Priority)
	}
	if t.Slack != nil {
		slack = fmt.Sprintf("ordinary timer slack (%v)", t.Slack)
	}
	return priority + ", " + slack
}

func addProcs(n int) {
	procsMu.Lock()
	defer procsMu.Unlock()
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + n)
}
