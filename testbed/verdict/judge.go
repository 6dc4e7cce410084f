package verdict

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Unseen stands for the time of an edge that was not seen.
const Unseen = drivers.Never

// Rules are the terms of judgement. Times are on the bursts' timeline.
type Rules struct {
	Receivers int `json:"receivers"`
	// Groups is the number of groups within which bursts can collide, or zero.
	Groups int `json:"groups"`
	// Tolerance is how far inside its window a burst's light may begin or end.
	Tolerance drivers.Time `json:"tolerance"`
	// Lag is how long after its end a burst is judged. Light that is still
	// on by then has overrun.
	Lag drivers.Time `json:"lag"`
}

// Burst is a planned window of light, and what the Judge makes of it.
type Burst struct {
	Receiver, Group int
	Start, End      drivers.Time
	// Late is set, by the time of Decide, if an action of this burst was too late.
	Late bool
	// Virtual marks a burst of an ONU with no laser.
	Virtual bool

	// Verdict and the fields below are set by Decide.
	Verdict Verdict
	// SeenStart and SeenEnd bound the light that touched the window.
	SeenStart, SeenEnd drivers.Time
	// OverlapsVirtual reports that the plan overlaps it with a Virtual burst.
	OverlapsVirtual bool

	// overlap is the kind of collision that the plan risks, or Delivered.
	overlap Verdict
	// partnerHit reports that a burst which it overlaps was not intact.
	partnerHit bool
}

// A pulse is a time of light on one receiver. It falls Unseen while it lasts.
type pulse struct{ rise, fall drivers.Time }

// A lane is one receiver's part of the plan and of the light.
type lane struct {
	waiting waitingList
	pulses  []pulse
	// coreEnd is the latest end of a decided burst's core, and end that of its window.
	coreEnd, end drivers.Time
	stray        int64
}

// An overrun is light that a late action left on.
type overrun struct {
	receiver, group int
	from, until     drivers.Time
}

// Judge compares edges with a plan. Signal-detect shows only the union of all
// light, so the first of these rules that applies decides:
//
//  1. Late, if an action of the burst, or of a neighbour that harmed it, was.
//  2. A collision, if the plan overlaps it with another burst in one domain,
//     and the edges do not show both intact and apart.
//  3. Missing, if no light touched its window; Clipped, if the light did not
//     cover the window or ran into a neighbour's.
//
// Give it each burst before the light of its time, and decide bursts in order
// of End. A verdict depends only on edges up to End plus Lag, however many
// more were given. A Judge is for one goroutine.
type Judge struct {
	rules    Rules
	lanes    []lane
	groups   []waitingList
	overruns []overrun
}

// NewJudge returns a judge to which every receiver is dark.
func NewJudge(r Rules) *Judge {
	j := &Judge{rules: r, lanes: make([]lane, r.Receivers), groups: make([]waitingList, r.Groups)}
	for i := range j.lanes {
		j.lanes[i].coreEnd, j.lanes[i].end = -drivers.Never, -drivers.Never
	}
	return j
}

// Expect adds b to the plan. The judge keeps the pointer until Decide.
func (j *Judge) Expect(b *Burst) {
	b.overlap = Delivered
	b.partnerHit = false
	b.OverlapsVirtual = false
	j.lanes[b.Receiver].waiting.add(b)
	if j.rules.Groups > 0 {
		j.groups[b.Group].add(b)
	}
}

// See takes an edge. Each receiver's edges come in time order; one that
// repeats the present level is ignored.
func (j *Judge) See(e drivers.Edge) {
	l := &j.lanes[e.Receiver]
	last := len(l.pulses) - 1
	lit := last >= 0 && l.pulses[last].fall == Unseen
	switch {
	case lit == e.Rising:
	case e.Rising:
		l.pulses = append(l.pulses, pulse{rise: e.At, fall: Unseen})
	case j.explains(l, pulse{l.pulses[last].rise, e.At}):
		l.pulses[last].fall = e.At
	default:
		l.pulses = l.pulses[:last]
		l.stray++
	}
}

// ForgetLight drops every edge seen, and keeps the plan. It is for light that is
// played again, whose edges must then be given from before the first waiting burst.
func (j *Judge) ForgetLight() {
	for i := range j.lanes {
		j.lanes[i].pulses = j.lanes[i].pulses[:0]
	}
}

// Overran tells that b's light was, through the host's fault, a danger to
// its neighbours until the time given.
func (j *Judge) Overran(b *Burst, until drivers.Time) {
	j.overruns = append(j.overruns, overrun{receiver: b.Receiver, group: b.Group, from: b.Start, until: until})
}

// TakeStray returns how many stray pulses have ended on a receiver since the last call.
func (j *Judge) TakeStray(receiver int) int64 {
	l := &j.lanes[receiver]
	n := l.stray
	l.stray = 0
	return n
}

