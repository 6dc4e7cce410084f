package sequenced

import (
	"fmt"
	"math"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
)

const (
	// A run crawls once it has had crawlReplans, with fewer than crawlBursts for each.
	crawlReplans = 20
	crawlBursts  = 1000
	// Two rates of failure disagree if one is this many times the other, and this
	// many standard errors above it. The run looks often, so chance must be remote.
	disagreeRatio  = 1.5
	disagreeErrors = 4.5
)

// A tally counts bursts that were expected to be delivered, and those of them that failed.
type tally struct{ bursts, failed int64 }

func (t *tally) merge(other tally) {
	t.bursts += other.bursts
	t.failed += other.failed
}

func (t tally) rate() float64 { return float64(t.failed) / float64(max(t.bursts, 1)) }

// counts is what became of the segments.
type counts struct {
	record.Segments
	// open is the segment that is being committed.
	open                 record.Segment
	committed, discarded tally
}

// commit notes a burst whose verdict is final.
func (c *counts) commit(g *plan.Grant, seen bool, outcome tally) {
	c.open.End = g.End
	c.open.Bursts++
	if seen {
		c.committed.merge(outcome)
	}
}

// close ends the open segment, of which so many bursts are thrown away.
func (c *counts) close(discarded int) record.Segment {
	segment := c.open
	segment.Discarded = int64(discarded)
	c.Discarded += segment.Discarded
	if discarded > 0 {
		c.Replanned++
	}
	c.open = record.Segment{Start: segment.End}
	return segment
}

func (c *counts) describe(s *record.Summary, feedback config.Feedback) {
	all := c.committed
	all.merge(c.discarded)
	s.Segments = c.Segments
	s.Segments.CommittedFailurePct = 100 * c.committed.rate()
	s.Segments.PlayedFailurePct = 100 * all.rate()
	if feedback == config.OpenLoop {
		return
	}
	if underCounts(c.committed, c.discarded, all) {
		s.Notes = append(s.Notes, fmt.Sprintf("the closed loop under-counts errors that come in runs: "+
			"%.2g %% of the bursts in this result failed unexpectedly, but %.2g %% of all that were played; "+
			"--set feedback=open counts them all", s.Segments.CommittedFailurePct, s.Segments.PlayedFailurePct))
	}
	if c.committed.failed >= crawlReplans && c.committed.bursts < crawlBursts*c.committed.failed {
		s.Notes = append(s.Notes, "unexpected failures make the closed loop slow, since each one ends a segment: "+
			"with --set feedback=open, reports always arrive and the run keeps its speed")
	}
}

// underCounts reports whether the discarded bursts failed more often than chance
// explains. If failures were independent, those bursts would be like any others.
func underCounts(committed, discarded, all tally) bool {
	if committed.bursts == 0 || discarded.bursts == 0 {
		return false
	}
	// This is the standard error of the difference between two shares that are in truth equal.
	p := all.rate()
	standardError := math.Sqrt(p * (1 - p) * (1/float64(committed.bursts) + 1/float64(discarded.bursts)))
	excess := discarded.rate() - committed.rate()
	return excess > disagreeErrors*standardError && p > disagreeRatio*committed.rate()
}
