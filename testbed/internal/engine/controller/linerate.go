package controller

import (
	"cmp"
	"context"
	"time"

	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/sequenced"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// lineRate is a bench whose sequencer plays the grants at true speed.
type lineRate struct {
	*sequenced.Backend
	rig *rig.Rig
	// shadow is nil unless there are virtual ONUs.
	shadow  *executor.Executor
	started time.Time
}

func newLineRate(s *setup, rec *recorder.Recorder) *lineRate {
	l := &lineRate{rig: s.rig}
	bench := sequenced.Bench{Rig: s.rig, Config: s.config, Terms: s.terms, Ranged: s.ranged, Recorder: rec}
	if s.shadow != nil {
		l.shadow = executor.New(s.shadow, s.config, s.shadowRanged, s.terms, nil)
		bench.Shadow = l.shadow
	}
	l.Backend = sequenced.New(bench)
	return l
}

func (l *lineRate) Perform(ctx context.Context, play playFunc) error {
	if l.shadow != nil {
		l.shadow.Start()
	}
	l.rig.Begin()
	l.started = time.Now()
	err := play(ctx, l.Backend)
	l.Finish()
	if err != nil {
		// A shutdown breaks off the segment under way, whose error says less.
		return cmp.Or(l.rig.Err(), err)
	}
	return l.Verify(ctx)
}

func (l *lineRate) Describe(s *record.Summary) {
	l.Backend.Describe(s)
	s.WallS = time.Since(l.started).Seconds()
}

// Close does nothing, since no command outlasts its segment.
func (*lineRate) Close() {}
