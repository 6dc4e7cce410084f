package scheduler

import (
	"errors"
	"fmt"
	"slices"
)

// Architecture says where in the network bursts can collide.
type Architecture string

// The architectures of the paper's figure 1.
const (
	// Splitter has tunable ONUs and no switch. An ONU that changes receiver
	// is dark for its laser's tuning time.
	Splitter Architecture = "splitter"
	// Routed fixes each group to one receiver.
	Routed Architecture = "routed"
	// Switched gives each ONU a switch port of its own.
	Switched Architecture = "switched"
	// Flexible gives each group one switch port, which reaches one receiver
	// at a time. It alone has group collisions.
	Flexible Architecture = "flexible"
)

// Architectures lists every Architecture.
func Architectures() []Architecture { return []Architecture{Splitter, Routed, Switched, Flexible} }

// HasSwitch reports whether routes are made by a switch.
func (a Architecture) HasSwitch() bool { return a == Switched || a == Flexible }

// Network is what a scheduler knows of the PON. ONUs, groups and receivers
// count from 0.
type Network struct {
	Architecture Architecture
	Receivers    int
	// Groups holds the group of each ONU.
	Groups []int
	// Guard is the darkness that must lie between any two neighbouring bursts.
	Guard Time
	// SwitchTime is the further gap that the slowest route change needs.
	SwitchTime Time
	// SwitchTimes, if set, holds the gap for each change, by the receiver
	// that a port leaves and the one it goes to. The diagonal is for a port
	// that wins its receiver back from another. None exceeds SwitchTime.
	SwitchTimes [][]Time
	// TuningTime is how long a laser takes to change receiver on Splitter.
	TuningTime Time
	// Lead is how long the controller needs from a report to its first
	// action for the next burst.
	Lead Time
}

// Route is the way a burst takes: from a switch port to a receiver.
type Route struct{ Port, Receiver int }

// Port returns the switch port of an ONU.
func (n *Network) Port(onu int) int {
	if n.Architecture == Switched {
		return onu
	}
	return n.Groups[onu]
}

// Ports returns the number of switch ports in use.
func (n *Network) Ports() int {
	if n.Architecture == Switched {
		return len(n.Groups)
	}
	return slices.Max(n.Groups) + 1
}

// Home returns the receiver that an ONU is fixed to on Routed, and starts on
// with Splitter.
func (n *Network) Home(onu int) int {
	if n.Architecture == Splitter {
		return onu % n.Receivers
	}
	return n.Port(onu) % n.Receivers
}

// Earliest returns the paper's T_e, the first instant at which a request's
// slot can begin: one round trip after the report, or later if a gate that
// opens half a round trip ahead would leave the controller less than its Lead.
func (n *Network) Earliest(r Request) Time { return n.earliest(&r) }

// earliest spares the search a copy of the request.
func (n *Network) earliest(r *Request) Time { return r.Now + max(r.RTT, n.Lead+r.RTT/2) }

// Gap returns what must lie between two bursts that follow each other: on a
// port, or on a receiver that next's port wins back without having moved.
func (n *Network) Gap(previous, next Route) Time {
	switch {
	case previous == next:
		return n.Guard
	case n.SwitchTimes != nil:
		return n.Guard + n.SwitchTimes[previous.Receiver][next.Receiver]
	}
	return n.uniformGap()
}

// uniformGap is the paper's T_grd, which every slot pays whatever its neighbours.
func (n *Network) uniformGap() Time { return n.Guard + n.SwitchTime }

// slotLength is how long a request occupies its receiver: the gap, then the light.
func (n *Network) slotLength(r *Request) Time { return n.uniformGap() + r.Length }

// GrantAt returns the grant for a slot that begins at start and pays the full
// guard and switch time before its light.
func (n *Network) GrantAt(r Request, receiver int, start Time) Grant {
	light := start + n.uniformGap()
	return Grant{Receiver: receiver, Start: light, End: light + r.Length, SwitchTime: n.SwitchTime}
}

func (n *Network) validate() error {
	switch {
	case !slices.Contains(Architectures(), n.Architecture):
		return fmt.Errorf("architecture %q is not one of %v", n.Architecture, Architectures())
	case n.Receivers < 1:
		return fmt.Errorf("%d receivers, need at least 1", n.Receivers)
	case len(n.Groups) == 0:
		return errors.New("no ONUs")
	case slices.Min(n.Groups) < 0:
		return fmt.Errorf("group %d is negative", slices.Min(n.Groups))
	case min(n.Guard, n.SwitchTime, n.TuningTime, n.Lead) < 0:
		return fmt.Errorf("guard %v, switch time %v, tuning time %v, lead %v: none may be negative",
			n.Guard, n.SwitchTime, n.TuningTime, n.Lead)
	case n.SwitchTimes != nil && len(n.SwitchTimes) != n.Receivers:
		return fmt.Errorf("switch times for %d receivers, need %d", len(n.SwitchTimes), n.Receivers)
	}
	for from, row := range n.SwitchTimes {
		if len(row) != n.Receivers || slices.Min(row) < 0 || slices.Max(row) > n.SwitchTime {
			return fmt.Errorf("switch times from receiver %d are %v, need %d from 0 to %v",
				from, row, n.Receivers, n.SwitchTime)
		}
	}
	return nil
}
