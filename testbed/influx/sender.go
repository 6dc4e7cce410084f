package influx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"
)

const (
	// batchBytes bounds a write before it is compressed, and with it the memory
	// that a copy takes. InfluxDB 3 answers one write a second, so it pays to
	// come near the 10 MiB that it takes at once.
	batchBytes = 8 << 20
	// maxRejectedInARow bounds the search for the bad points of one measurement
	// in one batch. After so many with no good one between, the rest count as bad.
	maxRejectedInARow = 1000

	firstBackOff   = 250 * time.Millisecond
	longestBackOff = 8 * time.Second
	// endless is the patience of a sender that only its context stops.
	endless time.Duration = math.MaxInt64
)

// A sender gathers points into batches, and retries each until it is stored.
// It is for one goroutine.
type sender struct {
	client *Client
	// patience is how long a batch may go on failing.
	patience time.Duration
	// persist reports whether a fault is worth another attempt.
	persist func(*fault) bool
	// answered, if not nil, is told of each write that was stored (nil) or rejected for good.
	answered func(*fault)
	// hurry, once closed, cuts every back-off short, but no Retry-After.
	hurry <-chan struct{}

	batch     []line
	batchSize int
	// stored counts the points of the writes that were stored whole.
	stored int64
	// rejected is the first ErrRejected. It does not stop the later writes.
	rejected       error
	rejectedInARow int
}

// mayPass reports whether a fault can pass with nobody's help.
func mayPass(f *fault) bool { return errors.Is(f, ErrUnavailable) }

func (s *sender) add(ctx context.Context, points ...point) error {
	for _, p := range points {
		l := p.encode()
		if s.batchSize+len(l.text) > batchBytes {
			if err := s.flush(ctx); err != nil {
				return err
			}
		}
		s.batch = append(s.batch, l)
		s.batchSize += len(l.text)
	}
	return nil
}

func (s *sender) flush(ctx context.Context) error {
	if len(s.batch) == 0 {
		return nil
	}
	s.rejectedInARow = 0
	err := s.send(ctx, s.batch)
	clear(s.batch)
	s.batch = s.batch[:0]
	s.batchSize = 0
	return err
}

// finish flushes, and reports any point that is not stored.
func (s *sender) finish(ctx context.Context) error {
	err := s.flush(ctx)
	return cmp.Or(err, s.rejected)
}

// send stores as many of the lines as the server will have.
func (s *sender) send(ctx context.Context, lines []line) error {
	rejection, err := s.writeUntilAnswered(ctx, lines)
	switch {
	case err != nil:
		return err
	case rejection == nil:
		s.stored += int64(len(lines))
		s.rejectedInARow = 0
	case len(lines) > 1 && s.shouldSplit(rejection):
		return s.sendInParts(ctx, lines)
	default:
		s.rejected = cmp.Or(s.rejected, error(rejection))
		s.rejectedInARow++
	}
	if s.answered != nil {
		s.answered(rejection)
	}
	return nil
}

// shouldSplit reports whether good points may have been turned down with the
// bad. InfluxDB 3 rejects a whole write for one bad point.
func (s *sender) shouldSplit(rejection *fault) bool {
	if rejection.status == http.StatusRequestEntityTooLarge {
		return true
	}
	return !rejection.storedTheRest && s.rejectedInARow < maxRejectedInARow
}

// sendInParts parts the measurements first, as a field of the wrong type makes
// all of one measurement's points bad. Then it halves.
func (s *sender) sendInParts(ctx context.Context, lines []line) error {
	var names []string
	byMeasurement := map[string][]line{}
	for _, l := range lines {
		if !slices.Contains(names, l.measurement) {
			names = append(names, l.measurement)
		}
		byMeasurement[l.measurement] = append(byMeasurement[l.measurement], l)
	}
	if len(names) == 1 {
		half := len(lines) / 2
		if err := s.send(ctx, lines[:half]); err != nil {
			return err
		}
		return s.send(ctx, lines[half:])
	}
	for _, name := range names {
		s.rejectedInARow = 0
		if err := s.send(ctx, byMeasurement[name]); err != nil {
			return err
		}
	}
	return nil
}

// writeUntilAnswered repeats a write until the server has stored or rejected it.
func (s *sender) writeUntilAnswered(ctx context.Context, lines []line) (rejection *fault, err error) {
	began := time.Now()
	body := compress(lines)
	var last *fault
	for backOff := firstBackOff; ; backOff = min(2*backOff, longestBackOff) {
		f := s.client.write(ctx, body)
		patienceLeft := s.patience - time.Since(began)
		switch {
		case f == nil:
			return nil, nil
		case ctx.Err() != nil:
			return nil, s.cutShort(ctx, last)
		case errors.Is(f, ErrRejected):
			return f, nil
		case patienceLeft <= 0 || !s.persist(f):
			return nil, f
		}
		last = f
		if !s.pause(ctx, min(backOff, patienceLeft), f.retryAfter) {
			return nil, s.cutShort(ctx, last)
		}
	}
}

// pause waits for the next attempt, and reports whether ctx has lasted until then.
func (s *sender) pause(ctx context.Context, backOff, retryAfter time.Duration) bool {
	allowed := time.After(max(retryAfter, firstBackOff))
	backedOff := time.After(backOff)
	select {
	case <-allowed:
	case <-ctx.Done():
	}
	select {
	case <-backedOff:
	case <-s.hurry:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// cutShort says why a batch was not stored before ctx ended.
func (s *sender) cutShort(ctx context.Context, last *fault) error {
	cause := context.Cause(ctx)
	switch {
	case !errors.Is(cause, context.DeadlineExceeded):
		return cause
	case last != nil:
		return last
	}
	text := fmt.Sprintf("InfluxDB at %s did not take every point in time", s.client.to.URL)
	return &fault{kind: ErrUnavailable, text: text}
}
