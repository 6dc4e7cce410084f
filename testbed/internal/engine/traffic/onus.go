package traffic

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

// ONUs is the queues of all ONUs, and the arrivals that fill them.
type ONUs struct {
	Source Source
	Queues []Queue
	// sent is reused by each Send.
	sent []Packet
}

// NewONUs returns ONUs whose queues are empty.
func NewONUs(count int, capacity drivers.Bytes, source Source) ONUs {
	o := ONUs{Source: source, Queues: make([]Queue, count)}
	for i := range o.Queues {
		o.Queues[i].capacity = capacity
	}
	return o
}

// Fork returns ONUs that go on by themselves, without copying a packet. They
// are valid until the original is next used.
func (o *ONUs) Fork() ONUs {
	fork := ONUs{Source: o.Source.Fork(), Queues: slices.Clone(o.Queues)}
	for i := range fork.Queues {
		fork.Queues[i].packets.borrow()
	}
	return fork
}

// Send takes a burst's packets out of its ONU's queue, and leaves the queue as
// the burst's report shows it. The packets are valid until the next Send.
func (o *ONUs) Send(g *plan.Grant) []Packet {
	// The ONU sent each part of the burst half a round trip before it arrived.
	flight := g.RTT / 2
	q := &o.Queues[g.ONU]
	o.Source.Admit(g.ONU, g.Start-flight, q)
	o.sent = q.take(o.sent[:0], g.Room)
	o.Source.Admit(g.ONU, g.End-flight, q)
	return o.sent
}

// AdmitUntil brings every queue up to a time.
func (o *ONUs) AdmitUntil(at drivers.Time) {
	for onu := range o.Queues {
		o.Source.Admit(onu, at, &o.Queues[onu])
	}
}

// Size returns the bytes of some packets.
func Size(packets []Packet) (sum drivers.Bytes) {
	for _, p := range packets {
		sum += p.Size
	}
	return sum
}
