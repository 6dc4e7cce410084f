package scheduler_test

import (
	"fmt"
	"log"

	"github.com/ponbench/ponbench/scheduler"
)

// pinned keeps each group on its home receiver, and serves it first come, first served.
type pinned struct {
	scheduler.Network
	horizon []scheduler.Time
}

func (p *pinned) Schedule(r scheduler.Request) scheduler.Grant {
	receiver := p.Home(r.ONU)
	g := p.GrantAt(r, receiver, max(p.Earliest(r), p.horizon[receiver]))
	p.horizon[receiver] = g.End
	return g
}

func init() {
	scheduler.Register("pinned", func(n scheduler.Network) scheduler.Scheduler {
		return &pinned{Network: n, horizon: make([]scheduler.Time, n.Receivers)}
	})
}

// A new scheduler is one small type, registered under its name.
func ExampleRegister() {
	s, err := scheduler.New("pinned", scheduler.Network{
		Architecture: scheduler.Flexible,
		Receivers:    2,
		Groups:       []int{0, 0, 1},
		Guard:        scheduler.Microsecond,
	})
	if err != nil {
		log.Fatal(err)
	}
	for onu := range 3 {
		g := s.Schedule(scheduler.Request{ONU: onu, RTT: 100 * scheduler.Microsecond,
			Length: 12 * scheduler.Microsecond})
		fmt.Printf("ONU %d: receiver %d, %v to %v\n", onu, g.Receiver, g.Start, g.End)
	}
	// Output:
	// ONU 0: receiver 0, 101us to 113us
	// ONU 1: receiver 0, 114us to 126us
	// ONU 2: receiver 1, 101us to 113us
}
