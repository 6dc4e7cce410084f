// Command ponbench runs upstream-scheduling experiments on a TWDM-PON optical
// bench: simulated, emulated or real.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/ponbench/ponbench/testbed/config"
)

// Exit statuses. Collisions are a result, and exit with 0.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

func main() {
	ctx, stdout, stderr := catchSignals()
	root := newRootCommand()
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		err = stdout.err()
	}
	if err != nil {
		fmt.Fprintln(stderr, "ponbench:", err)
		os.Exit(exitStatus(err))
	}
}

func exitStatus(err error) int {
	switch {
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, config.ErrInvalid):
		return exitBadInput
	}
	return exitFailed
}
