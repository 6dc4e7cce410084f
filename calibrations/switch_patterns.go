package calibrations

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// measureInPatterns times a switch that the sequencer moves, to and fro.
func (t *switchTimer) measureInPatterns(ctx context.Context, port int, ways []move) ([]moveResult, error) {
	window, err := t.findWindow(ctx, port, ways)
	if err != nil {
		return nil, err
	}
	captures := make([][][]moveSample, len(ways))
	err = t.repeat(ctx, t.budget.captures, func() error {
		byWay, err := t.playMoves(ctx, port, ways, window, edgesPerCapture)
		if err != nil {
			return err
		}
		if byWay == nil {
			return t.errUnstable(ways[0].to)
		}
		for i := range ways {
			captures[i] = append(captures[i], byWay[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The receivers' skews, which have left each time, come from the paths' delays.
	_, pathUncertainty := t.profile.Measured.RTT.noise()
	results := make([]moveResult, len(ways))
	for i := range ways {
		light := t.analyser().figure(columns(captures[i], func(s moveSample) drivers.Time { return s.light }))
		light.Uncertainty = together(light.Uncertainty, pathUncertainty)
		results[i] = moveResult{samples: slices.Concat(captures[i]...), light: light}
	}
	return results, nil
}

// findWindow returns a time between two moves that is ample for the light to
// settle, and for the receiver that it left to recover.
func (t *switchTimer) findWindow(ctx context.Context, port int, ways []move) (drivers.Time, error) {
	// The longest pattern of one round has a window to begin with, and two for each way.
	const windows = 5
	delay := slices.Max(t.profile.Schedule.Delays[t.members[port][0]])
	longest := min(2*t.config.Timing.LightLimit, (t.rig.Player.Limits().Span-delay)/windows-drivers.Microsecond)
	// The pulses of ranging had this much darkness between them, and the receivers kept up.
	recovery := t.profile.Measured.RTT.Rest + t.config.Timing.Receiver + shortestRest
	least := recovery + t.config.Devices.Switch.MinDwell
	for window := min(least+2*leastDwell, longest); ; window = min(8*window, longest) {
		byWay, err := t.playMoves(ctx, port, ways, window, 1)
		if err != nil {
			return 0, err
		}
		if byWay != nil {
			slowest := slices.Max(column(slices.Concat(byWay...), func(s moveSample) drivers.Time { return s.light }))
			return min(least+4*slowest, window), nil
		}
		if window == longest {
			return 0, t.errUnstable(ways[0].to)
		}
	}
}

// playMoves plays up to so many rounds of the moves, and returns their samples
// by way. It returns nil if the light of some move was not stable for half its window.
func (t *switchTimer) playMoves(
	ctx context.Context, port int, ways []move, window drivers.Time, rounds int,
) ([][]moveSample, error) {
	pattern, steers := t.movePattern(port, ways, window, rounds)
	playback, err := t.rig.Player.Play(ctx, pattern)
	if err != nil {
		return nil, err
	}
	byWay := make([][]moveSample, len(ways))
	for i, action := range steers {
		steered, receiver := playback.Played[action], pattern.Actions[action].Receiver
		d := detectState{receiver: receiver}
		for _, e := range playback.Edges {
			if e.At < steered-t.limits.Resolution {
				d.see(e)
				d.rises = 0
			} else if e.At < steered+window*3/4 {
				d.see(e)
			}
		}
		if !d.lit || d.changed > steered+window/2 {
			return nil, nil
		}
		// Light from before the command shows a route that was never lost.
		light := max(d.changed-t.skews[receiver]-steered, 0)
		way := i % len(ways)
		byWay[way] = append(byWay[way], moveSample{light: light, bounces: d.bounces()})
	}
	return byWay, nil
}

// movePattern also returns which of the pattern's actions are the moves to time.
func (t *switchTimer) movePattern(port int, ways []move, window drivers.Time, rounds int) (rig.Pattern, []int) {
	onu, rival := t.members[port][0], t.members[t.rival(port)][0]
	limits := t.rig.Player.Limits()
	actions := []rig.Action{{Kind: rig.Steer, ONU: onu, Receiver: ways[0].from}, {Kind: rig.GateOn, ONU: onu}}
	var steers []int
	// With whole samples between them, the moves fall on the phases that they are given.
	window = roundUpTo(window, limits.Period)
	at := slices.Max(t.profile.Schedule.Delays[onu]) + window
	for round := range rounds {
		if round > 0 && at+drivers.Time(2*len(ways))*window+limits.Period > limits.Span {
			break
		}
		phase := limits.Period * drivers.Time(round) / drivers.Time(rounds)
		for _, m := range ways {
			if m.from == m.to {
				actions = append(actions, rig.Action{At: at, Kind: rig.Steer, ONU: rival, Receiver: m.to})
				at += window
			}
			actions = append(actions,
				rig.Action{At: at - window/2, Kind: rig.ResetReceiver, Receiver: m.to},
				rig.Action{At: at + phase, Kind: rig.Steer, ONU: onu, Receiver: m.to})
			steers = append(steers, len(actions)-1)
			at += window
		}
	}
	return rig.Pattern{Actions: actions, End: at}, steers
}
