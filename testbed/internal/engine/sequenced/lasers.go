package sequenced

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/monitor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// spareLeadIn is what a lead-in allows for parts that remember for longer than
// the bench file says.
const spareLeadIn = 100 * drivers.Microsecond

// lasers judges the bursts of the real ONUs by the light of the latest segment.
// It is a backend.Backend, for a burst up to whose verdict it has advanced.
type lasers struct {
	bench    *Bench
	timeline timeline
	// leadIn is how long before any light that matters a segment begins.
	leadIn drivers.Time
	bursts []burst // by ONU

	judge  *verdict.Judge
	strays []int64 // by receiver, from before the latest segment
	paths  monitor.Paths
	watch  monitor.Watch
	edges  edgeLog

	// pattern and playback are the latest segment. Its first matched actions are
	// those of the timeline, and the judge has seen its first seen edges.
	pattern       rig.Pattern
	playback      rig.Playback
	matched, seen int
	// judgedUntil is how far the judge has seen.
	judgedUntil drivers.Time
}

// A burst is an ONU's latest. The window of its Outcome is as it was played.
type burst struct {
	backend.Outcome
	grant   plan.Grant
	waiting bool
	// opened and closed are when its gate was played.
	opened, closed drivers.Time
	// last is the ONU's latest delivered burst, whose gate was due to open at lastDue.
	last    monitor.Echo
	lastDue drivers.Time
}

func newLasers(b *Bench) *lasers {
	c := b.Config
	// The lead-in sends light down the longest fibre, sets the switch, and
	// replays the neighbours of the first bursts.
	farthest := slices.Max(slices.Concat(b.Ranged.Delays...))
	settling := max(c.SwitchTime, c.Timing.SwitchSettle)
	leadIn := farthest + 2*(settling+c.Guard+c.Timing.Receiver) + spareLeadIn
	grain := b.Rig.Player.Limits().Grain
	leadIn = plan.DivideUp(leadIn, grain) * grain
	l := &lasers{
		bench:    b,
		timeline: newTimeline(b, leadIn),
		leadIn:   leadIn,
		bursts:   make([]burst, c.ONUs()),
		judge:    verdict.NewJudge(b.Terms.Rules),
		strays:   make([]int64, c.Receivers),
		paths:    monitor.NewPaths(b.Ranged, c, b.Rig.Player.Limits().Edges.Resolution),
		watch:    monitor.NewWatch(c),
		edges:    newEdgeLog(b),
	}
	for onu, group := range c.Network().Groups {
		l.bursts[onu].Group = group
		l.bursts[onu].lastDue = -drivers.Never
	}
	return l
}

func (l *lasers) Fibre(onu int) core.Fibre { return l.paths.Fibre(onu) }

func (l *lasers) Add(g *plan.Grant) {
	b := &l.bursts[g.ONU]
	b.grant = *g
	b.waiting = true
	b.Receiver = g.Receiver
	b.Start, b.End = g.Start, g.End
	b.Modelled = !l.bench.Rig.RealTime
	b.Delay = l.paths.Delay(g.ONU, g.Receiver)
	l.timeline.add(g, b.Delay)
	l.judge.Expect(&b.Burst)
}

// advance takes the actions up to a time, and reports whether the latest
// segment played just those. If so, its light is the truth until then.
func (l *lasers) advance(until drivers.Time) bool {
	l.timeline.advance(until)
	return l.match()
}

func (l *lasers) match() bool {
	t := &l.timeline
	played := l.pattern.Actions
	if t.horizon > l.pattern.End || len(t.log) > len(played) {
		return false
	}
	for ; l.matched < len(t.log); l.matched++ {
		if t.log[l.matched] != played[l.matched] {
			return false
		}
		l.noteGate(played[l.matched], l.playback.Played[l.matched])
	}
	return l.matched == len(played) || played[l.matched].At > t.horizon
}

