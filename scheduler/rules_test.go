package scheduler

import (
	"strings"
	"testing"
)

func TestEachSchedulerPicksItsVoid(t *testing.T) {
	const us = Microsecond
	// A request at 0 with an RTT of 100 us, for a slot of 10 us.
	request := Request{RTT: 100 * us, Length: 9 * us}
	closed := voidList{
		{start: 0, finish: 120 * us, receiver: 0},
		{start: 10 * us, finish: forever, receiver: 1},
		{start: 50 * us, finish: forever, receiver: 2},
		{start: 90 * us, finish: 130 * us, receiver: 3},
		{start: 200 * us, finish: forever, receiver: 0},
		{start: 300 * us, finish: forever, receiver: 3},
	}
	for name, want := range map[string]int{"eft": 1, "lft": 2, "eft-vf": 0, "lft-vf": 3} {
		s := mustNew(t, name, evenNetwork(Switched, 1, 1, 4)).(*baseline)
		s.receiverVoids = append(voidList(nil), closed...)
		if g := s.Schedule(request); g.Receiver != want || g.Start != 101*us {
			t.Errorf("%s grants %+v, want receiver %d at 101us", name, g, want)
		}
	}
}

func TestVoidsUnderTwoGuardsAreDropped(t *testing.T) {
	for void, want := range map[Time]Time{2 * Microsecond: 101 * Microsecond, 2*Microsecond - 1: 105*Microsecond - 1} {
		c := newCEVF(evenNetwork(Flexible, 3, 1, 1))
		c.Schedule(Request{ONU: 0, RTT: 0, Length: 99 * Microsecond})
		c.Schedule(Request{ONU: 1, RTT: 100*Microsecond + void, Length: Microsecond})
		if g := c.Schedule(Request{ONU: 2, RTT: 100 * Microsecond, Length: Microsecond / 2}); g.Start != want {
			t.Errorf("beside a void of %v the burst starts at %v, want %v", void, g.Start, want)
		}
	}
}

func TestLeadDelaysOnlyShortPaths(t *testing.T) {
	n := Network{Lead: 10}
	if short, long := n.Earliest(Request{RTT: 4}), n.Earliest(Request{RTT: 20}); short != 12 || long != 20 {
		t.Errorf("got %d and %d, want 12 and 20", short, long)
	}
}

func TestGapDependsOnNeighbours(t *testing.T) {
	n := Network{Guard: 1, SwitchTime: 30, SwitchTimes: [][]Time{{25, 10}, {20, 30}}}
	for next, want := range map[Route]Time{{0, 0}: 1, {0, 1}: 11, {1, 0}: 26} {
		if got := n.Gap(Route{}, next); got != want {
			t.Errorf("gap before %v is %d, want %d", next, got, want)
		}
	}
}

func TestSizing(t *testing.T) {
	for s, want := range map[Sizing][2]Bytes{Limited: {3000, 9000}, Gated: {7500, 9500}, Fixed: {4000, 9000}} {
		got := [2]Bytes{s.Size(Report{Queued: 7500, Fitting: 3000}, 4000),
			s.Size(Report{Queued: 9500, Fitting: 9000}, 4000)}
		if got != want {
			t.Errorf("%s grants %v, want %v", s, got, want)
		}
	}
}

func TestNewNamesWhatIsWrong(t *testing.T) {
	for want, spoil := range map[string]func(*Network){
		"architecture":    func(n *Network) { n.Architecture = "ring" },
		"0 receivers":     func(n *Network) { n.Receivers = 0 },
		"no ONUs":         func(n *Network) { n.Groups = nil },
		"be negative":     func(n *Network) { n.Guard = -1 },
		"from receiver 1": func(n *Network) { n.SwitchTimes = [][]Time{{0, 0}, {0}} },
	} {
		n := evenNetwork(Flexible, 2, 2, 2)
		spoil(&n)
		if _, err := New("cevf", n); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
