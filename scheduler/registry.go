package scheduler

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Factory makes a scheduler for a network that New has checked.
type Factory func(Network) Scheduler

var factories = map[string]Factory{
	"cevf":       func(n Network) Scheduler { return newCEVF(n) },
	"cevf-grid":  func(n Network) Scheduler { return &grid{newVoidTable(n)} },
	"cevf-route": newRouteAware,
	"eft":        baselineOf(earliestFinish, leaveVoids),
	"lft":        baselineOf(latestFinish, leaveVoids),
	"eft-vf":     baselineOf(earliestFinish, fillVoids),
	"lft-vf":     baselineOf(latestFinish, fillVoids),
}

// Register makes a scheduler known by name, which is in lower case. Call it
// from an init function. It panics if the name is taken.
func Register(name string, f Factory) {
	if _, taken := factories[name]; taken {
		panic("scheduler: " + name + " is registered twice")
	}
	factories[name] = f
}

// Names lists the registered schedulers in alphabetical order.
func Names() []string { return slices.Sorted(maps.Keys(factories)) }

// New returns the named scheduler with nothing booked. It keeps n's slices.
func New(name string, n Network) (Scheduler, error) {
	f, ok := factories[name]
	if !ok {
		return nil, fmt.Errorf("scheduler: %q is not one of %s", name, strings.Join(Names(), ", "))
	}
	if err := n.validate(); err != nil {
		return nil, fmt.Errorf("scheduler: %w", err)
	}
	return f(n), nil
}
