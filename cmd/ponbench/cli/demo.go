package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/report"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// demoResult is what demo --json prints.
type demoResult struct {
	Profile     string               `json:"profile"`
	Report      string               `json:"report"`
	Calibration calibrations.Summary `json:"calibration"`
	Runs        []record.Summary     `json:"runs"`
}

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Calibrate an emulated bench, compare two schedulers on it, and write a report",
		Long: `Calibrate the desk bench, run CEVF and EFT-VF on it with the same traffic,
compare them, and write a report. The real drivers talk to emulated instruments,
so it needs no hardware and no server. It takes about half a minute.`,
		Example: `  ponbench demo
  ponbench demo --load 0.8 --out first-look`,
		Args: cobra.NoArgs,
	}
	flags := addConfigFlags(cmd, only(benchFlags(), "bench", "backend", "seed"), only(experimentFlags(), "load", "duration"), influxFlags())
	out := cmd.Flags().String("out", "", "new `folder` for the profile, the runs and the report (default runs/<time>-demo)")
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := flags.load(nil, config.Setting{Key: "bench", Value: "desk"})
		if err != nil {
			return err
		}
		dir := cmp.Or(*out, filepath.Join("runs", time.Now().UTC().Format("20060102-150405-demo")))
		if entries, err := os.ReadDir(dir); err != nil || len(entries) > 0 {
			if err := checkNew(dir); err != nil {
				return err
			}
		}
		result, err := demo(cmd, &c, dir)
		if err != nil {
			return err
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), result)
		}
		term.Demo(cmd.OutOrStdout(), result.Runs, result.Report)
		return nil
	}
	return cmd
}

func demo(cmd *cobra.Command, c *config.Config, dir string) (r demoResult, err error) {
	job := calibrateJob{Options: calibrations.Options{Quick: true}, out: filepath.Join(dir, "profile.yaml"), fresh: true}
	profile, file, err := job.run(cmd, c)
	if err != nil {
		return r, err
	}
	r.Profile, r.Calibration, c.Calibration = file, profile.Summary(), file
	applied, err := applyCalibration(cmd, c)
	if err != nil {
		return r, err
	}
	var inputs []string
	for _, c.Scheduler = range []string{"cevf", "eft-vf"} {
		o := testbed.Options{Out: filepath.Join(dir, c.Scheduler), Calibration: applied}
		summary, err := runRecorded(cmd, c, o)
		if err != nil {
			return r, fmt.Errorf("%s: %w", c.Scheduler, err)
		}
		r.Runs, inputs = append(r.Runs, summary), append(inputs, o.Out)
	}
	files, err := writeReport(cmd, append(inputs, file), dir, report.Options{}, false)
	r.Report = files.HTML
	return r, err
}
