package sim

import "github.com/ponbench/ponbench/drivers"

// A timeline is a queue of future events. Most are added near its far end, so
// it is a sorted slice, not a heap. Events at one time keep their order.
type timeline[E any] struct {
	// entries[:head] have been taken.
	entries []entry[E]
	head    int
	// next is the time of the first event, or Never.
	next drivers.Time
}

type entry[E any] struct {
	at    drivers.Time
	event E
}

func (l *timeline[E]) add(at drivers.Time, event E) {
	if len(l.entries) == cap(l.entries) && l.head > len(l.entries)/2 {
		l.entries = append(l.entries[:0], l.entries[l.head:]...)
		l.head = 0
	}
	l.entries = append(l.entries, entry[E]{})
	waiting := l.entries[l.head:]
	i := len(waiting) - 1
	for ; i > 0 && waiting[i-1].at > at; i-- {
		waiting[i] = waiting[i-1]
	}
	waiting[i] = entry[E]{at, event}
	l.next = min(l.next, at)
}

func (l *timeline[E]) take() E {
	event := l.entries[l.head].event
	l.head++
	if l.head < len(l.entries) {
		l.next = l.entries[l.head].at
	} else {
		l.entries = l.entries[:0]
		l.head = 0
		l.next = drivers.Never
	}
	return event
}
