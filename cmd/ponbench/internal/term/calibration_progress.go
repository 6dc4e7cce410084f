package term

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/testbed/config"
)

// stepSubjects says what each step measures.
var stepSubjects = map[calibrations.Step]string{
	calibrations.StepHost:   "how punctual this computer is",
	calibrations.StepPower:  "the optical power of each path",
	calibrations.StepRTT:    "each ONU's round-trip time",
	calibrations.StepSwitch: "how long the switch takes to settle",
	calibrations.StepTuning: "how long the lasers take to tune",
	calibrations.StepGuard:  "the shortest safe gap between bursts",
}

// CalibrationProgress shows a calibration as it goes.
type CalibrationProgress struct {
	*Live
	// Resumable is true if the work is saved as it goes.
	Resumable bool

	realTime bool
	step     calibrations.Step
}

// NewCalibrationProgress says that the work has begun.
func NewCalibrationProgress(w io.Writer, c *config.Config) *CalibrationProgress {
	p := &CalibrationProgress{Live: NewLive(w), realTime: c.Backend != config.Sim}
	p.Print("Measuring %s (%s)", c.Name, Provenance(c.Backend))
	return p
}

// Start says how long the steps may take, where that is real time.
func (p *CalibrationProgress) Start(steps []calibrations.Step, estimate time.Duration) {
	if !p.realTime {
		return
	}
	precision := time.Second
	if estimate > 10*time.Minute {
		precision = time.Minute
	}
	var resuming string
	if p.Resumable {
		resuming = " It can be interrupted and resumed."
	}
	p.Print("Steps %s: about %v in all.%s",
		strings.Trim(fmt.Sprint(steps), "[]"), max(estimate.Round(precision), time.Second), resuming)
}

// Update shows how far the present step has come.
func (p *CalibrationProgress) Update(at calibrations.Progress) {
	if at.Step != p.step && p.realTime && p.width == 0 {
		p.Print("Step %s: %s", at.Step, stepSubjects[at.Step])
	}
	p.step = at.Step
	p.Set("%s: %s of %s", at.Step, Count(at.Done), Count(at.Total))
}
