package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/axes"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

func newSweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep [EXPERIMENT]",
		Short: "Run a grid of experiments",
		Long: `Run every combination of some settings, with each seed, and write the means and
their 95 % intervals to cells.csv, and each run to runs.csv.

Any flag of a setting, and --set, takes a list such as 2,4,8, or a range such as
0.1:1:0.1 (start, end, step). Each combination is a cell, and all are checked first.
Simulated runs use all cores; on a bench they go in turn. A seed gives every
scheduler the same arrivals. The same command again resumes the sweep.

A run's own record is kept only if --record is given. With --influx-url, each
cell's results are copied to InfluxDB when the command ends.`,
		Example: `  ponbench sweep --scheduler cevf,eft-vf --load 0.1:1:0.1 --seeds 5
  ponbench sweep --groups 16,8 --onus-per-group 4,8 --together groups,onus-per-group
  ponbench sweep --set switch_time,model.switch_settle=24us,99us,1ms --load 1
  ponbench sweep experiment.yaml --guard 1us:5us:1us --shard 2/8 --out guards`,
		Args: cobra.MaximumNArgs(1),
	}
	grid := addGridFlags(cmd)
	var o sweep.Options
	addWorkersFlag(cmd, &o)
	cmd.Flags().TextVar(&o.Shard, "shard", sweep.Shard{},
		"do only part `I/N` of the runs; I counts from 1, or from 0")
	cmd.Flags().StringVar(&o.Out, "out", "",
		"`folder` to begin or resume the sweep in (default runs/sweep-<id of the grid>)")
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	addCalibrationFlags(cmd)
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		plan, err := grid.plan(cmd, args)
		if err != nil {
			return err
		}
		o.Out = cmp.Or(o.Out, filepath.Join("runs", "sweep-"+plan.Grid.ID))
		o.Records = cmd.Flags().Changed("record")
		result, err := runSweep(cmd, plan, o)
		if result == nil || err != nil && result.Done == 0 {
			return err
		}
		err = cmp.Or(err, printSweep(cmd, result, *asJSON))
		if err != nil {
			return err
		}
		outcome := "This shard is done. When all are, 'ponbench sweep merge' gathers their folders."
		if result.Complete() {
			outcome = "Wrote cells.csv and runs.csv in " + o.Out
		}
		fmt.Fprintln(cmd.ErrOrStderr(), outcome)
		return nil
	}
	cmd.AddCommand(newMergeCommand())
	return cmd
}

// gridFlags is the flags that say what a sweep runs.
type gridFlags struct {
	*configFlags
	seeds    int
	together []string
}

func addGridFlags(cmd *cobra.Command) *gridFlags {
	g := &gridFlags{configFlags: addConfigFlags(cmd, benchFlags(), experimentFlags(), influxFlags())}
	cmd.Flags().IntVar(&g.seeds, "seeds", 0, "`number` of seeds, counted up from --seed or 1")
	cmd.Flags().StringArrayVar(&g.together, "together", nil,
		"walk the lists of these `keys` side by side, such as groups,onus-per-group (repeatable)")
	return g
}

func (g *gridFlags) plan(cmd *cobra.Command, args []string) (*sweep.Plan, error) {
	settings, err := g.settings()
	if err != nil {
		return nil, err
	}
	spec, err := axes.Parse(settings, g.together)
	if err == nil && cmd.Flags().Changed("seeds") {
		err = spec.CountSeeds(g.seeds)
	}
	if err != nil {
		return nil, err
	}
	load := cellLoader(args, spec.Fixed)
	return sweep.NewPlan(spec.Axes, spec.Seeds, func(cell []config.Setting) (sweep.Setup, error) {
		if err := context.Cause(cmd.Context()); err != nil {
			return sweep.Setup{}, err
		}
		c, err := load(cell)
		if err != nil {
			return sweep.Setup{}, err
		}
		calibration, err := applyCalibration(cmd, &c)
		return sweep.Setup{Config: c, Calibration: calibration, SchedulerDigest: g.programDigests[c.Scheduler]}, err
	})
}

// cellLoader reads the files once, unless the bench varies or the fixed settings are not valid alone.
func cellLoader(args []string, fixed []config.Setting) func(cell []config.Setting) (config.Config, error) {
	var experiment string
	if len(args) > 0 {
		experiment = args[0]
	}
	base, err := config.Load(experiment, fixed...)
	return func(cell []config.Setting) (config.Config, error) {
		if err != nil || slices.ContainsFunc(cell, func(s config.Setting) bool { return s.Key == "bench" }) {
			return config.Load(experiment, slices.Concat(fixed, cell)...)
		}
		return base.With(cell...)
	}
}

func addWorkersFlag(cmd *cobra.Command, o *sweep.Options) {
	cmd.Flags().IntVar(&o.Workers, "workers", 0, "`number` of simulated runs at once (default one for each core)")
}

// runSweep runs a plan into o.Out, shows its progress, and copies its cells to
// InfluxDB if that is configured.
func runSweep(cmd *cobra.Command, plan *sweep.Plan, o sweep.Options) (*sweep.Result, error) {
	upload, err := prepareUpload(cmd, &plan.Grid.Config)
	if err != nil {
		return nil, err
	}
	wireLog, closeWireLog, err := openWireLog(cmd)
	if err != nil {
		return nil, err
	}
	defer closeWireLog()

	live := term.NewSweepProgress(cmd.ErrOrStderr(), o.Out)
	o.WireLog = wireLog
	o.Progress = live.Update
	o.Started = live.Start
	result, err := plan.Run(cmd.Context(), o)
	live.Stop()
	sayIfDark(cmd, &plan.Grid.Config, err)
	if result == nil {
		return nil, err
	}
	upload.sweep(o.Out, result)
	if err != nil && !result.Complete() {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s of %s runs are kept; the same command does the rest.\n",
			term.Count(result.Done), term.Count(plan.Grid.Size()))
	}
	return result, err
}

func printSweep(cmd *cobra.Command, r *sweep.Result, asJSON bool) error {
	if asJSON {
		return term.JSON(cmd.OutOrStdout(), r)
	}
	term.Sweep(cmd.OutOrStdout(), r)
	return nil
}

func newMergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge FOLDER...",
		Short: "Gather the shards of a sweep",
		Long: `Gather the runs of a sweep's shards, and write cells.csv and runs.csv just as one
process would have. Missing runs, and folders of different grids, are refused.`,
		Example: `  ponbench sweep merge part1 part2 --out whole
  ponbench sweep merge unfinished --partial`,
		Args: cobra.MinimumNArgs(1),
	}
	out := cmd.Flags().String("out", "", "`folder` to gather in (default the first)")
	partial := cmd.Flags().Bool("partial", false, "write the tables even if runs are missing")
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := cmp.Or(*out, args[0])
		result, err := sweep.Merge(dir, args, *partial)
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "Wrote cells.csv and runs.csv in", dir)
		return printSweep(cmd, result, *asJSON)
	}
	return cmd
}
