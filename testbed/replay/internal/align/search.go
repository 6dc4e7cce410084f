package align

import (
	"cmp"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// A walk gains one for each start that matches and loses missCost for each
	// that does not. It gives up once it is giveUp below its best.
	missCost = 2
	giveUp   = 10
	// seedWalk and stepWalk are how many starts a walk covers, to find a place
	// anywhere in the plan and to confirm one that is nearly known.
	seedWalk = 256
	stepWalk = 48
	// stride is how many starts lie between two confirmed places.
	stride = 16
	// rivals is how many places are followed up for each probe, or equals if that many tie for best.
	rivals, equals = 3, 32
	// widest bounds the planned starts that are tried for one step.
	widest = 4096
)

// A place ties a captured start to a planned one.
type place struct {
	captured, planned []drivers.Time
	i, j              int
	score             int
}

func (p *place) offset() drivers.Time { return p.captured[p.i] - p.planned[p.j] }

// overlap returns how many captured starts a place puts within the plan.
func (t *Terms) overlap(p *place) int {
	first, last := p.planned[0], p.planned[len(p.planned)-1]
	slack := t.Tolerance + drivers.Time(MaxSkew*float64(last-first))
	from, _ := slices.BinarySearch(p.captured, first+p.offset()-slack)
	to, _ := slices.BinarySearch(p.captured, last+p.offset()+slack)
	return to - from
}

// walk scores a place by the starts that follow. Each match is the reference
// for the next, so that skew does not add up.
func (t *Terms) walk(p *place, length int) (best int) {
	captured := p.captured[p.i:min(p.i+length, len(p.captured))]
	lastCaptured, lastPlanned := captured[0], p.planned[p.j]
	j := p.j
	score := 0
	for _, at := range captured[1:] {
		gap := at - lastCaptured
		want := lastPlanned + gap
		j = seek(p.planned, j, want)
		// Skew stretches a gap in proportion to its length.
		tolerance := t.Tolerance + drivers.Time(MaxSkew*float64(gap))
		if within(p.planned[j]-want, tolerance) && p.planned[j] > lastPlanned {
			lastCaptured, lastPlanned = at, p.planned[j]
			score++
			best = max(best, score)
			continue
		}
		score -= missCost
		if score <= best-giveUp {
			break
		}
	}
	return best
}

// seek returns the index of the time nearest to want, which is not before index from.
func seek(times []drivers.Time, from int, want drivers.Time) int {
	// The answer is nearly always among the next few, where stepping beats a search.
	for range 4 {
		if from+1 == len(times) || times[from+1]-want > want-times[from] {
			return from
		}
		from++
	}
	after, _ := slices.BinarySearch(times[from:], want)
	after += from
	if after > from && (after == len(times) || times[after]-want > want-times[after-1]) {
		return after - 1
	}
	return after
}

func within(d, tolerance drivers.Time) bool { return -tolerance <= d && d <= tolerance }

func distance(a, b drivers.Time) drivers.Time { return max(a-b, b-a) }

// seeds returns the places in the whole plan that best suit one captured start.
// In a plan that repeats itself many tie, and the expected offset or the overlap decides.
func (t *Terms) seeds(captured []drivers.Time, i int, plans [][]drivers.Time) []place {
	rank := func(a, b place) int {
		if a.score != b.score {
			return b.score - a.score
		}
		nearer := cmp.Compare(distance(a.offset(), t.Offset), distance(b.offset(), t.Offset))
		if t.Offset != 0 {
			return nearer
		}
		return cmp.Or(t.overlap(&b)-t.overlap(&a), nearer)
	}
	var best []place
	least := min(giveUp, (len(captured)-i)/3)
	for _, planned := range plans {
		p := place{captured: captured, planned: planned, i: i}
		for p.j = range planned {
			p.score = t.walk(&p, seedWalk)
			if p.score < least || len(best) == equals && rank(p, best[equals-1]) >= 0 {
				continue
			}
			at, _ := slices.BinarySearchFunc(best, p, rank)
			best = slices.Insert(best, at, p)
			best = best[:min(len(best), equals)]
		}
	}
	for len(best) > rivals && best[len(best)-1].score < best[0].score {
		best = best[:len(best)-1]
	}
	return best
}

// follow carries a place through the rest of its signal. Each step looks as
// far around as the skew is still uncertain, and so finds its way across a silence.
func (t *Terms) follow(seed *place) Clock {
	var r regression
	r.add(seed.captured[seed.i], seed.planned[seed.j])
	for i := seed.i + 1; i < len(seed.captured); i++ {
		at := seed.captured[i]
		reach := t.Tolerance + drivers.Time(r.uncertainty(t.Tolerance)*float64(at-r.latest))
		best := t.bestNear(place{captured: seed.captured, planned: seed.planned, i: i}, r.clock().Planned(at), reach)
		// A place holds if its walk scores a third of what it could. Near the end a walk
		// is too short to prove that, and counts only where the clock is already sure.
		possible := min(stepWalk, len(seed.captured)-i) - 1
		provable := possible > giveUp || reach <= 4*t.Tolerance
		if provable && best.score >= possible/3 {
			r.add(at, best.planned[best.j])
			i += min(stride, len(seed.captured)/stride)
		}
	}
	return r.clock()
}

// bestNear ties the captured start of p to the best planned one within reach of want. The score is -1 if there is none.
func (t *Terms) bestNear(p place, want, reach drivers.Time) place {
	best := place{score: -1}
	first, _ := slices.BinarySearch(p.planned, want-reach)
	end := min(len(p.planned), first+widest)
	for p.j = first; p.j < end && p.planned[p.j] <= want+reach; p.j++ {
		p.score = t.walk(&p, stepWalk)
		nearer := distance(p.planned[p.j], want) < distance(p.planned[best.j], want)
		if p.score > best.score || p.score == best.score && nearer {
			best = p
		}
	}
	return best
}
