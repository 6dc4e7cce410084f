package calibrations

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// fewestSamples is the least that gives a figure an interval, however slow the device.
	fewestSamples = 2
	// samplingTime is how long one figure is sampled, once it has that many.
	samplingTime = 2 * drivers.Second
	// edgesPerCapture is how often an edge is repeated in one capture, at line rate.
	edgesPerCapture = 16
	// unlimited only keeps a virtual clock from running out.
	unlimited = 100 * 3600 * drivers.Second
)

// A budget says how much a calibration measures.
type budget struct {
	// wakes is for the host's lateness, pings for each path, and moves for each move.
	wakes, pings, moves int
	// captures takes the place of pings and moves at line rate.
	captures int
	// searching is for each point of a search.
	searching trialLimit
	// targetRate is the error rate that a confirmation rules out, if it can within confirmingTime.
	targetRate     float64
	confirmingTime drivers.Time
}

// A trialLimit is a number of trials, or as many as fit into a time.
type trialLimit struct {
	trials int
	time   drivers.Time
}

func (l trialLimit) count(each drivers.Time) int {
	return int(max(min(drivers.Time(l.trials), l.time/each), 2))
}

func newBudget(r *rig.Rig, o *Options) budget {
	b := budget{
		wakes: 2000, pings: 63, moves: 9, captures: 16,
		searching:  trialLimit{1024, unlimited / 100},
		targetRate: 1e-4, confirmingTime: unlimited,
	}
	switch {
	case r.Player != nil:
		b.searching = trialLimit{2000, 100 * drivers.Millisecond}
		b.confirmingTime = 5 * drivers.Second
	case r.RealTime:
		b.pings = 31
		b.searching = trialLimit{200, 400 * drivers.Millisecond}
		b.targetRate = 1e-3
		b.confirmingTime = 5 * drivers.Second
	}
	if o.Quick {
		b.wakes = 1000
		b.pings /= 2
		b.moves = 3
		b.captures = 6
		b.searching.time /= 4
		if r.Player != nil {
			b.searching.trials /= 4
		}
		b.targetRate *= 10
		b.confirmingTime /= 5
	}
	if o.TargetErrorRate > 0 {
		b.targetRate = o.TargetErrorRate
		b.confirmingTime = unlimited
	}
	return b
}

// confirming returns the limit of a series that may be wrong with this risk.
func (b *budget) confirming(risk float64) trialLimit {
	return trialLimit{trialsFor(b.targetRate, risk), b.confirmingTime}
}
