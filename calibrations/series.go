package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	// enoughFailures ends a series: its error rate is then known well enough.
	enoughFailures = 12
	// lateAttempts is how many trials may be played for each that is to be judged.
	lateAttempts = 4
	// keptDarkness is how many times of darkness a series keeps, beyond which only shorter ones count.
	keptDarkness = 256
)

var errLate = errors.New("the host was late")

// A spacing is the times of a series. Between two trials lies rest, a guard that is safe.
type spacing struct{ guard, steering, rest drivers.Time }

// A seriesResult is what a series of trials showed.
type seriesResult struct {
	Point
	// failures counts by trial, for each that was judged. The one that failed most is worst.
	failures map[testbed.Trial]int
	worst    testbed.Trial
	// darkness holds times seen between two bursts, among them the shortest.
	darkness samples
}

func (r *seriesResult) count(t testbed.Trial, o testbed.Outcome) {
	if o.Darkness > 0 {
		if len(r.darkness) < keptDarkness {
			r.darkness = append(r.darkness, o.Darkness)
		} else {
			r.darkness[0] = min(r.darkness[0], o.Darkness)
		}
	}
	if o.Late {
		r.Late++
		return
	}
	r.Trials++
	failures := r.failures[t]
	if !o.Delivered {
		r.Failed++
		failures++
	}
	if failures > r.failures[r.worst] {
		r.worst = t
	}
	r.failures[t] = failures
}

// wantsMore reports whether a series of n trials is to go on.
func (r *seriesResult) wantsMore(n int) bool { return r.Trials < n && r.Failed < enoughFailures }

// playSeries plays and judges trials under the terms of a run with the schedule so far.
func (c *calibrator) playSeries(
	ctx context.Context, set *trialSet, at spacing, limit trialLimit,
) (seriesResult, error) {
	terms := *c.config
	c.profile.setTiming(&terms)
	// Virtual ONUs are not tried, but their round trips of zero would decide the time scale.
	for _, onu := range c.profile.Shape.Virtual {
		terms.Timing.RTT[onu] = terms.Timing.RTT[c.onus[0]]
	}
	terms.Timing.Guard = at.rest

	result := seriesResult{Point: Point{Gap: at.guard}, failures: map[testbed.Trial]int{}}
	if set.changes {
		result.Gap += at.steering
	}
	play := c.playByHost
	if c.atLineRate() {
		play = c.playInPatterns
	}
	err := play(ctx, &terms, set, at, limit, &result)
	result.Bound = errorBound(result.Failed, result.Trials, risk)
	return result, err
}

// burstLength leaves a part of each burst that must be lit, whatever its edges do.
func (c *calibrator) burstLength() drivers.Time {
	return max(3*c.tolerance()+2*c.tail(), 2*c.limits.Spacing, drivers.Microsecond)
}

// playByHost plays a series through the executor of a run.
func (c *calibrator) playByHost(
	ctx context.Context, terms *config.Config, set *trialSet, at spacing, limit trialLimit, result *seriesResult,
) error {
	series := testbed.Series{Guard: at.guard, Steering: at.steering, Length: c.burstLength()}
	waiting := max(terms.Timing.HostLead, 0) + c.limits.Latency + at.rest
	flight := max(slices.Max(terms.Timing.RTT), slices.Max(slices.Concat(terms.Timing.Delays...)))
	each := waiting + flight + 2*(at.guard+series.Length+c.tolerance())
	if set.changes {
		each += set.steering + at.steering
	}
	n := limit.count(each)
	// Even where no trial changes route, going from one trial to another does. So each is
	// repeated for a while, and a slow device gets only as many as there is time for.
	distinct := min(len(set.trials), n, limit.count(c.steering()+1))
	var playing testbed.Trial
	series.Trials = func(yield func(testbed.Trial) bool) {
		for range lateAttempts*n + enoughFailures {
			turn := int(int64(result.Trials) * int64(distinct) / int64(n))
			playing = set.trials[turn*len(set.trials)/distinct]
			if !yield(playing) {
				return
			}
		}
	}
	_, err := c.onLockedThread(func() error {
		return testbed.Try(ctx, c.rig, *terms, series, func(o testbed.Outcome) bool {
			result.count(playing, o)
			return result.wantsMore(n)
		})
	})
	if err == nil && result.Trials == 0 {
		return fmt.Errorf("%w: %w for all %d trials; free the computer, or --set timing.host_jitter to more than %s",
			ErrNoGuard, errLate, result.Late, terms.Timing.HostJitter.Brief())
	}
	return err
}
