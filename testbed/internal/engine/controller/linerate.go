package controller

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/sequenced"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// leastSamples is how many samples a guard or a burst needs to be seen for certain.
const leastSamples = 4

// lineRate is a bench whose sequencer plays the grants at true speed.
type lineRate struct {
	*sequenced.Backend
	rig    *rig.Rig
	config *config.Config
	// shadow is nil unless there are virtual ONUs.
	shadow  *executor.Executor
	started time.Time
}

func newLineRate(s *setup, rec *recorder.Recorder) *lineRate {
	l := &lineRate{rig: s.rig, config: s.config}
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
	period := l.rig.Player.Limits().Period
	shortest := min(l.config.Guard, l.config.LineRate.Time(l.config.ReportSize))
	if shortest < leastSamples*period {
		s.Notes = append(s.Notes, fmt.Sprintf("the analyser samples every %v, too seldom for a guard or burst of %v: "+
			"damage and drift may come from that, and not from the optics; raise devices.analyser.rate",
			period.Brief(), shortest.Brief()))
	}
}

// Close does nothing, since no command outlasts its segment.
func (*lineRate) Close() {}
