package scheduler

import "slices"

// A void is a time in which nothing is booked on a receiver, or for a group.
type void struct {
	start, finish Time
	receiver      int
}

// before is the paper's void ordering, with ties broken by receiver.
func (v void) before(w void) bool {
	return v.start < w.start || v.start == w.start && v.receiver < w.receiver
}

// isHorizon reports whether v is the endless void after the last booking.
func (v void) isHorizon() bool { return v.finish == forever }

// A voidList is kept in void order.
type voidList []void

// horizons returns the voids of n receivers on which nothing is booked.
func horizons(n int) voidList {
	l := make(voidList, n)
	for r := range l {
		l[r] = void{finish: forever, receiver: r}
	}
	return l
}

// expire drops the voids that are over. These all began before now, so only
// the head of the list is read.
func (l *voidList) expire(now Time) {
	voids := *l
	kept, seen := 0, 0
	for ; seen < len(voids) && voids[seen].start < now; seen++ {
		voids[kept] = voids[seen]
		if voids[seen].finish > now {
			kept++
		}
	}
	if kept < seen {
		*l = append(voids[:kept], voids[seen:]...)
	}
}

// book takes start..end out of void i. What remains on either side is kept if
// it is at least shortest long.
func (l *voidList) book(i int, start, end, shortest Time) {
	v := (*l)[i]
	if start-v.start >= shortest {
		(*l)[i].finish = start
	} else {
		*l = slices.Delete(*l, i, i+1)
	}
	if v.finish-end >= shortest {
		l.insert(void{start: end, finish: v.finish, receiver: v.receiver})
	}
}

// insert places v by binary search.
func (l *voidList) insert(v void) {
	voids := append(*l, v)
	low, high := 0, len(voids)-1
	for low < high {
		if middle := (low + high) / 2; voids[middle].before(v) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	copy(voids[low+1:], voids[low:])
	voids[low] = v
	*l = voids
}
