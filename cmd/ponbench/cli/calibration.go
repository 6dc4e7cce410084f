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
	cmd.Flags().Bool(twinFlag, false, "on sim, take the model's truth from the profile: a digital twin of its bench")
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
		if c.Backend == config.Hardware {
			if err := c.ValidateNetwork(); err != nil {
				return nil, err
			}
			sayOnce(cmd, "Warning: %s is not calibrated, so its times are only as configured. Measure them with\n"+
				"  ponbench calibrate --bench %s --backend hardware\nand give the profile as --calibration FILE.", c.Name, shellWord(c.BenchSource))
		}
		return nil, nil
	}
	p, err := once("read "+c.Calibration, func() (*calibrations.Profile, error) { return calibrations.Read(c.Calibration) })
	if err != nil {
		return nil, err
	}
	if twin = twin || noFlag != nil && c.Backend == config.Sim && p.Backend != config.Sim; twin {
		if err = p.Twin(cmd.Context(), c); err == nil {
			sayOnce(cmd, "Simulating a twin of %s (%s), as measured on %s", p.Bench, term.Provenance(p.Backend), p.Date.Format(time.DateOnly))
		}
	} else if err = p.Apply(c); err == nil {
		err = verifyInstruments(cmd, p, c)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Calibration, err)
	}
	if !twin && p.Stale(time.Now()) && !calibrations.IsShipped(c.Calibration) {
		sayOnce(cmd, "Warning: %s is stale: it was measured %.0f days ago. See whether it holds with\n  ponbench calibrate check %s --bench %s --backend %s",
			c.Calibration, time.Since(p.Date).Hours()/24, shellWord(c.Calibration), shellWord(c.BenchSource), c.Backend)
	}
	return json.Marshal(p)
}

func verifyInstruments(cmd *cobra.Command, p *calibrations.Profile, c *config.Config) error {
	_, err := once(fmt.Sprint("verify ", c.Calibration, " ", c.BenchSource, " ", c.Name), func() (struct{}, error) {
		return struct{}{}, withWireLog(cmd, func(o rig.Options) error { return p.Verify(cmd.Context(), c, o) })
	})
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
