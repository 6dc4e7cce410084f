package trace

import (
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

const (
	// sortWindow is how many packets a packet may be out of place by.
	sortWindow = 1 << 16
	// maxDisorder is the furthest that buffering moves a packet in a capture. More is a change of clock.
	maxDisorder = drivers.Second
)

// An entry is what is kept of a record while it waits to be sorted.
type entry struct {
	at    stamp.Time
	size  drivers.Bytes
	tag   tag
	seq   int64
	class int
}

func (e *entry) before(other *entry) bool {
	return e.at.Before(other.at) || e.at == other.at && e.seq < other.seq
}

// A sorter puts nearly ordered entries in order, keeping that of equal times.
// Entries that come in order only pass through a queue.
type sorter struct {
	// restarts is set for captures, whose file order is the true order, so
	// that a long step back can only mean that the clock started again.
	restarts bool

	queue        []entry // a ring, once it has grown
	head, queued int
	stragglers   minHeap[entry]

	seq          int64
	latest, last stamp.Time // of all pushed; of all popped
	popped       bool
	shift        stamp.Time // added to all times since the last restart

	moved, restarted       int64
	furthest, firstRestart stamp.Time
}

func newSorter(from source, o Options) *sorter {
	_, isTable := from.(*tableSource)
	return &sorter{
		restarts:   !isTable && o.Times != timesInstants,
		stragglers: minHeap[entry]{less: (*entry).before},
	}
}

func (s *sorter) len() int   { return s.queued + len(s.stragglers.items) }
func (s *sorter) full() bool { return s.len() == sortWindow }

// push fails for an entry that belongs before one already popped. The sorter must not be full.
func (s *sorter) push(e entry) error {
	e.seq = s.seq
	e.at = e.at.Add(s.shift)
	s.seq++
	if e.seq == 0 || !e.at.Before(s.latest) {
		s.enqueue(e)
		return nil
	}
	back := s.latest.Sub(e.at)
	tooLate := s.popped && e.at.Before(s.last)
	switch {
	case s.restarts && (tooLate || s.latest.Since(e.at) > maxDisorder):
		if s.restarted == 0 {
			s.firstRestart = back
		}
		s.restarted++
		s.shift = s.shift.Add(back)
		e.at = s.latest
		s.enqueue(e)
	case tooLate:
		return fmt.Errorf("packet %d steps back by %v, past %d others or more: sort the file by time",
			s.seq, back, sortWindow)
	default:
		s.moved++
		if s.furthest.Before(back) {
			s.furthest = back
		}
		s.stragglers.push(e)
	}
	return nil
}

func (s *sorter) enqueue(e entry) {
	if tail := (s.head + s.queued) % sortWindow; tail < len(s.queue) {
		s.queue[tail] = e
	} else {
		s.queue = append(s.queue, e)
	}
	s.queued++
	s.latest = e.at
}

// pop removes the earliest entry. There must be one.
func (s *sorter) pop() (e entry) {
	if late := s.stragglers.items; len(late) > 0 && (s.queued == 0 || late[0].before(&s.queue[s.head])) {
		e = s.stragglers.pop()
	} else {
		e = s.queue[s.head]
		s.head = (s.head + 1) % sortWindow
		s.queued--
	}
	s.last = e.at
	s.popped = true
	return e
}

func (s *sorter) notes() input.Notes {
	var notes input.Notes
	notes.If(s.moved > 0, "sorted %s that came out of time order, by up to %v",
		input.Count(s.moved, "packet"), s.furthest)
	notes.If(s.restarted > 0, "the clock steps back %s, first by %v, as when captures are joined: "+
		"what follows a step is played after what came before (trace.times=instants sorts instead)",
		input.Count(s.restarted, "time"), s.firstRestart)
	return notes
}
