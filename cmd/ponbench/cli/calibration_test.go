package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/testbed/config"
)

// applyTo applies a profile to the desk bench, for a command with no --twin. It opens no device.
func applyTo(t *testing.T, backend config.Backend, profile string) (c config.Config, said string, err error) {
	c, err = config.Load("", config.Setting{Key: "bench", Value: "desk"})
	if err != nil {
		t.Fatal(err)
	}
	results.Clear()
	var (
		cmd    cobra.Command
		stderr strings.Builder
	)
	cmd.SetErr(&stderr)
	cmd.SetContext(t.Context())
	c.Backend = backend
	c.Calibration = profile
	_, err = applyCalibration(&cmd, &c)
	return c, stderr.String(), err
}

func TestHardwareNeedsAProfileOfItsOwn(t *testing.T) {
	_, said, err := applyTo(t, config.Hardware, "")
	if err != nil || !strings.Contains(said, "ponbench calibrate --bench desk --backend hardware") {
		t.Errorf("with no profile: said %q, error %v", said, err)
	}
	_, _, err = applyTo(t, config.Hardware, "desk")
	if err == nil || !strings.Contains(err.Error(), "says nothing about hardware") {
		t.Errorf("with an emulated profile: %v", err)
	}
}

func TestATwinIsImpliedWithoutTheFlag(t *testing.T) {
	c, said, err := applyTo(t, config.Sim, "desk")
	if err != nil || !strings.Contains(said, "twin of desk") || c.TimeScale < 100 {
		t.Errorf("said %q, error %v, time scale %d", said, err, c.TimeScale)
	}
}
