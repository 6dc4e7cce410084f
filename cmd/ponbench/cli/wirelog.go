package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const wireLogFlag = "log-wire"

func addWireLogFlag(cmd *cobra.Command) {
	cmd.Flags().String(wireLogFlag, "",
		"append every exchange with an instrument to this `file` (- for standard error)")
}

// openWireLog returns a nil writer if the command has no --log-wire.
func openWireLog(cmd *cobra.Command) (log io.Writer, closeLog func(), err error) {
	path, _ := cmd.Flags().GetString(wireLogFlag)
	switch path {
	case "":
		return nil, func() {}, nil
	case "-":
		return cmd.ErrOrStderr(), func() {}, nil
	default:
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return nil, nil, config.Invalid(fmt.Errorf("--%s: %w", wireLogFlag, err))
		}
		return f, func() { _ = f.Close() }, nil
	}
}

// withWireLog calls use with the options that --log-wire asks for.
func withWireLog(cmd *cobra.Command, use func(rig.Options) error) error {
	log, closeLog, err := openWireLog(cmd)
	if err != nil {
		return err
	}
	defer closeLog()
	return use(rig.Options{WireLog: log})
}
