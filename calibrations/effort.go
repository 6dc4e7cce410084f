package calibrations

import (
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// patience is how long one figure is sampled, once it has its fewest samples.
const patience = 2 * drivers.Second

// effort is how much a calibration measures. Budgets are on the bench's clock.
type effort struct {
	// wakes is for the host's lateness, pings for each path, and moves for each move.
	wakes, pings, moves int
	// fewest is the samples of a figure, however slow the device.
	fewest int
	// searching is for each point of a search, and confirming for its result.
	searching, confirming allowance
}

// An allowance is a number of trials, or as many as fit into a budget.
type allowance struct {
	trials int
	budget drivers.Time
}

func (a allowance) affords(each drivers.Time) int {
	return int(max(min(drivers.Time(a.trials), a.budget/each), 2))
}

func newEffort(realTime bool, o *Options) effort {
	// These budgets only keep a virtual clock from running out.
	const hour = 3600 * drivers.Second
	e := effort{
		wakes: 2000, pings: 63, moves: 9, fewest: 2,
		searching: allowance{1024, hour}, confirming: allowance{trialsFor(1e-4), 100 * hour},
	}
	if realTime {
		e.pings, e.moves = 31, 5
		e.searching, e.confirming = allowance{200, 400 * drivers.Millisecond}, allowance{trialsFor(1e-3), 5 * drivers.Second}
	}
	if o.Quick {
		e.wakes, e.pings, e.moves, e.fewest = 1000, e.pings/2, 3, 1
		e.searching.budget /= 4
		e.confirming = allowance{e.confirming.trials / 10, e.confirming.budget / 5}
	}
	if o.TargetErrorRate > 0 {
		e.confirming = allowance{trialsFor(o.TargetErrorRate), 100 * hour}
	}
	return e
}

// estimate guesses how long the steps take, from the configured times and from
// how long the lasers took to lock on their first channels.
func (s *survey) estimate(steps []Step, locking drivers.Time) time.Duration {
	const (
		// A pulse is waited for, and then darkness. A search has about this many points.
		pulse  = 3 * drivers.Millisecond
		points = 9
	)
	var (
		onus, receivers = float64(len(s.onus)), float64(s.config.Receivers)
		ping            = pulse + 2*s.limits.Latency
		tuning          = max(s.config.Timing.LaserTuning, locking)
		settling        = s.config.Timing.SwitchSettle
		steering        = settling
	)
	if s.network.Architecture == scheduler.Splitter {
		steering = tuning
	}
	pair := func(move drivers.Time) float64 {
		each := move + move/dwellShare + 2*ping
		return each.Seconds() * float64(1+2*min(max(drivers.Time(s.fewest), patience/each/2), drivers.Time(s.moves)))
	}
	series := func(a allowance, each drivers.Time) float64 { return float64(a.affords(each)) * each.Seconds() }
	trials := func(each drivers.Time) float64 { return points*series(s.searching, each) + series(s.confirming, each) }
	seconds := map[Step]float64{
		StepHost:   float64(s.wakes) * wakePeriod.Seconds(),
		StepRTT:    onus * receivers * (1.5*steering.Seconds() + float64(s.pings)*ping.Seconds()),
		StepTuning: onus * receivers * (receivers - 1) / 2 * pair(tuning),
		StepGuard:  trials(ping) + trials(ping+2*steering),
	}
	if s.rig.Switch != nil {
		seconds[StepSwitch] = float64(len(s.ports())) * receivers * (receivers + 1) / 2 * pair(settling)
	}
	var total float64
	for step, share := range seconds {
		if slices.Contains(steps, step) {
			total += share
		}
	}
	return time.Duration(total * float64(time.Second))
}
