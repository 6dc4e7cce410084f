package trace

import (
	"cmp"
	"errors"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
)

const (
	// reportOnWire is a REPORT frame with its FCS, preamble and gap.
	reportOnWire drivers.Bytes = 84
	// derivedPacket is the size that derived arrivals are cut into.
	derivedPacket drivers.Bytes = 1500
	// maxPendingGrants is the most that an ONU can tell the OLT it will hold.
	maxPendingGrants = 255
)

// A demand is a source of the arrivals that explain a capture's REPORTs: what
// an ONU reports, less what was left of its last report after the grants between.
type demand struct {
	*capture
	rate     drivers.Rate
	overhead drivers.Time

	queues  []queue // by ONU
	arrival record
	left    drivers.Bytes // of the arrival, still to be yielded

	reports, ungated, saturated int64
}

type queue struct {
	reported drivers.Time
	grants   []mpcp.Window // those that no REPORT has come after yet
	gated    bool
}

func newDemand(from source, o Options) (*demand, error) {
	c, ok := from.(*capture)
	if !ok {
		return nil, errors.New("trace.demand=reports needs a pcap or pcapng file with MPCP frames, and this is text")
	}
	overhead := cmp.Or(o.GrantOverhead, o.LineRate.Time(reportOnWire))
	return &demand{capture: c, rate: o.LineRate, overhead: overhead}, nil
}

func (d *demand) next() (*record, error) {
	for d.left == 0 {
		r, err := d.capture.next()
		if errors.Is(err, io.EOF) && d.reports == 0 {
			return nil, errors.New("the capture has no MPCP REPORTs: leave trace.demand out to replay its packets")
		}
		if err != nil {
			return nil, err
		}
		if d.event.Opcode != 0 && d.event.ONU != mpcp.NoONU {
			d.observe(r)
		}
	}
	d.arrival.size = min(d.left, derivedPacket)
	d.left -= d.arrival.size
	return &d.arrival, nil
}

func (d *demand) observe(r *record) {
	e := &d.event
	for len(d.queues) <= e.ONU {
		d.queues = append(d.queues, queue{})
	}
	q := &d.queues[e.ONU]
	switch e.Opcode {
	case mpcp.Gate:
		q.gated = true
		q.grants = append(q.grants, e.Windows[:min(len(e.Windows), maxPendingGrants-len(q.grants))]...)
	case mpcp.Report:
		d.reports++
		if e.Saturated {
			d.saturated++
		}
		if !q.gated && q.reported > 0 {
			d.ungated++
			q.reported = 0
		}
		backlog := max(q.reported-q.serve(e.Sent, d.overhead), 0)
		q.reported = e.Queued
		d.arrival = *r
		d.left = d.rate.Bytes(max(e.Queued-backlog, 0))
		d.arrival.onu = int64(e.ONU)
	}
}

// serve drops the grants that had begun by t and returns the time that they had for data.
func (q *queue) serve(t, overhead drivers.Time) (served drivers.Time) {
	later := q.grants[:0]
	end := drivers.Never
	for _, g := range q.grants {
		switch {
		case g.Start > t:
			later = append(later, g)
		case g.Start == end: // the rest of a burst that took several GATEs
			served += g.Length
		default:
			served += max(g.Length-overhead, 0)
		}
		end = g.Start + g.Length
	}
	q.grants = later
	return served
}

func (d *demand) notes() input.Notes {
	notes := d.capture.notes()
	notes.Add("derived the arrivals from %s at %v (trace.line_rate), "+
		"with %v of overhead per grant (trace.grant_overhead)",
		input.Count(d.reports, "REPORT"), d.rate, d.overhead)
	notes.If(d.ungated > 0, "took %s as all new data, having seen no GATE for that ONU: this can overstate the demand",
		input.Count(d.ungated, "REPORT"))
	notes.If(d.saturated > 0,
		"found %s at the limit of a queue field: some data arrived earlier than it is replayed",
		input.Count(d.saturated, "REPORT"))
	return notes
}
