package replay

import (
	"container/heap"
	"context"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
)

// A request is a row of reports.csv, and the burst that answered it.
type request struct {
	record.Report
	// burst is nil if none was sent.
	burst *row
}

// A row is a burst and its line of bursts.csv.
type row struct {
	record.Burst
	line int64
}

// played returns the window of the burst's light. A sequencer may have had to move it a little from the grant.
func (r *row) played() (start, end drivers.Time) { return r.Start + r.Moved.On, r.End + r.Moved.Off }

// requests yields a run's plan in the order in which it was made. All that
// later requests lead to happens after the present one's time.
func requests(ctx context.Context, run *record.Run) iter.Seq2[request, error] {
	return func(yield func(request, error) bool) {
		next, stop := iter.Pull2(run.Bursts())
		defer stop()
		rows := rowFinder{run: run, next: next, line: 1, ahead: make([][]*row, run.Config.ONUs())}
		for report, err := range run.Reports() {
			r := request{Report: report}
			if err == nil {
				r.burst, err = rows.find(&report)
			}
			if ctx.Err() != nil {
				err = context.Cause(ctx)
			}
			if !yield(r, err) || err != nil {
				return
			}
		}
	}
}

// A rowFinder reads ahead in bursts.csv only as far as the bursts under way.
type rowFinder struct {
	run   *record.Run
	next  func() (record.Burst, error, bool)
	line  int64
	ahead [][]*row // by ONU
}

func (f *rowFinder) find(r *record.Report) (*row, error) {
	for len(f.ahead[r.ONU]) == 0 {
		b, err, ok := f.next()
		if !ok || err != nil {
			return nil, err
		}
		f.line++
		f.ahead[b.ONU] = append(f.ahead[b.ONU], &row{b, f.line})
	}
	b := f.ahead[r.ONU][0]
	if b.Requested > r.At {
		return nil, nil
	}
	// Later than this, a time would overflow once it is scaled and a lag is added.
	latest := drivers.Never / 2 / drivers.Time(max(f.run.Config.TimeScale, 1))
	if b.Requested < r.At || b.Start < r.At || b.End <= b.Start || b.End > latest {
		return nil, invalidf("%s: line %d of bursts.csv answers no row of reports.csv: "+
			"'ponbench replay' shows where the record is damaged", f.run.Dir, b.line)
	}
	f.ahead[r.ONU] = f.ahead[r.ONU][1:]
	return b, nil
}

// isReal reports whether a burst was played on the bench, and not just in the model beside it.
func isReal(run *record.Run, b *row) bool {
	return b != nil && !slices.Contains(run.Terms.VirtualONUs, b.ONU)
}

// A timeline hands its items back in order of time, and of arrival within one time.
type timeline[T any] struct {
	events []event[T]
	added  int64
}

type event[T any] struct {
	at    drivers.Time
	order int64
	item  T
}

func (t *timeline[T]) add(at drivers.Time, item T) {
	t.added++
	t.events = append(t.events, event[T]{at, t.added, item})
	heap.Fix(t, len(t.events)-1)
}

// before removes and yields the items that are earlier than end.
func (t *timeline[T]) before(end drivers.Time) iter.Seq2[drivers.Time, T] {
	return func(yield func(drivers.Time, T) bool) {
		for len(t.events) > 0 && t.events[0].at < end {
			first := t.events[0]
			heap.Pop(t)
			if !yield(first.at, first.item) {
				return
			}
		}
	}
}

func (t *timeline[T]) Len() int      { return len(t.events) }
func (t *timeline[T]) Swap(i, j int) { t.events[i], t.events[j] = t.events[j], t.events[i] }
func (t *timeline[T]) Push(e any)    { t.events = append(t.events, e.(event[T])) }

func (t *timeline[T]) Less(i, j int) bool {
	a, b := &t.events[i], &t.events[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

// Pop returns nothing, since boxing the event would allocate.
func (t *timeline[T]) Pop() any {
	t.events = t.events[:len(t.events)-1]
	return nil
}
