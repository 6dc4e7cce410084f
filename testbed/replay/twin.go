package replay

import (
	"slices"

	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/twin"
)

// A twinRun is a recorded run and the simulated plant that stands in for its bench.
type twinRun struct {
	// run has no round trips in its Timing if the plant is to be ranged anew.
	run   record.Run
	plant sim.Model
	// exact is true if the plant repeats the run's very noise.
	exact bool
}

func newTwin(run *record.Run) twinRun {
	t := twinRun{run: *run, plant: run.Config.Model}
	if run.Config.Backend.RealTime() {
		t.plant = plantOf(&run.Config, isCalibrated(run))
		return t
	}
	t.exact = run.Terms != nil && !run.Terms.UsedRig
	// Ranging draws on the plant's noise and moves its switch, so it is repeated too.
	if t.exact && !run.Terms.RTTGiven {
		t.run.Config.Timing.RTT, t.run.Config.Timing.Delays = nil, nil
	}
	return t
}

func isCalibrated(run *record.Run) bool {
	return len(run.Calibration) > 0 && string(run.Calibration) != "null"
}

// plantOf returns a plant with no faults and no drift that behaves as a real-time
// bench is known to: by what was measured, and otherwise by what was configured.
func plantOf(bench *config.Config, calibrated bool) sim.Model {
	c, t := *bench, &bench.Timing
	c.Model.Faults = sim.Faults{}
	c.Model.RTTDrift = 0
	known := twin.Bench{Delays: t.Delays}
	// The model of a hardware bench is seldom written out, but its timing is.
	if calibrated || c.Backend == config.Hardware {
		if t.SwitchSettle > 0 {
			known.Switch = &twin.Moves{Slowest: t.SwitchSettle, Each: t.SwitchSettles}
		}
		if t.LaserTuning > 0 {
			known.Tuning = &twin.Moves{Slowest: t.LaserTuning}
		}
		if len(t.LaserStart) > 0 {
			known.Laser = &twin.Laser{On: c.Model.LaserOff + slices.Min(t.LaserStart), Off: c.Model.LaserOff}
		}
		known.Recovery = &t.Receiver
	}
	known.Imitate(&c)
	return c.Model
}
