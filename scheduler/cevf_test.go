package scheduler

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func mustNew(t testing.TB, name string, n Network) Scheduler {
	t.Helper()
	s, err := New(name, n)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// forRandomHistories calls check with one network and history per seed.
func forRandomHistories(t *testing.T, check func(*testing.T, Network, *history)) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			n := randomNetwork(rng)
			check(t, n, newHistory(rng, n, Time(2<<rng.IntN(8))*Microsecond))
		})
	}
}

func TestHoppingFindsWhatTheGridFinds(t *testing.T) {
	forRandomHistories(t, func(t *testing.T, n Network, h *history) {
		linear, reference := mustNew(t, "cevf", n), mustNew(t, "cevf-grid", n)
		for i := range 10_000 {
			if r, g := h.step(linear); g != reference.Schedule(r) {
				t.Fatalf("request %d, %+v: the grid disagrees with %+v", i, r, g)
			}
		}
	})
}

func TestTheorem1BoundsTheSearch(t *testing.T) {
	for _, size := range [][3]int{{8, 8, 8}, {16, 4, 2}, {2, 2, 2}, {1, 16, 4}} {
		m, n, receivers := size[0], size[1], size[2]
		for _, longest := range []Time{2 * Microsecond, 20 * Microsecond, 250 * Microsecond} {
			c := newCEVF(evenNetwork(Flexible, m, n, receivers))
			h := newHistory(rand.New(rand.NewPCG(1, 2)), c.Network, longest)
			for range 20_000 {
				r := h.waiting[0]
				c.expire(&r)
				p := c.search(&r)
				if steps, bound := p.receiverVoid+p.groupVoid+1, n+m*n+receivers; steps > bound {
					t.Fatalf("M=%d N=%d R=%d: %d steps, bound %d", m, n, receivers, steps, bound)
				}
				h.step(c)
			}
		}
	}
}

// tooClose returns two bursts of one domain that are less than gap apart.
func tooClose(domains map[int][]Grant, gap Time) (a, b Grant, found bool) {
	for _, bursts := range domains {
		slices.SortFunc(bursts, func(a, b Grant) int { return cmp.Compare(a.Start, b.Start) })
		for i := 1; i < len(bursts); i++ {
			if bursts[i].Start-bursts[i-1].End < gap {
				return bursts[i-1], bursts[i], true
			}
		}
	}
	return a, b, false
}

// checkedRun plays a history, checks each grant against its request, and
// returns the grants by receiver and by group.
func checkedRun(t *testing.T, s Scheduler, n Network, h *history) (byReceiver, byGroup map[int][]Grant) {
	byReceiver, byGroup = map[int][]Grant{}, map[int][]Grant{}
	tuned := map[int]int{}
	for range 3000 {
		r, g := h.step(s)
		group, earliest := n.Groups[r.ONU], r.Now+r.RTT+n.Guard+n.SwitchTime
		if from, ok := tuned[r.ONU]; ok && from != g.Receiver && n.Architecture == Splitter {
			earliest += n.TuningTime
		}
		if g.Start < earliest || g.End-g.Start != r.Length ||
			n.Architecture == Routed && g.Receiver != group%n.Receivers {
			t.Fatalf("%s: %+v does not answer %+v", n.Architecture, g, r)
		}
		tuned[r.ONU] = g.Receiver
		byReceiver[g.Receiver] = append(byReceiver[g.Receiver], g)
		byGroup[group] = append(byGroup[group], g)
	}
	return byReceiver, byGroup
}

func TestBurstsKeepApart(t *testing.T) {
	for _, name := range []string{"cevf", "eft", "lft", "eft-vf", "lft-vf"} {
		t.Run(name, func(t *testing.T) {
			forRandomHistories(t, func(t *testing.T, n Network, h *history) {
				byReceiver, byGroup := checkedRun(t, mustNew(t, name, n), n, h)
				if a, b, found := tooClose(byReceiver, n.Guard+n.SwitchTime); found {
					t.Errorf("on one receiver: %+v and %+v", a, b)
				}
				if a, b, found := tooClose(byGroup, n.Guard+n.SwitchTime); found &&
					name == "cevf" && n.Architecture == Flexible {
					t.Errorf("in one group: %+v and %+v", a, b)
				}
			})
		})
	}
}

func TestBaselinesIgnoreGroups(t *testing.T) {
	n := evenNetwork(Flexible, 8, 8, 4)
	_, byGroup := checkedRun(t, mustNew(t, "eft-vf", n), n, newHistory(rand.New(rand.NewPCG(1, 1)), n, 50*Microsecond))
	if _, _, found := tooClose(byGroup, 0); !found {
		t.Error("no two bursts of a group overlap")
	}
}

// recording returns the requests of a long history, for replay without the
// cost of making them.
func recording(n Network, longest Time) []Request {
	h, c := newHistory(rand.New(rand.NewPCG(1, 1)), n, longest), newCEVF(n)
	requests := make([]Request, 200_000)
	for i := range requests {
		requests[i], _ = h.step(c)
	}
	return requests
}

func TestDecisionsDoNotAllocate(t *testing.T) {
	n := evenNetwork(Flexible, 8, 8, 8)
	requests, c := recording(n, 24*Microsecond), newCEVF(n)
	// The warm-up call takes the first half, and the measured one the second.
	halves := slices.Collect(slices.Chunk(requests, len(requests)/2))
	allocations := testing.AllocsPerRun(1, func() {
		for _, r := range halves[0] {
			c.Schedule(r)
		}
		halves = halves[1:]
	})
	if allocations > 2 {
		t.Errorf("%v allocations in %d decisions", allocations, len(requests)/2)
	}
}

// BenchmarkDecision times one decision. Half the bursts last 1 us, and the rest
// up to the length named: short ones leave many voids, and long ones few.
func BenchmarkDecision(b *testing.B) {
	for _, n := range []Network{evenNetwork(Flexible, 8, 8, 8), evenNetwork(Flexible, 32, 32, 16)} {
		for _, longest := range []Time{Microsecond, 24 * Microsecond, 250 * Microsecond} {
			requests := recording(n, longest)
			for _, name := range []string{"cevf", "cevf-grid"} {
				b.Run(fmt.Sprintf("onus=%d/longest=%v/%s", len(n.Groups), longest, name), func(b *testing.B) {
					benchmarkDecision(b, name, n, requests)
				})
			}
		}
	}
}

func benchmarkDecision(b *testing.B, name string, n Network, requests []Request) {
	b.ReportAllocs()
	var s Scheduler
	for i := 0; b.Loop(); i++ {
		if i == len(requests) || s == nil {
			s, i = mustNew(b, name, n), 0
		}
		s.Schedule(requests[i])
	}
}
