package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/profilestore"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// calibrateJob is one calibration, from the first measurement to its file.
type calibrateJob struct {
	calibrations.Options
	// out is a new file, or "" for one under calibrations/.
	out string
	// fresh ignores what an interrupted calibration has measured.
	fresh bool
	// unsaved keeps no unfinished work, for a command that never resumes it.
	unsaved bool
}

// calibrateResult is what calibrate --json prints.
type calibrateResult struct {
	File    string         `json:"file"`
	Bench   string         `json:"bench"`
	Backend config.Backend `json:"backend"`
	calibrations.Summary
	Profile *calibrations.Profile `json:"profile"`
}

func newCalibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Measure how fast a bench can safely go",
		Long: `Measure the round trips, switch settling, laser tuning and the guard time, and
write a profile that 'run --calibration' schedules from. With a sequencer, these
are the optics' own times. Without one, this computer's timing limits them.
With power meters and attenuators, it adds each path's level, and the guard
that a weak burst needs after a strong one.

Work is saved as it goes. After an interruption, the same command goes on from there.`,
		Example: `  ponbench calibrate --bench desk-fast --out desk-fast.yaml
  ponbench calibrate --bench my-bench.yaml --steps rtt,switch
  ponbench calibrate --set model.switch_settle=37us --target-error-rate 1e-5 --json`,
		Args: noSuchCommand,
	}
	var job calibrateJob
	flags := addConfigFlags(cmd, benchFlags(), influxFlags())
	steps := cmd.Flags().StringSlice("steps", nil,
		"only these `steps`, and those they build on: "+strings.Join(words(calibrations.Steps()), ", "))
	addErrorRateFlag(cmd, &job.Options)
	cmd.Flags().BoolVar(&job.Quick, "quick", false, "take fewer samples and trials")
	cmd.Flags().BoolVar(&job.fresh, "fresh", false, "start again, rather than resume an interrupted calibration")
	cmd.Flags().StringVar(&job.out, "out", "", "new `file` for the profile (default calibrations/<bench>-<time>.yaml)")
	asJSON := cmd.Flags().Bool("json", false, "print the result as JSON")
	addWireLogFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := flags.load(nil)
		if err != nil {
			return err
		}
		for _, step := range *steps {
			job.Steps = append(job.Steps, calibrations.Step(strings.ToLower(strings.TrimSpace(step))))
		}
		p, file, err := job.run(cmd, &c)
		if err != nil {
			return err
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), calibrateResult{file, p.Bench, p.Backend, p.Summary(), p})
		}
		term.Profile(cmd.OutOrStdout(), p)
		fmt.Fprintf(cmd.OutOrStdout(), "\nSaved as %s. To schedule from it:\n  ponbench run%s --calibration %s\n",
			file, benchWords(flags), shellWord(file))
		return nil
	}
	cmd.AddCommand(newCalibrateCheckCommand(), newCalibrateDiffCommand())
	return cmd
}

func addErrorRateFlag(cmd *cobra.Command, o *calibrations.Options) {
	cmd.Flags().Float64Var(&o.TargetErrorRate, "target-error-rate", 0,
		"try the guard until this error `rate` is ruled out at 95 %, such as 1e-5 (default: what a few seconds allow)")
}

// benchWords repeats the flags that described the bench.
func benchWords(flags *configFlags) (text string) {
	for _, k := range benchFlags() {
		if flag := flags.flags.Lookup(k.name); flag.Changed {
			text += " --" + k.name + " " + shellWord(flag.Value.String())
		}
	}
	for _, set := range flags.sets {
		text += " --set " + shellWord(set)
	}
	return text
}

// run calibrates with progress shown, saves the profile, and copies it to
// InfluxDB if that is configured. To schedule from it, make file the
// configuration's Calibration, and call applyCalibration.
func (j calibrateJob) run(cmd *cobra.Command, c *config.Config) (p *calibrations.Profile, file string, err error) {
	if err := errors.Join(j.Check(), checkNew(j.out)); err != nil {
		return nil, "", err
	}
	upload, err := prepareUpload(cmd, c)
	if err != nil {
		return nil, "", err
	}
	store, err := profilestore.New(j.out, c, &j.Options)
	if err != nil {
		return nil, "", err
	}
	live := term.NewCalibrationProgress(cmd.ErrOrStderr(), c)
	live.Resumable = !j.unsaved
	if !j.fresh {
		j.Resume = store.Unfinished()
	}
	if j.Resume != nil {
		live.Print("Resuming from %s; --fresh starts again", store.Checkpoint)
	}
	j.Started = live.Start
	j.Progress = func(at calibrations.Progress) error {
		live.Update(at)
		if j.unsaved {
			return nil
		}
		return store.Keep(at.Profile)
	}
	err = withWireLog(cmd, func(o rig.Options) (err error) {
		j.Rig = o
		p, err = calibrations.Measure(cmd.Context(), *c, j.Options)
		return err
	})
	live.Clear()
	if err != nil {
		sayIfDark(cmd, c, err)
		if store.Abandon(cmd.Context().Err() != nil || j.Resume != nil) {
			live.Print("What was measured is kept in %s. The same command goes on from there; --fresh starts again.",
				store.Checkpoint)
		}
		return nil, "", err
	}
	file, err = store.Finish(p)
	if err != nil {
		return nil, "", err
	}
	upload.calibration(p.Influx())
	return p, file, nil
}
