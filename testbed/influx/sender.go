package influx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api/write"
)

const (
	// batchPoints bounds a write, and with it the memory that a copy takes.
	batchPoints = 5000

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
	// answered, if not nil, is told of each batch that was stored (nil) or rejected.
	answered func(*fault)
	// hurry, once closed, cuts every back-off short, but no Retry-After.
	hurry <-chan struct{}

	batch []*write.Point
	// stored counts the points of the batches that were stored whole.
	stored int64
	// rejected is the first ErrRejected. It does not stop the later batches.
	rejected error
}

// mayPass reports whether a fault can pass with nobody's help.
func mayPass(f *fault) bool { return errors.Is(f, ErrUnavailable) }

func (s *sender) add(ctx context.Context, points ...point) error {
	for _, p := range points {
		if s.batch = append(s.batch, p.SortTags().SortFields()); len(s.batch) == batchPoints {
			if err := s.flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sender) flush(ctx context.Context) error {
	if len(s.batch) == 0 {
		return nil
	}
	err := s.send(ctx, s.batch)
	clear(s.batch)
	s.batch = s.batch[:0]
	return err
}

// finish flushes, and reports any point that is not stored.
func (s *sender) finish(ctx context.Context) error {
	err := s.flush(ctx)
	return cmp.Or(err, s.rejected)
}

func (s *sender) send(ctx context.Context, points []*write.Point) error {
	began := time.Now()
	var last *fault
	for backOff := firstBackOff; ; backOff = min(2*backOff, longestBackOff) {
		f := s.client.write(ctx, points)
		switch left := s.patience - time.Since(began); {
		case f == nil:
			s.stored += int64(len(points))
		case ctx.Err() != nil:
			return s.cutShort(ctx, last)
		case f.status == http.StatusRequestEntityTooLarge && len(points) > 1:
			return s.sendHalves(ctx, points)
		case errors.Is(f, ErrRejected):
			s.rejected = cmp.Or(s.rejected, error(f))
		case left <= 0 || !s.persist(f):
			return f
		default:
			if last = f; !s.pause(ctx, min(backOff, left), f.retryAfter) {
				return s.cutShort(ctx, last)
			}
			continue
		}
		if s.answered != nil {
			s.answered(f)
		}
		return nil
	}
}

func (s *sender) sendHalves(ctx context.Context, points []*write.Point) error {
	if err := s.send(ctx, points[:len(points)/2]); err != nil {
		return err
	}
	return s.send(ctx, points[len(points)/2:])
}

// pause waits for the next attempt, and reports whether ctx has lasted until then.
func (s *sender) pause(ctx context.Context, backOff, retryAfter time.Duration) bool {
	least, most := time.After(max(retryAfter, firstBackOff)), time.After(backOff)
	select {
	case <-least:
	case <-ctx.Done():
	}
	select {
	case <-most:
	case <-s.hurry:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// cutShort says why a batch was not stored before ctx ended.
func (s *sender) cutShort(ctx context.Context, last *fault) error {
	switch cause := context.Cause(ctx); {
	case !errors.Is(cause, context.DeadlineExceeded):
		return cause
	case last != nil:
		return last
	}
	return &fault{kind: ErrUnavailable, text: fmt.Sprintf("InfluxDB at %s did not take every point in time", s.client.to.URL)}
}
