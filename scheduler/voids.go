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
		*l = voids[:kept+copy(voids[kept:], voids[seen:])]
	}
}

// expireDisjoint is expire for the voids of one group, which never overlap.
func (l *voidList) expireDisjoint(now Time) {
	voids := *l
	if over := firstReaching(voids, now+1); over > 0 {
		*l = voids[:copy(voids, voids[over:])]
	}
}

// book takes start..end out of void i. What remains on either side is kept if
// it is at least shortest long.
func (l *voidList) book(i int, start, end, shortest Time) {
	voids := *l
	v := voids[i]
	after := void{start: end, finish: v.finish, receiver: v.receiver}
	keepBefore := start-v.start >= shortest
	keepAfter := v.finish-end >= shortest
	switch {
	case keepBefore && keepAfter:
		voids[i].finish = start
		if i == len(voids)-1 {
			*l = append(*l, after)
		} else {
			*l = slices.Insert(voids, i+1+voids[i+1:].position(after), after)
		}
	case keepBefore:
		voids[i].finish = start
	case keepAfter:
		passed := voids[i+1:].position(after)
		if passed > 0 {
			copy(voids[i:], voids[i+1:][:passed])
		}
		voids[i+passed] = after
	default:
		*l = slices.Delete(voids, i, i+1)
	}
}

// position returns the number of voids before v, by binary search. Which half
// to keep is as good as random, so it is chosen by arithmetic and not by a branch.
func (l voidList) position(v void) int {
	low := 0
	for n := len(l); n > 1; n -= n / 2 {
		earlier := int((l[low+n/2].start - v.start) >> 63)
		low += n / 2 & earlier
	}
	for low < len(l) && l[low].before(v) {
		low++
	}
	return low
}
