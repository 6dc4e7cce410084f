package main

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
)

func addCalibrationFlags(*cobra.Command) {}

// applyCalibration sets c's timings from its profile, and returns the profile for the record.
func applyCalibration(_ *cobra.Command, c *config.Config) (json.RawMessage, error) {
	if c.Calibration != "" {
		return nil, c.Errorf("calibration", "%w", errors.ErrUnsupported)
	}
	return nil, nil
}
