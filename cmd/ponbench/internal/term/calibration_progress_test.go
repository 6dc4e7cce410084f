package term

import (
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed/config"
)

func TestOnlyASavedCalibrationOffersToResume(t *testing.T) {
	for _, resumable := range []bool{true, false} {
		var out strings.Builder
		c := &config.Config{}
		c.Backend = config.Emulated
		progress := NewCalibrationProgress(&out, c)
		progress.Resumable = resumable
		progress.Start([]calibrations.Step{calibrations.StepRTT}, time.Minute)
		if strings.Contains(out.String(), "resumed") != resumable {
			t.Errorf("with Resumable %v, it printed %q", resumable, out.String())
		}
	}
}
