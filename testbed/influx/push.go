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
	s := c.newSender(o)
	run := &runCopy{sender: s, schema: newSchema(&r.Manifest), windows: r.Windows(), bursts: r.Bursts()}
	err = s.add(ctx, run.schema.opening()...)
	if err == nil {
		err = run.complete(ctx, r)
	}
	return s.stored, err
}

func (c *Client) newSender(o PushOptions) *sender {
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
	return s
}

const (
	// burstsAtATime is how many bursts a live copy reads before it looks for new windows.
	burstsAtATime = 5000
	// allBursts is the limit of an addBursts that has none.
	allBursts = -1
)

// A runCopy is one record on its way to the server.
type runCopy struct {
	sender  *sender
	schema  *schema
	windows iter.Seq2[record.Window, error]
	bursts  iter.Seq2[record.Burst, error]
}

// advance adds the new windows and some of the new bursts, so that a flood of
// bursts does not hold up the windows. It reports whether more may be waiting.
func (c *runCopy) advance(ctx context.Context) (behind bool, err error) {
	if err := c.addWindows(ctx); err != nil {
		return false, err
	}
	return c.addBursts(ctx, burstsAtATime)
}

// complete sends the remaining rows and r's results. Bursts go last, in case time runs out.
func (c *runCopy) complete(ctx context.Context, r *record.Run) error {
	if err := c.addWindows(ctx); err != nil {
		return err
	}
	if err := c.addSegments(ctx, r); err != nil {
		return err
	}
	if err := c.sender.add(ctx, c.schema.closing(r)...); err != nil {
		return err
	}
	if _, err := c.addBursts(ctx, allBursts); err != nil {
		return err
	}
	return c.sender.finish(ctx)
}

func (c *runCopy) addWindows(ctx context.Context) error {
	for w, err := range c.windows {
		if err != nil {
			return err
		}
		if err := c.sender.add(ctx, c.schema.ofWindow(w)...); err != nil {
			return err
		}
	}
	return nil
}

func (c *runCopy) addSegments(ctx context.Context, r *record.Run) error {
	if r.Summary.Segments.Played == 0 {
		return nil
	}
	for segment, err := range r.Segments() {
		if err != nil {
			return err
		}
		if err := c.sender.add(ctx, c.schema.ofSegment(segment)); err != nil {
			return err
		}
	}
	return nil
}

// addBursts adds at most limit bursts, if they are wanted, and reports whether it reached the limit.
func (c *runCopy) addBursts(ctx context.Context, limit int64) (more bool, err error) {
	if !c.sender.client.to.Bursts {
		return false, nil
	}
	var added int64
	for b, err := range c.bursts {
		if err != nil {
			return false, err
		}
		if err := c.sender.add(ctx, c.schema.ofBurst(b)); err != nil {
			return false, err
		}
		added++
		if added == limit {
			return true, nil
		}
	}
	return false, nil
}
