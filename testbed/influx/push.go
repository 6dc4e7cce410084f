package influx

import (
	"context"
	"iter"
	"time"

	"github.com/ponbench/ponbench/testbed/record"
)

// PushOptions adjust a push. The zero value tries each write once, silently.
type PushOptions struct {
	// Patience is how long a batch is retried while the server is unavailable.
	Patience time.Duration
	// Progress, if not nil, is called after each attempt with the number of
	// points stored, and the attempt's error if it is to be repeated.
	Progress func(stored int64, retrying error)
}

// Push copies a record, whether or not its run ended, and returns the number of
// points stored. Pushing again changes nothing. Points that the server rejects
// do not hold up the rest, and are reported at the end.
func (c *Client) Push(ctx context.Context, r *record.Run, o PushOptions) (stored int64, err error) {
	s := &sender{client: c, patience: o.Patience, persist: mayPass}
	if o.Progress != nil {
		s.answered = func(*fault) { o.Progress(s.stored, nil) }
		s.persist = func(f *fault) bool {
			if mayPass(f) {
				o.Progress(s.stored, f)
			}
			return mayPass(f)
		}
	}
	run := c.newCopy(s, r, r.Windows(), r.Bursts())
	if err = s.add(ctx, run.schema.opening()...); err == nil {
		err = run.complete(ctx, r)
	}
	return s.stored, err
}

// allRows is the limit of an addRows that has none.
const allRows = -1

// A runCopy is one record on its way to the server.
type runCopy struct {
	sender  *sender
	schema  *schema
	windows iter.Seq2[record.Window, error]
	bursts  iter.Seq2[record.Burst, error]
}

func (c *Client) newCopy(s *sender, r *record.Run, windows iter.Seq2[record.Window, error], bursts iter.Seq2[record.Burst, error]) *runCopy {
	if !c.to.Bursts {
		bursts = func(func(record.Burst, error) bool) {}
	}
	return &runCopy{sender: s, schema: newSchema(&r.Manifest), windows: windows, bursts: bursts}
}

// advance adds the new windows and one batch of bursts, so that a flood of
// bursts does not hold up the windows. It reports whether more may be waiting.
func (c *runCopy) advance(ctx context.Context) (behind bool, err error) {
	if _, err := addRows(ctx, c.sender, c.windows, c.schema.ofWindow, allRows); err != nil {
		return false, err
	}
	return addRows(ctx, c.sender, c.bursts, c.schema.ofBurst, batchPoints)
}

// complete sends the remaining rows and r's results. Bursts go last, in case time runs out.
func (c *runCopy) complete(ctx context.Context, r *record.Run) error {
	if _, err := addRows(ctx, c.sender, c.windows, c.schema.ofWindow, allRows); err != nil {
		return err
	}
	if err := c.sender.add(ctx, c.schema.closing(r)...); err != nil {
		return err
	}
	if _, err := addRows(ctx, c.sender, c.bursts, c.schema.ofBurst, allRows); err != nil {
		return err
	}
	return c.sender.finish(ctx)
}

// addRows adds the points of at most limit rows, and reports whether it reached the limit.
func addRows[T any](ctx context.Context, s *sender, rows iter.Seq2[T, error], pointsOf func(T) []point, limit int64) (more bool, err error) {
	var added int64
	for row, err := range rows {
		if err == nil {
			err = s.add(ctx, pointsOf(row)...)
		}
		if err != nil {
			return false, err
		}
		if added++; added == limit {
			return true, nil
		}
	}
	return false, nil
}