// Decide sets the verdict of an expected burst, and forgets it.
func (j *Judge) Decide(b *Burst) {
	l := &j.lanes[b.Receiver]
	horizon := b.End + j.rules.Lag
	intact := j.intact(b, horizon)
	l.waiting.remove(b)
	j.meetPartners(b, intact, l.waiting.bursts, ReceiverCollision)
	if j.rules.Groups > 0 {
		j.groups[b.Group].remove(b)
		j.meetPartners(b, intact, j.groups[b.Group].bursts, GroupCollision)
	}
	b.SeenStart, b.SeenEnd = j.seen(l, b, horizon)

	switch {
	case b.Late || !intact && j.harmedByHost(b):
		b.Verdict = Late
	case b.overlap != Delivered && (!intact || b.partnerHit):
		b.Verdict = b.overlap
	case intact:
		b.Verdict = Delivered
	case b.SeenStart == Unseen:
		b.Verdict = Missing
	default:
		b.Verdict = Clipped
	}
	j.retire(l, b)
}

// core returns the part of a window that must be lit, and that no neighbour's light may reach.
func (j *Judge) core(b *Burst) (start, end drivers.Time) {
	margin := min(j.rules.Tolerance, (b.End-b.Start)/2)
	return b.Start + margin, b.End - margin
}

// intact reports whether one pulse covers b and no other burst, as far as can
// be told at horizon.
func (j *Judge) intact(b *Burst, horizon drivers.Time) bool {
	l := &j.lanes[b.Receiver]
	for _, p := range l.pulses {
		if p.rise > min(b.Start+j.rules.Tolerance, horizon) {
			break
		}
		if p.fall < min(b.End-j.rules.Tolerance, horizon) || p.fall <= b.Start {
			continue
		}
		overran := p.fall > horizon && horizon >= b.End+j.rules.Lag
		return !overran && !j.reachesNeighbour(l, b, pulse{p.rise, min(p.fall, horizon)})
	}
	// A partner that begins just before the horizon is given the benefit of the doubt.
	return b.Start+j.rules.Tolerance > horizon
}

func (j *Judge) reachesNeighbour(l *lane, b *Burst, p pulse) bool {
	for _, other := range l.waiting.bursts {
		if other.Start >= p.fall {
			break
		}
		start, end := j.core(other)
		if other != b && p.fall > start && p.rise < end {
			return true
		}
	}
	return p.rise < l.coreEnd
}

// meetPartners notes, on both sides, each overlap of b with a burst that ends later.
func (j *Judge) meetPartners(b *Burst, intact bool, waiting []*Burst, kind Verdict) {
	for _, other := range waiting {
		if other.Start >= b.End {
			return
		}
		b.meet(other, kind, j.intact(other, b.End+j.rules.Lag))
		other.meet(b, kind, intact)
	}
}

func (b *Burst) meet(partner *Burst, kind Verdict, partnerIntact bool) {
	if b.overlap != GroupCollision {
		b.overlap = kind
	}
	b.partnerHit = b.partnerHit || !partnerIntact
	b.OverlapsVirtual = b.OverlapsVirtual || partner.Virtual
}

// touches reports whether p can be light of a window, which may be shorter than the tolerance.
func (j *Judge) touches(p pulse, b *Burst) bool {
	return p.fall > b.Start && p.rise <= max(b.End-1, b.Start+j.rules.Tolerance)
}

func (j *Judge) explains(l *lane, p pulse) bool {
	if p.rise < l.end {
		return true
	}
	for _, b := range l.waiting.bursts {
		if j.touches(p, b) {
			return true
		}
	}
	return false
}

func (j *Judge) seen(l *lane, b *Burst, horizon drivers.Time) (start, end drivers.Time) {
	start, end = Unseen, Unseen
	for _, p := range l.pulses {
		if j.touches(p, b) {
			start, end = min(start, p.rise), p.fall
		}
	}
	if end > horizon {
		end = Unseen
	}
	return start, end
}

func (j *Judge) harmedByHost(b *Burst) bool {
	return slices.ContainsFunc(j.overruns, func(o overrun) bool {
		shared := o.receiver == b.Receiver || j.rules.Groups > 0 && o.group == b.Group
		return shared && o.from < b.End+j.rules.Lag && o.until > b.Start
	})
}

// retire drops what no burst after b can need.
func (j *Judge) retire(l *lane, b *Burst) {
	_, coreEnd := j.core(b)
	l.coreEnd = max(l.coreEnd, coreEnd)
	l.end = max(l.end, b.End)
	needed := j.firstStart(l, b.End+j.rules.Lag)
	over := 0
	for over < len(l.pulses) && l.pulses[over].fall <= needed {
		over++
	}
	if over == len(l.pulses) {
		l.pulses = l.pulses[:0]
	} else {
		l.pulses = append(l.pulses[:0], l.pulses[over:]...)
	}

	if len(j.overruns) > 0 {
		for i := range j.lanes {
			needed = min(j.firstStart(&j.lanes[i], b.End), needed)
		}
		j.overruns = slices.DeleteFunc(j.overruns, func(o overrun) bool { return o.until <= needed })
	}
}

// firstStart returns the start of a lane's first waiting burst, or limit if that is sooner.
func (j *Judge) firstStart(l *lane, limit drivers.Time) drivers.Time {
	if len(l.waiting.bursts) == 0 {
		return limit
	}
	return min(l.waiting.bursts[0].Start, limit)
}
