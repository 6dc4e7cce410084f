package traffic

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

// Payload is the packets of a burst by class, which is the order that they are sent in.
type Payload [][]Packet

// Size returns the bytes of all its packets.
func (p Payload) Size() (sum drivers.Bytes) {
	for _, packets := range p {
		for _, packet := range packets {
			sum += packet.Size
		}
	}
	return sum
}

// ONUs is the queues of all ONUs, and the arrivals that fill them.
type ONUs struct {
	Source Source
	// Queues holds each ONU's in turn, one for each class.
	Queues []Queue
	// sent has an entry for each class, and is reused by each Send.
	sent Payload
}

// NewONUs returns ONUs whose queues are empty.
func NewONUs(c *config.Config, source Source) ONUs {
	classes := c.ResolvedClasses()
	o := ONUs{Source: source, Queues: make([]Queue, c.ONUs()*len(classes)), sent: make(Payload, len(classes))}
	for i := range o.Queues {
		o.Queues[i].capacity = classes[i%len(classes)].Buffer
	}
	return o
}

// Fork returns ONUs that go on by themselves, without copying a packet. They
// are valid until the original is next used.
func (o *ONUs) Fork() ONUs {
	fork := ONUs{Source: o.Source.Fork(), Queues: slices.Clone(o.Queues), sent: make(Payload, len(o.sent))}
	for i := range fork.Queues {
		fork.Queues[i].packets.borrow()
	}
	return fork
}

// Of returns an ONU's queues, the most urgent first.
func (o *ONUs) Of(onu int) []Queue {
	classes := len(o.sent)
	return o.Queues[onu*classes:][:classes]
}

// Send takes a burst's packets out of its ONU's queues, and leaves those as the
// burst's report shows them. It also returns the bytes that then wait. The
// payload is valid until the next Send.
//
// Priority is strict: no packet goes while a more urgent one waits, even if that
// one came after the report, or does not fit.
func (o *ONUs) Send(g *plan.Grant) (_ Payload, waiting drivers.Bytes) {
	// The ONU sent each part of the burst half a round trip before it arrived.
	flight := g.RTT / 2
	start, end := g.Start-flight, g.End-flight
	room := g.Room
	first := g.ONU * len(o.sent)
	for class := range o.sent {
		q := &o.Queues[first+class]
		if start >= q.quietUntil {
			o.Source.Admit(first+class, start, q)
		}
		o.sent[class], room = q.take(o.sent[class][:0], room)
		if end >= q.quietUntil {
			o.Source.Admit(first+class, end, q)
		}
		waiting += q.bytes
	}
	return o.sent, waiting
}

// Fitting returns the size of the whole packets that an ONU would send next
// within a limit, or of the first alone if that is beyond it.
func (o *ONUs) Fitting(onu int, limit drivers.Bytes) (sum drivers.Bytes) {
	queues := o.Of(onu)
	for class := range queues {
		q := &queues[class]
		fitting := q.fitting(limit - sum)
		sum += fitting
		switch {
		case fitting == q.bytes:
		case sum == 0:
			return q.packets.at(0).Size
		default:
			return sum
		}
	}
	return sum
}

// AdmitUntil brings every queue up to a time.
func (o *ONUs) AdmitUntil(at drivers.Time) {
	for i := range o.Queues {
		o.Source.Admit(i, at, &o.Queues[i])
	}
}

// OfferedBy returns the bytes of each class that have arrived by a time, which
// no queue may have been brought beyond. It changes nothing.
func (o *ONUs) OfferedBy(at drivers.Time) []drivers.Bytes {
	offered := make([]drivers.Bytes, len(o.sent))
	ahead := o.Source.Fork()
	for i := range o.Queues {
		// A queue with no capacity only counts.
		counter := Queue{Offered: o.Queues[i].Offered}
		ahead.Admit(i, at, &counter)
		offered[i%len(offered)] += counter.Offered.Bytes
	}
	return offered
}
