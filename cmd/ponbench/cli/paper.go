package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/axes"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/paperfiles"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/paper"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const paperSeeds = 3

func newPaperCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Repeat the CEVF paper's simulations, and judge its claims",
		Long: `Simulate the CEVF paper's 64 ONUs with 2, 4 and 8 receivers and groups of 4 and
8. Write its three throughput figures as SVG, PDF and CSV, and print each of its
claims with our figure and whether the claim holds.

The paper compares CEVF (constrained earliest void filling) with EFT-VF (earliest
finish time with void filling). Its "group domain" is a network in which the ONUs
of a group share a switch port, and so collide if they send at once.

The flags change what the paper leaves open. Without --duration a run lasts
250ms, or 2s at load 1. The same command again resumes.`,
		Example: `  ponbench paper --out figures
  ponbench paper --seeds 10 --duration 5s
  ponbench paper --max-grant 15000B --set model.rtt_max=1100us`,
		Args: cobra.NoArgs,
	}
	backend := only(benchFlags(), "backend")
	backend[0].choices = words([]config.Backend{config.Sim, config.Ideal})
	flags := addConfigFlags(cmd, backend, only(benchFlags(), "seed"),
		only(experimentFlags(), "duration", "guard", "switch-time", "peak-rate", "packet-size", "max-grant"))
	seeds := cmd.Flags().Int("seeds", paperSeeds, "`number` of seeds, counted up from --seed or 1")
	var o sweep.Options
	addWorkersFlag(cmd, &o)
	cmd.Flags().StringVar(&o.Out, "out", "",
		"`folder` for the figures and the sweep behind them (default runs/paper-<id of the grid>)")
	asJSON := cmd.Flags().Bool("json", false, "print the claims as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		study, err := newStudy(flags, *seeds)
		if err != nil {
			return err
		}
		o.Out = cmp.Or(o.Out, filepath.Join("runs", "paper-"+study.Plan.Grid.ID))
		claims, err := runStudy(cmd, study, o)
		if err != nil {
			return err
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), map[string][]paper.Claim{"claims": claims})
		}
		grid := &study.Plan.Grid
		fmt.Fprintf(cmd.OutOrStdout(), "The paper's claims beside %s runs (%s):\n\n",
			term.Count(grid.Size()), term.Provenance(grid.Config.Backend))
		term.Table(cmd.OutOrStdout(), paperfiles.ClaimsTable(claims))
		return nil
	}
	return cmd
}

func newStudy(flags *configFlags, seeds int) (*paper.Study, error) {
	settings, err := flags.settings()
	if err != nil {
		return nil, err
	}
	spec, err := axes.Parse(settings, nil)
	if err != nil {
		return nil, err
	}
	if len(spec.Seeds) < 2 || flags.flags.Changed("seeds") {
		if err := spec.CountSeeds(seeds); err != nil {
			return nil, err
		}
	}
	if len(spec.Axes) > 0 {
		key := spec.Axes[0].Keys[0]
		return nil, config.Invalid(fmt.Errorf("%s: give one value, or use 'ponbench sweep' for a list", key))
	}
	return paper.New(spec.Fixed, spec.Seeds)
}

func runStudy(cmd *cobra.Command, study *paper.Study, o sweep.Options) ([]paper.Claim, error) {
	result, err := runSweep(cmd, study.Plan, o)
	if err != nil {
		return nil, err
	}
	findings, err := study.Conclude(cmd.Context(), result, o.Workers)
	if err != nil {
		return nil, err
	}
	files, err := paperfiles.All(findings)
	if err != nil {
		return nil, err
	}
	for _, f := range files {
		path := filepath.Join(o.Out, f.Name)
		if checkNew(path) != nil {
			continue // from the same runs, and perhaps edited since
		}
		// By way of a draft, or a file that was cut short would be kept next time.
		if err := os.WriteFile(path+".draft", f.Text, 0o666); err != nil {
			return nil, err
		}
		if err := os.Rename(path+".draft", path); err != nil {
			return nil, err
		}
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "The figures, their numbers and claims.csv are in", o.Out)
	return findings.Claims(), nil
}
