package calibrations

import (
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// searchPoints is about how many gaps a search tries.
const searchPoints = 9

// estimate guesses how long the steps take, from the configured times and from
// how long the lasers took to lock on their first channels.
func (c *calibrator) estimate(steps []Step, locking drivers.Time) time.Duration {
	seconds := c.estimateByHost(locking)
	if c.atLineRate() {
		c.estimateAtLineRate(seconds)
	}
	var total float64
	for _, step := range steps {
		total += seconds[step]
	}
	return time.Duration(total * float64(time.Second))
}

func (c *calibrator) estimateByHost(locking drivers.Time) map[Step]float64 {
	// A pulse is waited for, and then darkness.
	const pulse = 3 * drivers.Millisecond
	var (
		onus, receivers = float64(len(c.onus)), float64(c.config.Receivers)
		ping            = pulse + 2*c.limits.Latency
		tuning          = max(c.config.Timing.LaserTuning, locking)
		settling        = c.config.Timing.SwitchSettle
		steering        = settling
	)
	if c.network.Architecture == scheduler.Splitter {
		steering = tuning
	}
	// A pair is one move to get there, and then each sample of both ways.
	pair := func(move drivers.Time) float64 {
		each := move + move/dwellShare + 2*ping
		samples := min(max(fewestSamples, samplingTime/each/2), drivers.Time(c.budget.moves))
		return each.Seconds() * float64(1+2*samples)
	}
	search := func(each drivers.Time) float64 {
		trials := searchPoints*c.budget.searching.count(each) + c.budget.confirming(risk).count(each)
		return float64(trials) * each.Seconds()
	}
	seconds := map[Step]float64{
		StepHost:   float64(c.budget.wakes) * wakePeriod.Seconds(),
		StepPower:  onus * receivers * (steering + 2*ping).Seconds(),
		StepRTT:    onus * receivers * (1.5*steering.Seconds() + float64(c.budget.pings)*ping.Seconds()),
		StepTuning: onus * receivers * (receivers - 1) / 2 * pair(tuning),
		StepGuard:  search(ping) + search(ping+2*steering),
	}
	if c.rig.Switch != nil {
		seconds[StepSwitch] = float64(len(c.ports())) * receivers * (receivers + 1) / 2 * pair(settling)
	}
	return seconds
}

// estimateAtLineRate replaces the estimates of the steps that the sequencer plays.
func (c *calibrator) estimateAtLineRate(seconds map[Step]float64) {
	// Loading the sequencer and reading the analyser take most of the time. These are for a PrawnDO on USB.
	const capture, trial = 0.02, 60e-6
	receivers := float64(c.config.Receivers)
	figure := float64(c.budget.captures) * capture
	trials := searchPoints*c.budget.searching.trials + c.budget.confirming(risk).trials
	seconds[StepRTT] = float64(len(c.onus)) * receivers * figure
	seconds[StepGuard] = float64(len(c.onus))*figure + 2*(searchPoints*capture+float64(trials)*trial)
	if c.rig.SteersInPatterns() {
		seconds[StepSwitch] = float64(len(c.ports())) * receivers * (receivers + 1) / 2 * figure
	}
}
