// Package sequenced is the backend of a bench at line rate. A sequencer must be
// loaded before it plays, yet each grant depends on the verdicts before it. So
// the run goes in segments:
//
//  1. Look ahead: a fork of the core runs on predicted verdicts.
//  2. Play: the sequencer plays the fork's actions, and the analyser sees the light.
//  3. Commit: the real core gets its verdicts from that light, for as long as
//     its own actions are the ones that were played. The rest is thrown away.
//
// The result is what an OLT that reacted at once would have done.
package sequenced

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Bench is what a Backend is made from.
type Bench struct {
	// Rig is prepared, and has a Player.
	Rig *rig.Rig
	// Config has no Auto left, and a time scale of 1.
	Config *config.Config
	Terms  *record.Terms
	Ranged rig.Ranging
	// Shadow plays every burst in simulation. It is nil unless there are virtual ONUs.
	Shadow backend.Backend
	// Recorder, which may be nil, gets the edges and the segments.
	Recorder *recorder.Recorder
}

// Backend is a backend.Backend. Call Follow before anything else.
type Backend struct {
	bench   Bench
	core    *core.Core
	virtual []bool // by ONU
	// lasers has the bursts of the real ONUs, and all those of every ONU.
	lasers *lasers
	all    backend.Backend

	predictor predictor
	// guesses is what the latest look ahead expected.
	guesses guesses
	// length is how many bursts the next segment is to have.
	length int
	counts counts
	// err is a fault that Add found, for the next Judge to return.
	err error
}

// New returns a backend that has played nothing.
func New(b Bench) *Backend {
	s := &Backend{
		bench:     b,
		virtual:   backend.Virtual(b.Config.ONUs(), b.Terms),
		lasers:    newLasers(&b),
		predictor: newPredictor(&b),
		length:    shortestSegment,
	}
	s.all = withShadow(s.lasers, b.Shadow, s.virtual)
	return s
}

func withShadow(bench, shadow backend.Backend, virtual []bool) backend.Backend {
	if shadow == nil {
		return bench
	}
	return &backend.Shadowed{Bench: bench, Shadow: shadow, Virtual: virtual}
}

// Follow names the core whose grants are played. Its scheduler must be able to fork.
func (s *Backend) Follow(c *core.Core) { s.core = c }

// Add implements backend.Backend.
func (s *Backend) Add(g *plan.Grant) {
	if played, differs := s.guesses.checkGrant(g); differs && s.err == nil {
		s.err = fmt.Errorf("scheduler %s does not repeat itself: to the same requests it answered %+v, and then %+v; "+
			"a bench at line rate plans ahead, so a grant may depend only on the requests so far",
			s.bench.Config.Scheduler, played, *g)
	}
	s.predictor.remember(g)
	s.all.Add(g)
}

// Fibre implements backend.Backend.
func (s *Backend) Fibre(onu int) core.Fibre { return s.all.Fibre(onu) }

// Judge plays a new segment first, unless the last one shows the burst as the
// real core has it.
func (s *Backend) Judge(ctx context.Context, onu int) (*backend.Outcome, error) {
	if s.err != nil {
		return nil, s.err
	}
	g := s.core.Sending(onu)
	if !s.lasers.advance(g.End + s.bench.Terms.Rules.Lag) {
		if err := s.nextSegment(ctx); err != nil {
			return nil, err
		}
	}
	o, err := s.all.Judge(ctx, onu)
	if err != nil {
		return nil, err
	}
	unexpected := s.guesses.checkVerdict(g, o.Verdict == verdict.Delivered)
	s.counts.commit(g, !s.virtual[onu], unexpected)
	return o, nil
}

// nextSegment plays on from the burst that the core is waiting for.
func (s *Backend) nextSegment(ctx context.Context) error {
	if err := s.guesses.err(); err != nil {
		return err
	}
	s.closeSegment()
	if err := s.lasers.watch.TryLostPaths(ctx, s.bench.Rig.Settle); err != nil {
		return err
	}
	if err := s.play(ctx); err != nil {
		return err
	}
	if !s.lasers.followPause() {
		return nil
	}
	// The fibres moved while nothing was played, so these bursts were mistimed.
	s.counts.Replanned++
	s.counts.Discarded += int64(len(s.guesses.unjudged()))
	return s.play(ctx)
}

func (s *Backend) play(ctx context.Context) error {
	pattern, err := s.lookAhead(ctx)
	if err != nil {
		return err
	}
	playback, err := s.bench.Rig.Player.Play(ctx, pattern)
	if err != nil {
		return err
	}
	s.counts.Played++
	s.counts.Retried += int64(playback.Retries)
	if !s.lasers.take(pattern, playback) {
		return fmt.Errorf("the segment from %v to %v does not begin with the actions so far",
			pattern.Start, pattern.End)
	}
	return nil
}

// closeSegment accounts for what is left of a segment, and sizes the next:
// longer while the guesses hold, and shorter while they fail.
func (s *Backend) closeSegment() {
	if s.counts.open.Bursts == 0 {
		return
	}
	discarded := s.guesses.unjudged()
	if len(discarded) == 0 {
		s.length = min(2*s.length, longestSegment)
	} else {
		s.length = max(s.length/2, shortestSegment)
	}
	// After a correction for drift, the rest was mistimed, and says nothing of the optics.
	if len(discarded) > 0 && !s.guesses.drifted {
		s.counts.discarded.merge(s.lasers.failuresAmong(discarded, s.virtual))
	}
	s.bench.Recorder.Segment(s.counts.close(len(discarded)))
}

// TakeStray returns the stray pulses on a receiver since the last call.
func (s *Backend) TakeStray(receiver int) int64 { return s.lasers.takeStray(receiver) }

// Finish records the last segment, however the run has ended.
func (s *Backend) Finish() {
	s.closeSegment()
	s.lasers.edges.finish(s.lasers.timeline.horizon)
}

// Verify checks, after the last verdict, that the bench is dark and that the
// paths whose last bursts went missing still carry steady light.
func (s *Backend) Verify(ctx context.Context) error {
	return s.lasers.watch.Verify(ctx, s.bench.Rig, s.bench.Rig.Settle)
}

// Describe adds to a summary what only this backend knows.
func (s *Backend) Describe(summary *record.Summary) {
	summary.RouteChanges = s.lasers.timeline.routes.Changes
	s.counts.describe(summary, s.bench.Config.Feedback)
}

func abs(t drivers.Time) drivers.Time { return max(t, -t) }
