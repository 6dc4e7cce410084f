package replay

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// WritePCAP writes a run as a tap at the OLT would capture its MPCP, in
// protocol time: a GATE for each burst, and a REPORT for each that was
// delivered. The frames are plain Ethernet unless they are to have the
// preambles that carry LLIDs. It returns notes for the user.
func WritePCAP(ctx context.Context, w io.Writer, run *record.Run, preambles bool) ([]string, error) {
	if err := checkPerBurst(run); err != nil {
		return nil, err
	}
	framing := mpcp.Ethernet
	if preambles {
		framing = mpcp.EPON
	}
	out, err := mpcp.NewWriter(w, framing)
	if err != nil {
		return nil, err
	}
	t := &tap{out: out, rate: run.Config.LineRate, latest: make([]*report, run.Config.ONUs())}
	// Readers number the ONUs as they appear, so the first polls go in order of ONU.
	var held []request
	for r, err := range requests(ctx, run) {
		if err != nil {
			return nil, err
		}
		held = append(held, r)
		if r.At == 0 {
			continue
		}
		if err := t.writeRequests(held); err != nil {
			return nil, err
		}
		held = held[:0]
	}
	if err := cmp.Or(t.writeRequests(held), t.flush(drivers.Never), out.Flush()); err != nil {
		return nil, err
	}
	return append(endingNotes(run), out.Notes()...), nil
}

// A tap writes the frames that pass the OLT's port.
type tap struct {
	out     *mpcp.Writer
	rate    drivers.Rate
	reports timeline[*report]
	latest  []*report // by ONU
}

// A report is on its way to the OLT. It stays empty unless reports.csv has a row for its arrival.
type report struct {
	burst  *row
	queued drivers.Bytes
}

func (t *tap) writeRequests(all []request) error {
	slices.SortFunc(all, func(a, b request) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.ONU, b.ONU)) })
	for _, r := range all {
		if err := t.writeRequest(r); err != nil {
			return err
		}
	}
	return nil
}

// writeRequest writes the REPORT that led to a request, if any did, and the GATE that answered it.
func (t *tap) writeRequest(r request) error {
	if latest := t.latest[r.ONU]; latest != nil && latest.burst.End == r.At {
		latest.queued = max(r.Queued, 0)
	}
	if err := t.flush(r.At); err != nil {
		return err
	}
	if latest := t.latest[r.ONU]; latest != nil {
		if err := t.write(latest); err != nil {
			return err
		}
	}
	b := r.burst
	if b == nil {
		return nil
	}
	if b.Verdict == verdict.Delivered {
		t.latest[r.ONU] = &report{burst: b}
		t.reports.add(b.End, t.latest[r.ONU])
	}
	// A GATE counts on the ONU's clock, which is one round trip behind the arrival of its light.
	return t.out.Gate(r.At, r.ONU, mpcp.Window{Start: b.Start - b.RTT, Length: b.End - b.Start})
}

// flush writes the earlier REPORTs that led to no request.
func (t *tap) flush(until drivers.Time) error {
	for _, r := range t.reports.before(until) {
		if t.latest[r.burst.ONU] != r {
			continue
		}
		if err := t.write(r); err != nil {
			return err
		}
	}
	return nil
}

func (t *tap) write(r *report) error {
	b := r.burst
	t.latest[b.ONU] = nil
	return t.out.Report(b.End, b.ONU, b.RTT, t.rate.Time(r.queued))
}
