package sequenced

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// followPause looks for fibres that drifted between two segments, by more than
// tracking could catch up with. A burst in the lead-in has been played before,
// so its light should come as it did then. It reports whether any fibre had moved.
func (l *lasers) followPause() (moved bool) {
	if !l.bench.Config.TrackRTT {
		return false
	}
	for i, a := range l.pattern.Actions[:l.matched] {
		b := &l.bursts[a.ONU]
		if a.Kind != rig.GateOn || a.At != b.lastDue || a.At == l.pattern.Start {
			continue
		}
		drift := l.driftOf(b, l.playback.Played[i])
		if abs(drift) <= l.bench.Terms.Rules.Tolerance/2 {
			continue
		}
		moved = true
		l.paths.Shift(a.ONU, drift, l.judgedUntil)
		b.last.Rise += drift
		b.last.Fall += drift
		if b.waiting && l.timeline.retime(a.ONU, drift) {
			b.Delay += drift
		}
	}
	return moved
}

// driftOf returns how much later than before the light of an ONU's last delivered
// burst came, now that its gate opened at a time. It is zero unless both edges agree.
func (l *lasers) driftOf(b *burst, opened drivers.Time) drivers.Time {
	last := &b.last
	// Within half a guard, a pulse cannot be taken for its neighbour.
	reach := l.bench.Config.Guard / 2
	expected := last.Rise + opened - last.Opened
	edges := l.playback.Edges
	rise := slices.IndexFunc(edges, func(e drivers.Edge) bool {
		return e.Receiver == last.Receiver && e.At >= expected-reach
	})
	if last.Latched || rise < 0 || !edges[rise].Rising || edges[rise].At > expected+reach {
		return 0
	}
	after := edges[rise+1:]
	fall := slices.IndexFunc(after, func(e drivers.Edge) bool { return e.Receiver == last.Receiver })
	if fall < 0 {
		return 0
	}
	drift := edges[rise].At - expected
	// The sequencer may have moved the closing of the gate by another amount this time.
	margin := l.bench.Rig.Player.Limits().Move + l.bench.Terms.Rules.Tolerance/4
	if abs(after[fall].At-last.Fall-drift) > min(margin, abs(drift)/2) {
		return 0
	}
	return drift
}
