package sequenced

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// edgeLog joins the captures of all segments into the one series of edges that
// is recorded. Each burst gets its edges from the capture that it was judged by.
type edgeLog struct {
	recorder  *recorder.Recorder
	tolerance drivers.Time
	receivers []receiverLog
}

type receiverLog struct {
	// ahead holds the latest capture's edges after until, which is how far the record goes.
	ahead []drivers.Edge
	until drivers.Time
	lit   bool
}

func newEdgeLog(b *Bench) edgeLog {
	log := edgeLog{recorder: b.Recorder, tolerance: b.Terms.Rules.Tolerance}
	if b.Recorder.PerBurst() {
		log.receivers = make([]receiverLog, b.Config.Receivers)
	}
	return log
}

// take goes over to a new capture, which is good from a time on. The old one is
// recorded up to there, and so must be good until then.
func (log *edgeLog) take(edges []drivers.Edge, from drivers.Time) {
	for receiver := range log.receivers {
		log.recordUntil(receiver, from)
		r := &log.receivers[receiver]
		r.ahead = r.ahead[:0]
		lit := false
		for _, e := range edges {
			switch {
			case e.Receiver != receiver:
			case e.At <= r.until:
				lit = e.Rising
			default:
				r.ahead = append(r.ahead, e)
			}
		}
		// Where the two captures disagree, an edge has either crossed the seam by
		// a little, and is already recorded, or the light really differs.
		crossed := len(r.ahead) > 0 && r.ahead[0].At-r.until <= log.tolerance
		if !crossed {
			log.add(drivers.Edge{At: r.until, Receiver: receiver, Rising: lit})
		}
	}
}

// record records a receiver's edges up to the end of a burst that has been judged.
func (log *edgeLog) record(b *verdict.Burst) {
	switch {
	case log.receivers == nil:
	case b.SeenEnd == verdict.Unseen:
		log.recordUntil(b.Receiver, b.End)
	default:
		log.recordUntil(b.Receiver, max(b.End, b.SeenEnd))
	}
}

func (log *edgeLog) finish(at drivers.Time) {
	for receiver := range log.receivers {
		log.recordUntil(receiver, at)
	}
}

func (log *edgeLog) recordUntil(receiver int, until drivers.Time) {
	r := &log.receivers[receiver]
	for len(r.ahead) > 0 && r.ahead[0].At <= until {
		log.add(r.ahead[0])
		r.ahead = r.ahead[1:]
	}
	r.until = max(r.until, until)
}

// add leaves out an edge that repeats the recorded level.
func (log *edgeLog) add(e drivers.Edge) {
	if r := &log.receivers[e.Receiver]; r.lit != e.Rising {
		r.lit = e.Rising
		log.recorder.Edge(e)
	}
}
