package calibrations

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A patternPlayer plays one series at line rate, thousands of trials to a
// pattern. It times each burst's actions as a run does:
//
//	steer   rest   first   guard/2  steer  switch time  guard/2   second   rest
//	  |----------|=======|--------|------------------|----------|========|------|
type patternPlayer struct {
	*calibrator
	terms  *config.Config
	rules  verdict.Rules
	limits rig.PlayerLimits
	set    *trialSet
	at     spacing
	length drivers.Time
	// rest is the darkness after each trial, and before it the time for its route.
	rest, routing drivers.Time
	// lead is the longest that a gate's action comes before its light.
	lead drivers.Time
	// planned counts the trials so far.
	planned int
}

// A trialPattern is a pattern and the trials in it.
type trialPattern struct {
	actions []rig.Action
	trials  []plannedTrial
	// end is the time at which the last trial is over.
	end drivers.Time
}

type plannedTrial struct {
	testbed.Trial
	// on and off hold each burst's gate actions, as indices into actions.
	on, off [2]int
}

func (c *calibrator) playInPatterns(
	ctx context.Context, terms *config.Config, set *trialSet, at spacing, limit trialLimit, result *seriesResult,
) error {
	p, err := c.newPatternPlayer(terms, set, at)
	if err != nil {
		return err
	}
	n := max(limit.count(p.trialTime()), len(set.trials))
	if c.rig.SteersInPatterns() {
		return p.play(ctx, set.trials, n, result)
	}
	// The host makes each route beforehand.
	for i, t := range set.trials {
		if !result.wantsMore(n) {
			break
		}
		if err := p.playOnStandingRoute(ctx, t, (i+1)*n/len(set.trials), result); err != nil {
			return err
		}
	}
	return nil
}

func (c *calibrator) newPatternPlayer(terms *config.Config, set *trialSet, at spacing) (*patternPlayer, error) {
	terms.TimeScale = 1
	terms.Guard = at.guard
	terms.Duration = drivers.Microsecond
	terms.WarmUp = 0
	resolved, err := testbed.Resolve(terms, c.limits)
	if err != nil {
		return nil, err
	}
	p := &patternPlayer{
		calibrator: c, terms: terms, rules: resolved.Rules, limits: c.rig.Player.Limits(),
		set: set, at: at, length: c.burstLength(), lead: slices.Max(slices.Concat(terms.Timing.Delays...)),
	}
	// An ONU's gate must close before it opens again, and it is open for its laser's start too.
	var laserStart drivers.Time
	for _, onu := range c.onus {
		laserStart = max(laserStart, terms.Timing.StartOf(onu))
	}
	p.rest = max(at.rest, p.rules.Lag) + laserStart + c.tail() + 4*p.limits.Move
	if c.rig.SteersInPatterns() {
		dwell := c.config.Devices.Switch.MinDwell
		p.rest = max(p.rest, dwell)
		p.routing = max(c.steering()+c.tolerance(), dwell)
	}
	if p.lead+2*p.trialTime() > p.limits.Span {
		return nil, fmt.Errorf("%w: trials %s would need a gap of %s, which no pattern can hold; %s",
			ErrNoGuard, set, at.guard.Brief(), c.likelyCause())
	}
	return p, nil
}

// trialTime is the longest that a trial takes.
func (p *patternPlayer) trialTime() drivers.Time {
	longest := p.longestShift() + p.routing + 2*(p.length+p.limits.Grain) + p.at.guard + p.at.steering + p.rest
	if slices.ContainsFunc(p.set.trials, func(t testbed.Trial) bool { return t.First.ONU == t.Second.ONU }) {
		longest += p.rest
	}
	return longest
}

func (p *patternPlayer) longestShift() drivers.Time { return 4*p.limits.Move + p.limits.Period }

// shift varies the time between trials. So their edges meet the sample clock at
// every phase, and no edge always falls so close to another trial's that it is moved.
func (p *patternPlayer) shift() drivers.Time {
	// Multiples of the golden ratio spread evenly, however many are taken.
	const golden, steps = 40503, 1 << 16
	return p.longestShift() * drivers.Time(p.planned%steps) * golden / steps % p.longestShift()
}

func (p *patternPlayer) playOnStandingRoute(ctx context.Context, t testbed.Trial, n int, result *seriesResult) error {
	for _, path := range []testbed.Path{t.First, t.Second} {
		if err := p.rig.Settle(ctx, path.ONU, path.Receiver); err != nil {
			return err
		}
	}
	return p.play(ctx, []testbed.Trial{t}, n, result)
}

// play goes on until result holds n trials. Every trial of a pattern that was played counts.
func (p *patternPlayer) play(ctx context.Context, trials []testbed.Trial, n int, result *seriesResult) error {
	for result.wantsMore(n) {
		pattern := p.fill(trials, n-result.Trials)
		order := make([]int, len(pattern.actions))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int {
			return cmp.Compare(pattern.actions[a].At, pattern.actions[b].At)
		})
		sorted := make([]rig.Action, len(order))
		for i, action := range order {
			sorted[i] = pattern.actions[action]
		}
		playback, err := p.rig.Player.Play(ctx, rig.Pattern{Actions: sorted, End: pattern.end})
		if err != nil {
			return err
		}
		for i, action := range order {
			pattern.actions[action].At = playback.Played[i]
		}
		p.judge(pattern, playback.Edges, result)
	}
	return nil
}

