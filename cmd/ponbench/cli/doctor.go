package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/doctor"
	"github.com/ponbench/ponbench/testbed/rig"
)

func newDoctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor [EXPERIMENT]",
		Short: "Check a bench's devices and light paths",
		Long: `Open and identify each device. Then light one path at a time, and check that
the right receiver, and no other, sees it. Last, measure each path's delay, and
check that the light can be timed finely enough for the experiment.

The default bench is desk. The exit status is 1 if a fault is found.`,
		Example: `  ponbench doctor
  ponbench doctor --bench bench.yaml --backend hardware
  ponbench doctor --set 'model.faults.swapped_receivers=[0,1]'`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := addConfigFlags(cmd, benchFlags(), flagsNamed(experimentFlags(), "duration", "guard"))
	asJSON := cmd.Flags().Bool("json", false, "print the findings as JSON")
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := loadDesk(flags, args)
		if err != nil {
			return err
		}
		return withWireLog(cmd, func(o rig.Options) error { return examine(cmd, c, o, *asJSON) })
	}
	return cmd
}

func examine(cmd *cobra.Command, c config.Config, o rig.Options, asJSON bool) error {
	report, err := doctor.Examine(cmd.Context(), c, o)
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, config.ErrInvalid):
		return err
	case asJSON:
		err = cmp.Or(err, term.JSON(cmd.OutOrStdout(), report))
	default:
		term.Doctor(cmd.OutOrStdout(), &report)
	}
	if err == nil && !report.OK {
		return fmt.Errorf("the bench is not ready; faults found: %d", len(report.Faults))
	}
	return err
}

// loadDesk is load, with desk as the bench unless a file or a flag names another.
func loadDesk(flags *configFlags, args []string) (config.Config, error) {
	if len(args) > 0 {
		return flags.load(args)
	}
	return flags.load(nil, config.Setting{Key: "bench", Value: "desk"})
}

func flagsNamed(flags []keyFlag, names ...string) (picked []keyFlag) {
	for _, f := range flags {
		if slices.Contains(names, f.name) {
			picked = append(picked, f)
		}
	}
	return picked
}
