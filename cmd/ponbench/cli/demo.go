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
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// demoDuration is how long each scheduler runs at line rate.
const demoDuration = 200 * drivers.Millisecond

// demoResult is what demo --json prints.
type demoResult struct {
	Profile     string               `json:"profile"`
	Report      string               `json:"report"`
	Calibration calibrations.Summary `json:"calibration"`
	Runs        []record.Summary     `json:"runs"`

	measured *calibrations.Profile
}

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Calibrate an emulated bench, compare two schedulers on it, and write a report",
		Long: `Calibrate the desk-fast bench, run two schedulers on it at true speed with the
same traffic, compare them, and write a report. They are CEVF (constrained earliest
void filling) and EFT-VF (earliest finish time with void filling).

The real drivers talk to emulated instruments, so it needs no hardware and no
server. It takes under half a minute.`,
		Example: `  ponbench demo
  ponbench demo --load 0.8 --out first-look`,
		Args: cobra.NoArgs,
	}
	flags := addConfigFlags(cmd,
		only(benchFlags(), "bench", "backend", "seed"), only(experimentFlags(), "load", "duration"), influxFlags())
	out := cmd.Flags().String("out", "",
		"new `folder` for the profile, the runs and the report (default runs/<time>-demo)")
	asJSON := cmd.Flags().Bool("json", false, "print the results as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := flags.load(nil, config.Setting{Key: "bench", Value: "desk-fast"})
		if err != nil {
			return err
		}
		dir := cmp.Or(*out, filepath.Join("runs", time.Now().UTC().Format("20060102-150405-demo")))
		entries, err := os.ReadDir(dir)
		if err != nil || len(entries) > 0 {
			if err := checkNew(dir); err != nil {
				return err
			}
		}
		if c.Duration == config.Auto && c.AtLineRate() {
			c.Duration = demoDuration
		}
		result, err := demo(cmd, &c, dir)
		if err != nil {
			return err
		}
		if *asJSON {
			return term.JSON(cmd.OutOrStdout(), result)
		}
		term.Demo(cmd.OutOrStdout(), result.measured, result.Runs, result.Report)
		return nil
	}
	return cmd
}

func demo(cmd *cobra.Command, c *config.Config, dir string) (demoResult, error) {
	job := calibrateJob{out: filepath.Join(dir, "profile.yaml"), fresh: true, unsaved: true}
	job.Quick = true
	profile, file, err := job.run(cmd, c)
	if err != nil {
		return demoResult{}, err
	}
	result := demoResult{Profile: file, Calibration: profile.Summary(), measured: profile}
	c.Calibration = file
	applied, err := applyCalibration(cmd, c)
	if err != nil {
		return demoResult{}, err
	}
	var inputs []string
	for _, name := range []string{"cevf", "eft-vf"} {
		c.Scheduler = name
		o := testbed.Options{Out: filepath.Join(dir, name), Calibration: applied}
		summary, err := runRecorded(cmd, c, o)
		if err != nil {
			sayIfDark(cmd, c, err)
			return demoResult{}, fmt.Errorf("%s: %w", name, err)
		}
		result.Runs = append(result.Runs, summary)
		inputs = append(inputs, o.Out)
	}
	files, err := writeReport(cmd, append(inputs, file), dir, report.Options{}, false)
	result.Report = files.HTML
	return result, err
}
