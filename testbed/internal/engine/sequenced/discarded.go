package sequenced

import (
	"cmp"
	"slices"

	"github.com/ponbench/ponbench/testbed/verdict"
)

// failuresAmong judges bursts of the latest segment that are thrown away. They
// count for nothing, except to show whether failures come in runs.
func (l *lasers) failuresAmong(guesses []guess, virtual []bool) (t tally) {
	// Their windows have not been moved to where they were played, so the
	// tolerance allows for that.
	rules := l.bench.Terms.Rules
	rules.Tolerance += l.bench.Rig.Player.Limits().Move
	rules.Groups = 0
	judge := verdict.NewJudge(rules)

	guesses = slices.DeleteFunc(slices.Clone(guesses), func(g guess) bool { return virtual[g.onu] })
	bursts := make([]verdict.Burst, len(guesses))
	byStart := make([]*verdict.Burst, len(guesses))
	for i, g := range guesses {
		bursts[i] = verdict.Burst{Receiver: g.receiver, Start: g.start, End: g.end}
		byStart[i] = &bursts[i]
	}
	slices.SortFunc(byStart, func(a, b *verdict.Burst) int { return cmp.Compare(a.Start, b.Start) })

	edges := l.playback.Edges
	for i, g := range guesses {
		horizon := g.end + rules.Lag
		for len(byStart) > 0 && byStart[0].Start <= horizon+rules.Tolerance {
			judge.Expect(byStart[0])
			byStart = byStart[1:]
		}
		for len(edges) > 0 && edges[0].At <= horizon {
			judge.See(edges[0])
			edges = edges[1:]
		}
		judge.Decide(&bursts[i])
		t.merge(g.tally(bursts[i].Verdict == verdict.Delivered))
	}
	return t
}
