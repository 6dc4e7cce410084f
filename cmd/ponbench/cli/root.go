package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ponbench",
		Short: "Run upstream-scheduling experiments on a TWDM-PON bench",
		Long: `ponbench runs upstream-scheduling experiments on an optical bench for a TWDM-PON:
a passive optical network with time- and wavelength-division multiplexing.
Each subscriber has an optical network unit (ONU), which sends bursts of light
to the receivers at the times that a scheduler grants.

--backend chooses what is driven:
  ideal      nothing: a burst is damaged only if the plan overlaps it with another
  sim        models of the lasers, fibres, switch and receivers
  emulated   the real drivers, talking to emulators of the instruments
  hardware   real instruments

Results go to standard output, progress to standard error. The exit status is
0 when done (collisions are a result), 1 when failed, 2 for bad usage or input,
and 130 when interrupted.`,
		Example: `  ponbench demo
  ponbench run --scheduler eft-vf --load 0.6
  ponbench replay capture.pcapng --scheduler cevf,eft-vf`,
		Version:       testbed.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	cobra.EnableCommandSorting = false
	addGroup(root, "Start here:", newDemoCommand(), newInitCommand(), newRunCommand())
	addGroup(root, "On a bench:",
		newDoctorCommand(), newCalibrateCommand(), newDeviceCommand(), newEmulateCommand(), newSafeCommand(),
		newDriversCommand())
	addGroup(root, "Captures:", newReplayCommand(), newTraceCommand(), newExportCommand())
	addGroup(root, "Studies:", newSweepCommand(), newPaperCommand(), newBoundCommand())
	addGroup(root, "Results:", newReportCommand(), newInfluxCommand())
	root.SetFlagErrorFunc(usageError)
	checkUsage(root)
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

func usageError(cmd *cobra.Command, err error) error {
	return config.Invalid(fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath()))
}

// checkUsage makes wrong arguments and missing flags bad input, for a command
// and those below it. Cobra alone takes an unknown subcommand as a call for help.
func checkUsage(cmd *cobra.Command) {
	checkArgs := cmd.Args
	if !cmd.Runnable() {
		checkArgs = noSuchCommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		err := cmd.ValidateRequiredFlags()
		if err == nil {
			err = cmd.ValidateFlagGroups()
		}
		if err == nil && checkArgs != nil {
			err = checkArgs(cmd, args)
		}
		if err != nil {
			return usageError(cmd, err)
		}
		return nil
	}
	for _, sub := range cmd.Commands() {
		checkUsage(sub)
	}
}

func noSuchCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	cmd.SuggestionsMinimumDistance = 2
	if similar := cmd.SuggestionsFor(args[0]); len(similar) > 0 {
		return fmt.Errorf("unknown command %q (did you mean %s?)", args[0], strings.Join(similar, " or "))
	}
	return fmt.Errorf("unknown command %q", args[0])
}
