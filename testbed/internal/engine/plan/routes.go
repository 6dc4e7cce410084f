package plan

import (
	"slices"

	"github.com/ponbench/ponbench/scheduler"
)

const unknown = -1

// Routes remembers where each port was last led. With tunable lasers, each ONU
// counts as a port.
type Routes struct {
	// Changes counts the commands to the switch, or to tune.
	Changes int64

	portOf []int // by ONU
	// receiver is where each port leads.
	receiver []int
	// holder is the port last led to each receiver. A matrix takes the receiver
	// from any other port, and a switch that does not ignores the extra command.
	// It is nil where there is no switch.
	holder []int
}

// NewRoutes returns the routes at the start of a run. Lasers are tuned to
// their home receivers, and nothing is known of a switch.
func NewRoutes(n *scheduler.Network) Routes {
	var r Routes
	if n.Architecture.HasSwitch() {
		for onu := range n.Groups {
			r.portOf = append(r.portOf, n.Port(onu))
		}
		r.receiver = slices.Repeat([]int{unknown}, n.Ports())
		r.holder = slices.Repeat([]int{unknown}, n.Receivers)
		return r
	}
	for onu := range n.Groups {
		r.portOf = append(r.portOf, onu)
		r.receiver = append(r.receiver, n.Home(onu))
	}
	return r
}

// Clone returns routes that change on their own.
func (r *Routes) Clone() Routes {
	c := *r
	c.receiver = slices.Clone(r.receiver)
	c.holder = slices.Clone(r.holder)
	return c
}

// Ports returns the number of ports.
func (r *Routes) Ports() int { return len(r.receiver) }

// Port returns an ONU's port.
func (r *Routes) Port(onu int) int { return r.portOf[onu] }

// Stands reports whether an ONU reaches a receiver with no further command.
func (r *Routes) Stands(onu, receiver int) bool {
	port := r.portOf[onu]
	return r.receiver[port] == receiver && (r.holder == nil || r.holder[receiver] == port)
}

// Change notes a command that leads an ONU to a receiver.
func (r *Routes) Change(onu, receiver int) {
	port := r.portOf[onu]
	r.receiver[port] = receiver
	if r.holder != nil {
		r.holder[receiver] = port
	}
	r.Changes++
}
