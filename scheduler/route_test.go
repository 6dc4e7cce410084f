package scheduler

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

type booking struct {
	Request
	Grant
	port int
}

// withSwitchTimes gives each route change a time of its own.
func withSwitchTimes(n Network, rng *rand.Rand) Network {
	n.Architecture = []Architecture{Flexible, Flexible, Switched}[rng.IntN(3)]
	n.SwitchTime, n.Lead = Time(5<<rng.IntN(9))*Microsecond, 3*Microsecond
	for range n.Receivers {
		row := make([]Time, n.Receivers)
		for to := range row {
			row[to] = n.SwitchTime/2 + Time(rng.Int64N(int64(n.SwitchTime/2)))
		}
		n.SwitchTimes = append(n.SwitchTimes, row)
	}
	return n
}

// TestRouteAwareLeavesTheSwitchItsTime replays the plan on a matrix switch
// that is commanded when each grant says.
func TestRouteAwareLeavesTheSwitchItsTime(t *testing.T) {
	forRandomHistories(t, func(t *testing.T, n Network, h *history) {
		n = withSwitchTimes(n, h.rng)
		s, plan := mustNew(t, "cevf-route", n), make([]booking, 4000)
		for i := range plan {
			r, g := h.step(s)
			plan[i] = booking{r, g, n.Port(r.ONU)}
		}
		slices.SortFunc(plan, func(a, b booking) int { return cmp.Compare(a.Start, b.Start) })
		onPort, onReceiver := map[int]booking{}, map[int]booking{}
		for _, b := range plan {
			p, used := onPort[b.port]
			r := onReceiver[b.Receiver]
			vacant, settling := max(p.End, r.End), Time(0)
			if !used || p.Receiver != b.Receiver || r.port != b.port {
				vacant, settling = max(vacant, b.Now+n.Lead), n.SwitchTime
				if used {
					settling = n.SwitchTimes[p.Receiver][b.Receiver]
				}
				if b.SwitchTime != settling {
					t.Fatalf("%+v is commanded for a change that takes %v", b, settling)
				}
			}
			if b.Start-vacant < n.Guard+settling || b.Start < b.Now+b.RTT+n.Guard || b.End-b.Start != b.Length {
				t.Fatalf("%+v follows %+v on its port and %+v on its receiver", b, p, r)
			}
			onPort[b.port], onReceiver[b.Receiver] = b, b
		}
	})
}

func TestRouteAwareStarvesNobody(t *testing.T) {
	const burst = 250 * Microsecond
	n := evenNetwork(Flexible, 8, 8, 2)
	n.SwitchTime = 100 * Microsecond
	s, h := mustNew(t, "cevf-route", n), newHistory(rand.New(rand.NewPCG(1, 1)), n, burst)
	// At worst every other group has a longest stay first, and then each ONU of its own a burst.
	limit := 7*((longestStay+1)*n.SwitchTime+8*burst) + 8*burst
	for range 100_000 {
		// ONU 0 is idle, among neighbours that never run dry.
		if next := &h.waiting[0]; next.ONU == 0 {
			next.Length, next.Backlog = Microsecond, 0
		} else {
			next.Length, next.Backlog = burst, Second
		}
		if r, g := h.step(s); g.Start-r.Now > limit {
			t.Fatalf("ONU %d waits %v, limit %v", r.ONU, g.Start-r.Now, limit)
		}
	}
}
