package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func newCalibrateCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [PROFILE]",
		Short: "Measure briefly, and say whether a profile still holds",
		Long: `Measure the host, every path and each device's slowest move again, try the
profile's guard, and compare. The bench and its backend are the profile's, so a
profile of hardware lights that hardware, unless --bench names another.

The exit status is 0 in tolerance, and 1 out of tolerance or on a fault.`,
		Example: `  ponbench calibrate check paper
  ponbench calibrate check calibrations/lab.yaml --bench my-bench.yaml --json`,
		Args: cobra.MaximumNArgs(1),
	}
	var o calibrations.Options
	flags := addConfigFlags(cmd, benchFlags())
	named := cmd.Flags().String("calibration", "", "the profile's `file`, in place of the argument")
	addErrorRateFlag(cmd, &o)
	asJSON := cmd.Flags().Bool("json", false, "print the comparison as JSON")
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if (len(args) == 0) == (*named == "") {
			return usageError(cmd, errors.New("name one profile, as in 'calibrate check calibrations/lab.yaml'"))
		}
		path := cmp.Or(append(args, *named)...)
		p, err := calibrations.Read(path)
		if err != nil {
			return err
		}
		var defaults []config.Setting
		if !cmd.Flags().Changed("bench") {
			defaults = []config.Setting{
				{Key: "bench", Value: p.Source, Source: path},
				{Key: "backend", Value: string(p.Backend), Source: path},
			}
		}
		c, err := flags.load(nil, defaults...)
		if err != nil {
			return err
		}
		result, err := checkProfile(cmd, p, &c, o)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		title := fmt.Sprintf("%s against %s (%s)", path, c.Name, term.Provenance(c.Backend))
		if err := printComparison(cmd, title, &result, *asJSON); err != nil || result.Within {
			return err
		}
		return fmt.Errorf("%s is out of tolerance: calibrate again", path)
	}
	return cmd
}

func checkProfile(
	cmd *cobra.Command, p *calibrations.Profile, c *config.Config, o calibrations.Options,
) (result calibrations.Comparison, err error) {
	live := term.NewCalibrationProgress(cmd.ErrOrStderr(), c)
	defer live.Clear()
	o.Progress = func(at calibrations.Progress) error {
		live.Update(at)
		return nil
	}
	err = withWireLog(cmd, func(options rig.Options) error {
		o.Rig = options
		result, err = p.Check(cmd.Context(), *c, o)
		return err
	})
	return result, err
}

func newCalibrateDiffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff BEFORE AFTER",
		Short: "Compare two profiles",
		Long: `Set the times of two profiles side by side, and mark those that differ by more
than their tolerance. Differences are a result: the exit status is 0.`,
		Example: `  ponbench calibrate diff calibrations/monday.yaml calibrations/friday.yaml
  ponbench calibrate diff desk desk-mems`,
		Args: cobra.ExactArgs(2),
	}
	asJSON := cmd.Flags().Bool("json", false, "print the comparison as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		before, err := calibrations.Read(args[0])
		if err != nil {
			return err
		}
		after, err := calibrations.Read(args[1])
		if err != nil {
			return err
		}
		result := calibrations.Compare(before, after)
		return printComparison(cmd, args[0]+" against "+args[1], &result, *asJSON)
	}
	return cmd
}

func printComparison(cmd *cobra.Command, title string, c *calibrations.Comparison, asJSON bool) error {
	if asJSON {
		return term.JSON(cmd.OutOrStdout(), c)
	}
	term.Comparison(cmd.OutOrStdout(), title, c)
	return nil
}