// fill returns a pattern of up to n trials, with an even share for each of trials.
func (p *patternPlayer) fill(trials []testbed.Trial, n int) *trialPattern {
	const gateActions, steerActions, resetActions = 4, 2, 2
	each := gateActions
	if p.set.changes {
		each += steerActions
	}
	if p.profile.Detection.Resets {
		each += resetActions
	}
	byActions := (p.limits.Actions - steerActions*len(trials)) / each
	bySpan := int((p.limits.Span - p.lead - p.rest) / p.trialTime())
	n = max(min(n, byActions, bySpan), 1)

	pattern := &trialPattern{end: p.lead + p.rest}
	// A pattern that cannot hold one of each goes on where the one before stopped.
	offset := p.planned
	for i := range n {
		turn := i
		if n > len(trials) {
			turn = i * len(trials) / n
		}
		p.add(pattern, trials[(offset+turn)%len(trials)])
	}
	return pattern
}

func (p *patternPlayer) add(pattern *trialPattern, t testbed.Trial) {
	steer := func(at drivers.Time, path testbed.Path) {
		action := rig.Action{At: at, Kind: rig.Steer, ONU: path.ONU, Receiver: path.Receiver}
		pattern.actions = append(pattern.actions, action)
	}
	start := pattern.end + p.shift()
	stands := !p.set.changes && len(pattern.trials) > 0 && pattern.trials[len(pattern.trials)-1].Trial == t
	if p.rig.SteersInPatterns() && !stands {
		steer(start, t.First)
		if !p.set.changes {
			steer(start, t.Second)
		}
		start += p.routing
	}
	planned := plannedTrial{Trial: t}
	end := p.addBurst(pattern, &planned, 0, start)
	if t.First.ONU == t.Second.ONU {
		// In a run, an ONU's next burst waits for the verdict on this one.
		end += p.rest
	}
	if p.set.changes {
		steer(end+p.at.guard/2, t.Second)
	}
	end = p.addBurst(pattern, &planned, 1, end+p.at.guard+p.at.steering)
	pattern.trials = append(pattern.trials, planned)
	pattern.end = end + p.rest
	p.planned++
}

// addBurst adds the first or the second burst of a trial, and returns its end.
func (p *patternPlayer) addBurst(pattern *trialPattern, t *plannedTrial, i int, start drivers.Time) drivers.Time {
	path := t.path(i)
	on, off := p.gateLeads(path)
	// With the gate's closing on the sequencer's grain, the gap after it is the shortest that a run can have.
	closing := p.onGrain(start + p.length - off)
	t.on[i], t.off[i] = len(pattern.actions), len(pattern.actions)+1
	pattern.actions = append(pattern.actions,
		rig.Action{At: start - on, Kind: rig.GateOn, ONU: path.ONU},
		rig.Action{At: closing, Kind: rig.GateOff, ONU: path.ONU})
	end := closing + off
	if p.rig.Receivers[path.Receiver].Resets {
		reset := rig.Action{At: end + p.rules.Lag/2, Kind: rig.ResetReceiver, Receiver: path.Receiver}
		pattern.actions = append(pattern.actions, reset)
	}
	return end
}

func (t *plannedTrial) path(burst int) testbed.Path {
	if burst == 0 {
		return t.First
	}
	return t.Second
}

// gateLeads returns how long before its light a gate opens, and closes.
func (p *patternPlayer) gateLeads(path testbed.Path) (on, off drivers.Time) {
	delay := p.terms.Timing.Delays[path.ONU][path.Receiver]
	return delay, delay - p.terms.Timing.StartOf(path.ONU)
}

// judge holds each burst against its gate's actions as they were played.
func (p *patternPlayer) judge(pattern *trialPattern, edges []drivers.Edge, result *seriesResult) {
	judge := verdict.NewJudge(p.rules)
	var bursts [2]verdict.Burst
	for _, t := range pattern.trials {
		for i := range bursts {
			path := t.path(i)
			on, off := p.gateLeads(path)
			bursts[i] = verdict.Burst{
				Receiver: path.Receiver, Group: p.network.Groups[path.ONU],
				Start: pattern.actions[t.on[i]].At + on, End: pattern.actions[t.off[i]].At + off,
			}
			judge.Expect(&bursts[i])
		}
		first, second := &bursts[0], &bursts[1]
		for len(edges) > 0 && edges[0].At <= second.End+p.rules.Lag {
			judge.See(edges[0])
			edges = edges[1:]
		}
		judge.Decide(first)
		judge.Decide(second)

		o := testbed.Outcome{Delivered: first.Verdict == verdict.Delivered && second.Verdict == verdict.Delivered}
		adjacent := t.First.ONU != t.Second.ONU && first.Receiver == second.Receiver
		if adjacent && second.SeenStart != verdict.Unseen && second.SeenStart > first.SeenEnd {
			o.Darkness = second.SeenStart - first.SeenEnd
		}
		result.count(t.Trial, o)
	}
}
