package verdict_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/verdict"
)

type (
	plan = []verdict.Burst
	// light holds each receiver's edges, rising and falling in turn.
	light = [][]drivers.Time
)

func judge(bursts plan, edges light, overranUntil drivers.Time) string {
	j := verdict.NewJudge(verdict.Rules{Receivers: 2, Groups: 2, Tolerance: 2, Lag: 14})
	var byEnd []*verdict.Burst
	for i := range bursts {
		j.Expect(&bursts[i])
		byEnd = append(byEnd, &bursts[i])
	}
	if overranUntil > 0 {
		j.Overran(&bursts[0], overranUntil)
	}
	for r, times := range edges {
		for i, at := range times {
			j.See(drivers.Edge{At: at, Receiver: r, Rising: i%2 == 0})
		}
	}
	slices.SortFunc(byEnd, func(a, b *verdict.Burst) int { return cmp.Compare(a.End, b.End) })
	for _, b := range byEnd {
		j.Decide(b)
	}
	var words []string
	for _, b := range bursts {
		words = append(words, b.Verdict.String())
	}
	if stray := j.TakeStray(0) + j.TakeStray(1); stray > 0 {
		words = append(words, fmt.Sprint("stray=", stray))
	}
	return strings.Join(words, " ")
}

func TestRules(t *testing.T) {
	neighbours := plan{{Start: 100, End: 200}, {Group: 1, Start: 210, End: 300}}
	oneGroup := plan{{Start: 100, End: 200}, {Receiver: 1, Start: 150, End: 300}}
	lateFirst := plan{{Start: 100, End: 200, Late: true}, neighbours[1]}
	for _, tc := range []struct {
		name    string
		plan    plan
		light   light
		overran drivers.Time
		want    string
	}{
		{"at the tolerance", neighbours, light{{102, 198, 208, 305}}, 0, "delivered delivered"},
		{"beyond the tolerance", neighbours, light{{103, 200, 210, 297}}, 0, "clipped clipped"},
		{"a tail within the guard", neighbours, light{{100, 209, 210, 300}}, 0, "delivered delivered"},
		{"a dropout", neighbours, light{{100, 150, 151, 200, 210, 300}}, 0, "clipped delivered"},
		{"one dark", neighbours, light{{100, 200}}, 0, "delivered missing"},
		{"merged", neighbours, light{{100, 300}}, 0, "clipped clipped"},
		{"stuck on", neighbours, light{{0}}, 0, "clipped clipped"},
		{"overrun with no neighbour", neighbours[:1], light{{100, 215}}, 0, "clipped"},
		{"on the wrong receiver", neighbours[:1], light{{}, {100, 200}}, 0, "missing stray=1"},
		{"a flash in the guard", neighbours, light{{100, 200, 204, 206, 210, 300}}, 0, "delivered delivered stray=1"},
		{"port taken away", oneGroup, light{{100, 145}, {146, 300}}, 0, "group_collision group_collision"},
		{"port never moved", oneGroup, light{{100, 200}}, 0, "group_collision group_collision"},
		{"overlap that did no harm", oneGroup, light{{100, 200}, {150, 300}}, 0, "delivered delivered"},
		{"one receiver", plan{{Start: 100, End: 300}, {Group: 1, Start: 150, End: 200}}, light{{100, 300}}, 0,
			"receiver_collision receiver_collision"},
		{"late though whole", lateFirst, light{{100, 200, 210, 300}}, 0, "late delivered"},
		{"harmed by a late neighbour", lateFirst, light{{100, 300}}, 230, "late late"},
		{"beyond a late neighbour's reach", lateFirst, light{{100, 205, 250, 300}}, 208, "late clipped"},
	} {
		if got := judge(slices.Clone(tc.plan), tc.light, tc.overran); got != tc.want {
			t.Errorf("%s: got %q, want %q", tc.name, got, tc.want)
		}
	}
}

func TestNamesRoundTrip(t *testing.T) {
	var counts verdict.Counts
	for i, v := range verdict.All() {
		var read verdict.Verdict
		if err := read.UnmarshalText([]byte(v.String())); err != nil || read != v {
			t.Errorf("%v reads as %v, %v", v, read, err)
		}
		counts.Add(v, int64(i+1))
	}
	want := verdict.Counts{Granted: 21, Delivered: 1, GroupCollision: 2, ReceiverCollision: 3,
		Clipped: 4, Missing: 5, Late: 6}
	if counts != want || counts.Damaged() != 14 {
		t.Errorf("got %+v, want %+v with 14 damaged", counts, want)
	}
}
