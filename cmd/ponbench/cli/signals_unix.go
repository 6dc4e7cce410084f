//go:build unix

package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/ponbench/ponbench/testbed/rig"
)

// catchSuspension makes Ctrl-Z end a command that holds a bench, whose lasers
// would otherwise stay lit and unwatched. Any other command is suspended as usual.
func catchSuspension(cancel context.CancelCauseFunc) {
	suspensions := make(chan os.Signal, 1)
	signal.Notify(suspensions, syscall.SIGTSTP)
	go func() {
		for s := range suspensions {
			// A halt that fails is reported as the command ends.
			if held, _ := rig.Abort(interruption{s}); held {
				cancel(interruption{s})
			} else {
				_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP) // a process may always signal itself
			}
		}
	}()
}
