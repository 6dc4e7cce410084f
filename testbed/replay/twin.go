package replay

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// A twin is a recorded run and the simulated plant that stands in for its bench.
type twin struct {
	// run has no round trips in its Timing if the plant is to be ranged anew.
	run   record.Run
	plant sim.Model
	// exact is true if the plant repeats the run's very noise.
	exact bool
}

func newTwin(run *record.Run) twin {
	c := &run.Config
	if c.Backend.RealTime() {
		return twin{run: *run, plant: plantOf(c, isCalibrated(run))}
	}
	t := twin{run: *run, plant: c.Model, exact: run.Terms != nil && !run.Terms.UsedRig}
	// Ranging draws on the plant's noise and moves its switch, so it is repeated too.
	if t.exact && !run.Terms.RTTGiven {
		t.run.Config.Timing.RTT, t.run.Config.Timing.Delays = nil, nil
	}
	return t
}

func isCalibrated(run *record.Run) bool {
	return len(run.Calibration) > 0 && string(run.Calibration) != "null"
}

// plantOf returns a sound, still plant that behaves as a real-time bench is
// known to: by what was measured, and otherwise by what was configured.
func plantOf(c *config.Config, calibrated bool) sim.Model {
	m, t := c.Model, &c.Timing
	m.Faults, m.RTTDrift = sim.Faults{}, 0
	// The model of a hardware bench is seldom written out, but its timing is.
	if calibrated || c.Backend == config.Hardware {
		if t.SwitchSettle > 0 {
			m.SwitchSettle, m.SwitchSettles, m.SwitchBounces = t.SwitchSettle, t.SwitchSettles, 0
		}
		if t.LaserTuning > 0 {
			m.LaserTuning, m.LaserTunings = t.LaserTuning, nil
		}
		m.ReceiverReset = t.Receiver
	}
	if len(t.Delays) > 0 {
		layFibres(&m, c)
	}
	return m
}

// layFibres splits the measured delay of each path into its ONU's part and its receiver's.
func layFibres(m *sim.Model, c *config.Config) {
	network, delays := c.Network(), c.Timing.Delays
	m.Fibre, m.RTT, m.ReceiverDelay = nil, make([]drivers.Time, len(delays)), make([]drivers.Time, c.Receivers)
	if c.Architecture != scheduler.Routed {
		for receiver := range m.ReceiverDelay {
			m.ReceiverDelay[receiver] = meanOf(len(delays), func(onu int) drivers.Time { return delays[onu][receiver] })
		}
		least := slices.Min(m.ReceiverDelay)
		for receiver := range m.ReceiverDelay {
			m.ReceiverDelay[receiver] -= least
		}
	}
	for onu, paths := range delays {
		own := paths[network.Home(onu)]
		if c.Architecture != scheduler.Routed {
			own = meanOf(len(paths), func(receiver int) drivers.Time { return paths[receiver] - m.ReceiverDelay[receiver] })
		}
		m.RTT[onu] = 2 * max(own-m.LaserOn, 0)
	}
}

func meanOf(n int, item func(int) drivers.Time) drivers.Time {
	var sum drivers.Time
	for i := range n {
		sum += item(i)
	}
	return sum / drivers.Time(n)
}
