package scheduler

// baseline is the family of EFT and LFT, which schedule receivers only. On
// Flexible their bursts collide within groups.
type baseline struct {
	voidTable
	prefer preference
	voids  voidPolicy
}

// A candidate is a void that would hold the slot at start.
type candidate struct {
	void
	start Time
}

// idle is how long the receiver would be unused before the slot.
func (c candidate) idle() Time { return c.start - c.void.start }

// A preference reports whether a is better than b, which comes earlier in void order.
type preference func(a, b candidate) bool

func earliestFinish(a, b candidate) bool { return a.start < b.start }

// latestFinish leaves the least idle time. Among horizons it does so only
// where that delays nothing.
func latestFinish(a, b candidate) bool {
	if a.isHorizon() && a.start != b.start || a.idle() == b.idle() {
		return a.start < b.start
	}
	return a.idle() < b.idle()
}

type voidPolicy bool

const (
	leaveVoids voidPolicy = false
	fillVoids  voidPolicy = true
)

func baselineOf(prefer preference, voids voidPolicy) Factory {
	return func(n Network) Scheduler {
		b := &baseline{voidTable: newVoidTable(n), prefer: prefer, voids: voids}
		b.groupVoids = nil
		return b
	}
}

func (b *baseline) Schedule(r Request) Grant {
	b.expire(&r)
	var best candidate
	index := -1
	for i, v := range b.receiverVoids {
		if b.voids == leaveVoids && !v.isHorizon() {
			continue
		}
		start, ok := b.fit(&r, v)
		c := candidate{v, start}
		if ok && (index < 0 || b.better(c, best)) {
			best, index = c, i
		}
	}
	return b.book(&r, placement{start: best.start, receiverVoid: index})
}

// better puts any closed void before any horizon.
func (b *baseline) better(c, best candidate) bool {
	if c.isHorizon() != best.isHorizon() {
		return best.isHorizon()
	}
	return b.prefer(c, best)
}
