package record

import (
	"iter"

	"github.com/ponbench/ponbench/drivers"
)

// Segments sums up how a run at line rate was played.
type Segments struct {
	// Played counts the programs that the sequencer played. Replanned counts
	// those whose end was thrown away, after a wrong guess or a correction for drift.
	Played    int64 `json:"played"`
	Replanned int64 `json:"replanned"`
	// Retried counts the further tries after a broken upload or capture.
	Retried int64 `json:"retried"`
	// Discarded counts the bursts that were played and thrown away.
	Discarded int64 `json:"discarded_bursts"`
	// CommittedFailurePct is the share that failed of the bursts in the result
	// that were expected to be delivered. PlayedFailurePct includes the discarded.
	CommittedFailurePct float64 `json:"committed_failure_pct"`
	PlayedFailurePct    float64 `json:"played_failure_pct"`
}

// Segment is a row of segments.csv. The bursts that end after Start, up to End,
// were judged by one capture. The light paused between two segments.
type Segment struct {
	Start, End drivers.Time
	// Bursts were committed, and Discarded more were played and thrown away.
	Bursts, Discarded int64
}

// Segments yields the rows of segments.csv, which only a Sequenced run has.
func (r *Run) Segments() iter.Seq2[Segment, error] {
	return readTable(r, "segments.csv", func(s *Segment) []column {
		return []column{
			number("start_ps", &s.Start), number("end_ps", &s.End),
			number("bursts", &s.Bursts), number("discarded", &s.Discarded),
		}
	})
}

// GateMoves is by how much a sequencer played a burst's gate later than
// planned, to keep its edges far enough apart. On is never negative, and Off never positive.
type GateMoves struct{ On, Off drivers.Time }
