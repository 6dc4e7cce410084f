// Package cli is the ponbench command line. A program that registers its own
// schedulers or drivers, and then calls Main, has every command.
package cli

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

// Main runs the command that os.Args names. If that fails, it ends the process.
// Schedulers and drivers must have been registered by then.
func Main() {
	ctx, stdout, stderr := catchSignals()
	root := newRootCommand()
	root.SetArgs(protectNegatives(root, os.Args[1:]))
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		err = stdout.err()
	}
	if err != nil {
		fmt.Fprintln(stderr, "ponbench:", err)
		if mayBeLit(err) {
			fmt.Fprintln(stderr, "Switch the light off by hand, or mend the link and run:", darkenCommand(cmd))
		}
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
