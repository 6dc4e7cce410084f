package sequenced

import (
	"context"
	"errors"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// The bounds of a segment. The sequencer's memory may end one sooner.
const (
	// shortestSegment is in bursts. Fewer would save less time than arming the instruments takes.
	shortestSegment = 32
	longestSegment  = 1 << 16
	// longestSpan keeps progress, checkpoints and an interlock on the analyser prompt.
	longestSpan = 250 * drivers.Millisecond
)

// errFull ends a look ahead.
var errFull = errors.New("the segment is full")

// A lookAhead is the backend of a fork of the core. It takes its verdicts from
// the predictor, and collects the actions for the sequencer.
type lookAhead struct {
	of        *Backend
	core      *core.Core
	predicted backend.Backend
	timeline  timeline
	limits    rig.PlayerLimits
	// pattern holds every action up to the verdict on the last burst that was
	// judged. So none of those bursts lacks a neighbour that is granted later.
	pattern rig.Pattern
}

// lookAhead returns the next segment, and sets the guesses that it rests on.
func (s *Backend) lookAhead(ctx context.Context) (rig.Pattern, error) {
	s.lasers.beginLeadIn()
	predicted, err := s.predictor.start(ctx, s.core)
	if err != nil {
		return rig.Pattern{}, err
	}
	s.guesses.reset(s.bench.Config.Feedback == config.OpenLoop)
	a := &lookAhead{
		of:        s,
		core:      s.core.Fork(),
		predicted: predicted,
		timeline:  s.lasers.timeline.clone(),
		limits:    s.bench.Rig.Player.Limits(),
	}
	err = a.run(ctx)
	switch {
	case ctx.Err() != nil:
		return rig.Pattern{}, context.Cause(ctx)
	case a.pattern.End > 0:
		if !errors.Is(err, errFull) {
			s.guesses.fault = err
		}
		return a.pattern, nil
	case errors.Is(err, errFull):
		return rig.Pattern{}, s.bench.Config.Errorf("max_grant", "the burst that ends at %v, and those beside it, "+
			"take %d actions in %v, but the instruments hold %d in %v: shorten the bursts",
			s.lasers.timeline.horizon.Brief(), len(a.timeline.log), (a.timeline.horizon - a.timeline.start).Brief(),
			a.limits.Actions, a.limits.Span.Brief())
	}
	return rig.Pattern{}, err
}

func (a *lookAhead) run(ctx context.Context) error {
	for len(a.of.guesses.bursts) < a.of.length {
		at, onu := a.core.Next()
		if at == drivers.Never || a.pattern.End > a.of.lasers.timeline.horizon+longestSpan {
			return nil
		}
		if err := backend.Turn(ctx, a.core, onu, a, a); err != nil {
			return err
		}
	}
	return nil
}

func (a *lookAhead) Add(g *plan.Grant) {
	a.of.guesses.grants = append(a.of.guesses.grants, *g)
	a.predicted.Add(g)
	if !a.of.virtual[g.ONU] {
		a.timeline.add(g, a.of.lasers.paths.Delay(g.ONU, g.Receiver))
	}
}

// Fibre expects no drift.
func (a *lookAhead) Fibre(onu int) core.Fibre { return a.of.Fibre(onu) }

func (a *lookAhead) Judge(ctx context.Context, onu int) (*backend.Outcome, error) {
	t := &a.timeline
	t.advance(a.core.Sending(onu).End + t.timing.Lag)
	if len(t.log) > a.limits.Actions || t.horizon-t.start > a.limits.Span {
		return nil, errFull
	}
	return a.predicted.Judge(ctx, onu)
}

func (a *lookAhead) Judged(g *plan.Grant, o *backend.Outcome, _ traffic.Payload) {
	a.pattern = rig.Pattern{Actions: a.timeline.log, Start: a.timeline.start, End: a.timeline.horizon}
	a.of.guesses.bursts = append(a.of.guesses.bursts, guess{
		onu: g.ONU, receiver: g.Receiver, start: g.Start, end: g.End, delivered: o.Verdict == verdict.Delivered,
	})
}

func (*lookAhead) Asked(*record.Report) {}