// noteGate moves a burst's window by as much as the sequencer moved its gate.
// The lead-in also holds the ONU's earlier bursts, which are due at other times.
func (l *lasers) noteGate(a rig.Action, played drivers.Time) {
	b := &l.bursts[a.ONU]
	due := &l.timeline.bursts[a.ONU].due
	switch {
	case a.Kind == rig.GateOn && a.At >= due.On:
		b.opened = played
		b.Moved.On = played - a.At
		b.Start = b.grant.Start + b.Moved.On
	case a.Kind == rig.GateOff && a.At >= due.Off:
		b.closed = played
		b.Moved.Off = played - a.At
		b.End = b.grant.End + b.Moved.Off
	}
}

// beginLeadIn forgets all actions that the next segment need not play. Every
// burst that is still to be judged is played whole, so that its verdict comes
// from one capture.
func (l *lasers) beginLeadIn() {
	first := l.judgedUntil
	for i := range l.bursts {
		if b := &l.bursts[i]; b.waiting {
			first = min(first, b.grant.Start)
		}
	}
	// On a multiple of the grain, an action is rounded alike in every segment.
	grain := l.bench.Rig.Player.Limits().Grain
	l.timeline.forget(first/grain*grain - l.leadIn)
}

// take replaces the light by that of a new segment, and reports whether that
// played the actions so far.
func (l *lasers) take(pattern rig.Pattern, playback rig.Playback) bool {
	l.pattern, l.playback = pattern, playback
	l.matched, l.seen = 0, 0
	// Early in the lead-in, the light is still on its way down the fibre.
	l.edges.take(playback.Edges, min(pattern.Start+l.leadIn-spareLeadIn/2, l.judgedUntil))

	// The stray pulses of the lead-in were counted when it was first played.
	for receiver := range l.strays {
		l.strays[receiver] += l.judge.TakeStray(receiver)
	}
	l.judge.ForgetLight()
	l.showJudge(l.judgedUntil)
	for receiver := range l.strays {
		l.judge.TakeStray(receiver)
	}
	return l.match()
}

func (l *lasers) showJudge(until drivers.Time) {
	edges := l.playback.Edges
	for ; l.seen < len(edges) && edges[l.seen].At <= until; l.seen++ {
		l.judge.See(edges[l.seen])
	}
	l.judgedUntil = until
}

func (l *lasers) takeStray(receiver int) int64 {
	n := l.strays[receiver] + l.judge.TakeStray(receiver)
	l.strays[receiver] = 0
	return n
}

func (l *lasers) Judge(_ context.Context, onu int) (*backend.Outcome, error) {
	b := &l.bursts[onu]
	t := &l.timeline.bursts[onu]
	l.showJudge(l.timeline.horizon)
	b.waiting = false
	b.Late = t.late
	b.Steered = t.steered
	b.Slack = slackOf(t)
	l.judge.Decide(&b.Burst)
	l.edges.record(&b.Burst)
	if b.Verdict == verdict.Delivered {
		b.lastDue = t.due.On
		b.last = monitor.Echo{
			ONU: onu, Receiver: b.Receiver, Delay: b.Delay, Latched: l.timeline.resets[b.Receiver],
			Opened: b.opened, Closed: b.closed, Rise: b.SeenStart, Fall: b.SeenEnd,
		}
		l.paths.Track(&b.last, b.grant.End)
	}
	if l.watch.Stuck(onu, &b.Burst) {
		return nil, l.bench.Rig.Stuck(b.Receiver)
	}
	return &b.Outcome, nil
}

// slackOf gives each action that a burst had a slack of zero. A sequencer has no deadline to beat.
func slackOf(t *timed) record.ActionSlack {
	slack := record.ActionSlack{Steer: record.Absent, Reset: record.Absent}
	if t.steered != record.Absent {
		slack.Steer = 0
	}
	if t.due.Reset != drivers.Never {
		slack.Reset = 0
	}
	return slack
}
