package replay

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A captureJudge streams a plan and an aligned capture past the controller's judge.
// Its times are protocol time.
type captureJudge struct {
	*capture
	agreementCounter
	edges Edges

	rules     verdict.Rules
	judge     *verdict.Judge
	receivers []receiverState
	// from and to bound the capture, and end the plan.
	from, to, end drivers.Time

	next func() (request, error, bool)
	// ahead is the first request that the judge has not heard of, if more is true.
	ahead   request
	more    bool
	pending timeline[*pendingBurst]
}

type receiverState struct {
	watched, lit bool
	// fall is when light is taken to end, in a capture that does not show it.
	fall drivers.Time
}

// A pendingBurst waits for its verdict.
type pendingBurst struct {
	verdict.Burst
	recorded *row
}

func newCaptureJudge(c *capture) *captureJudge {
	j := &captureJudge{capture: c, rules: c.run.Terms.Rules, receivers: make([]receiverState, len(c.light))}
	j.rules.Tolerance += c.samplingError / c.scale
	j.rules.Lag += c.samplingError / c.scale
	j.judge = verdict.NewJudge(j.rules)
	j.edges.ToleranceUS = j.rules.Tolerance.Microseconds()
	j.from, j.to = j.protocol(c.first), j.protocol(c.last)
	for _, s := range c.wired {
		j.receivers[s.Receiver].watched = true
	}
	for _, p := range c.light {
		if len(p.Ends) > 0 {
			j.end = max(j.end, p.Ends[len(p.Ends)-1]/c.scale+j.rules.Lag)
		}
	}
	return j
}

func (j *captureJudge) protocol(captured drivers.Time) drivers.Time {
	return j.fit.Clock.Planned(captured) / j.scale
}

func (j *captureJudge) judgeAll(ctx context.Context) (err error) {
	next, stop := iter.Pull2(requests(ctx, j.run))
	defer stop()
	j.next = next
	j.ahead, err, j.more = next()
	if err != nil {
		return err
	}
	r, err := j.open()
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, r.Close()) }()
	if err := j.begin(); err != nil {
		return err
	}
	if err := eachEdge(ctx, r, j.see); err != nil {
		return err
	}
	err = j.reach(drivers.Never)
	for receiver := range j.receivers {
		j.edges.Bursts.Stray += j.judge.TakeStray(receiver)
	}
	return err
}

// begin lights the receivers that are lit when the capture starts.
func (j *captureJudge) begin() error {
	for i, s := range j.initial {
		if w, ok := j.wired[i]; ok && s.Initial != w.Inverted && !j.risingOnly {
			if err := j.see(logic.Edge{At: j.first, Signal: i, Rising: s.Initial}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *captureJudge) see(e logic.Edge) error {
	w, ok := j.wired[e.Signal]
	if !ok {
		return nil
	}
	at := j.protocol(e.At)
	if err := j.reach(at); err != nil || at > j.end {
		return err
	}
	if j.risingOnly {
		j.set(w.Receiver, at, false)
		j.receivers[w.Receiver].fall = j.plannedFall(w.Receiver, at)
	}
	j.set(w.Receiver, at, e.Rising != w.Inverted)
	// What ends before the run is its ranging, and no stray light.
	if at <= 0 {
		j.judge.TakeStray(w.Receiver)
	}
	return nil
}

func (j *captureJudge) set(receiver int, at drivers.Time, lit bool) {
	j.receivers[receiver].lit = lit
	j.judge.See(drivers.Edge{At: at, Receiver: receiver, Rising: lit})
}

// plannedFall gives light that begins in or near a planned pulse that pulse's end, and any other none to speak of.
func (j *captureJudge) plannedFall(receiver int, rise drivers.Time) drivers.Time {
	light := &j.light[receiver]
	i, _ := slices.BinarySearch(light.Ends, (rise+1)*j.scale)
	if i < len(light.Ends) && light.Starts[i]/j.scale-rise <= j.rules.Lag/2 {
		return light.Ends[i] / j.scale
	}
	return rise + 1
}

// reach tells the judge of all that was planned by a time, and has it decide what was over before.
func (j *captureJudge) reach(at drivers.Time) (err error) {
	for j.more && j.ahead.At <= at && err == nil {
		j.decideBefore(j.ahead.At)
		if j.ahead.burst != nil {
			j.expect(j.ahead.burst)
		}
		j.ahead, err, j.more = j.next()
	}
	j.decideBefore(at)
	return err
}

func (j *captureJudge) expect(b *row) {
	if !isReal(j.run, b) {
		j.edges.Unwatched++
		return
	}
	start, end := b.played()
	p := &pendingBurst{verdict.Burst{Receiver: b.Receiver, Group: j.groupOf(b), Start: start, End: end}, b}
	j.judge.Expect(&p.Burst)
	j.pending.add(end+j.rules.Lag, p)
}

func (j *captureJudge) groupOf(b *row) int { return min(b.Group, max(j.rules.Groups-1, 0)) }

func (j *captureJudge) decideBefore(at drivers.Time) {
	for receiver, l := range j.receivers {
		if j.risingOnly && l.lit && l.fall <= at {
			j.set(receiver, l.fall, false)
		}
	}
	for _, a := range j.pending.before(at) {
		j.judge.Decide(&a.Burst)
		switch {
		case !j.receivers[a.Receiver].watched:
			j.edges.Unwatched++
		case !j.covers(&a.Burst):
			j.edges.Outside++
		default:
			j.compareWithRecord(a)
		}
	}
}

// covers reports whether the capture holds all that a decided burst's verdict rests on.
func (j *captureJudge) covers(b *verdict.Burst) bool {
	tolerance := j.rules.Tolerance
	switch {
	case b.Start+tolerance < j.from:
		return false
	case j.risingOnly:
		return b.Start-tolerance <= j.to
	case b.End+j.rules.Lag <= j.to:
		return true
	}
	// The capture ends while the verdict is open, but light that has already ended cannot change it.
	return b.End-tolerance <= j.to && !j.receivers[b.Receiver].lit
}

// compareWithRecord counts a decided burst, and whether the run gave it the same verdict.
func (j *captureJudge) compareWithRecord(a *pendingBurst) {
	r := a.recorded
	// The record knows when the host failed a burst, and the light cannot show that.
	late := r.Verdict == verdict.Late
	if late && a.Verdict != verdict.Delivered {
		a.Verdict = verdict.Late
	}
	j.edges.Bursts.Add(a.Verdict, 1)
	if a.Verdict == verdict.Delivered {
		j.residual(a.Start, a.SeenStart-a.Start)
	}
	recorded := r.Verdict
	if j.run.Config.Backend.RealTime() && r.Modelled {
		// Its light was sound, and only a virtual ONU's overlapped it.
		recorded = verdict.Delivered
	}
	var d differences
	if !late {
		d.verdicts(a.Verdict, recorded)
	}
	j.count(a.Verdict, recorded, late, true, len(d) == 0)
	if len(d) > 0 {
		j.diverge(r.line, &r.Burst, d...)
	}
}
