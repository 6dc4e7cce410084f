package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const twinFlag = "twin"

// addCalibrationFlags adds what goes with --calibration.
func addCalibrationFlags(cmd *cobra.Command) {
	cmd.Flags().Bool(twinFlag, false, "on sim, simulate the bench that --calibration measured, with its times")
}

// applyCalibration sets c's timings from its profile, and returns the profile
// for the record. A command that has no --twin simulates a twin where only that
// lets the profile apply.
func applyCalibration(cmd *cobra.Command, c *config.Config) (json.RawMessage, error) {
	twin, noFlag := cmd.Flags().GetBool(twinFlag)
	if c.Calibration == "" {
		if twin {
			return nil, usageError(cmd, errors.New("--twin needs a profile: add --calibration FILE"))
		}
		return nil, warnUncalibrated(cmd, c)
	}
	p, err := once("read "+c.Calibration, func() (*calibrations.Profile, error) {
		return calibrations.Read(c.Calibration)
	})
	if err != nil {
		return nil, err
	}
	use := scheduleFrom
	if twin || noFlag != nil && p.NeedsTwin(c) {
		use = simulateTwin
	}
	if err := use(cmd, p, c); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Calibration, err)
	}
	return json.Marshal(p)
}

func warnUncalibrated(cmd *cobra.Command, c *config.Config) error {
	if c.Backend != config.Hardware {
		return nil
	}
	if err := c.ValidateNetwork(); err != nil {
		return err
	}
	sayOnce(cmd, "Warning: %s is not calibrated, so its times are only as configured. Measure them with\n"+
		"  ponbench calibrate --bench %s --backend hardware\nand give the profile as --calibration FILE.",
		c.Name, shellWord(c.BenchSource))
	return nil
}

func simulateTwin(cmd *cobra.Command, p *calibrations.Profile, c *config.Config) error {
	if err := p.Twin(cmd.Context(), c); err != nil {
		return err
	}
	sayOnce(cmd, "Simulating a twin of %s (%s), as measured on %s",
		p.Bench, term.Provenance(p.Backend), p.Date.Format(time.DateOnly))
	return nil
}

func scheduleFrom(cmd *cobra.Command, p *calibrations.Profile, c *config.Config) error {
	if err := p.Apply(c); err != nil {
		return err
	}
	_, err := once(fmt.Sprint("verify ", c.Calibration, " ", c.BenchSource, " ", c.Name), func() (struct{}, error) {
		return struct{}{}, withWireLog(cmd, func(o rig.Options) error { return p.Verify(cmd.Context(), c, o) })
	})
	if err == nil && p.Stale(time.Now()) && !calibrations.IsShipped(c.Calibration) {
		days := time.Since(p.Date).Hours() / 24
		sayOnce(cmd, "Warning: %s is stale: it was measured %.0f days ago. See whether it holds with\n"+
			"  ponbench calibrate check %s --bench %s --backend %s",
			c.Calibration, days, shellWord(c.Calibration), shellWord(c.BenchSource), c.Backend)
	}
	return err
}

// results keeps what once has done, since a sweep applies its profile to every cell.
var results sync.Map

// once returns the result of the first f that was given with this key.
func once[T any](key string, f func() (T, error)) (T, error) {
	first, _ := results.LoadOrStore(key, sync.OnceValues(f))
	return first.(func() (T, error))()
}

func sayOnce(cmd *cobra.Command, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	_, _ = once(text, func() (int, error) { return fmt.Fprintln(cmd.ErrOrStderr(), text) })
}
