package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// mayBeLit reports whether a command that ended with this error may have left light on.
func mayBeLit(err error) bool {
	// A laser that fails to open reports this in its own words.
	return errors.Is(err, rig.ErrLit) || strings.Contains(err.Error(), "MAY BE LIT")
}

// interruptedSafely reports whether a signal ended the work, and every device was then halted.
func interruptedSafely(err error) bool {
	return errors.Is(err, context.Canceled) && !mayBeLit(err)
}

// sayIfDark tells whoever interrupted work on a bench that the light is off, if it is.
func sayIfDark(cmd *cobra.Command, c *config.Config, err error) {
	if c.Backend.RealTime() && interruptedSafely(err) {
		fmt.Fprintln(cmd.ErrOrStderr(),
			"The bench is dark: every gate is closed, and every laser that has an off switch is off.")
	}
}
