package ideal

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

// A domain holds the bursts under way on one receiver, or in one group, in
// order of start. Most are added near the back and removed near the front.
type domain struct {
	// bursts[:head] have been removed.
	bursts []booking
	head   int
}

type booking struct {
	start drivers.Time
	onu   int
}

func (d *domain) waiting() []booking { return d.bursts[d.head:] }

func (d *domain) add(g *plan.Grant) {
	if len(d.bursts) == cap(d.bursts) && d.head > len(d.bursts)/2 {
		d.bursts = append(d.bursts[:0], d.waiting()...)
		d.head = 0
	}
	d.bursts = append(d.bursts, booking{})
	waiting := d.waiting()
	i := len(waiting) - 1
	for i > 0 && waiting[i-1].start > g.Start {
		waiting[i] = waiting[i-1]
		i--
	}
	waiting[i] = booking{start: g.Start, onu: g.ONU}
}

// remove closes the gap that an ONU's burst leaves from the front.
func (d *domain) remove(onu int) {
	waiting := d.waiting()
	displaced := waiting[0]
	for i := 1; displaced.onu != onu; i++ {
		waiting[i], displaced = displaced, waiting[i]
	}
	d.head++
}
