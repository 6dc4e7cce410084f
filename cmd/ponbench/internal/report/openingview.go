package report

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A viewChooser is shown a run's bursts, and chooses where its timeline opens.
type viewChooser struct {
	// starts holds those of the first bursts with payload, and totalLength the sum of their lengths.
	starts      []drivers.Time
	totalLength drivers.Time
	first       *record.Burst
	collided    *record.Burst
}

func (v *viewChooser) add(b *record.Burst) {
	const enough = 2000
	if v.first == nil {
		v.first = new(*b)
	}
	// A collision of mere polls is too small to see, but better than none.
	if isCollision(b.Verdict) && (v.collided == nil || v.collided.Bytes == 0 && b.Bytes > 0) {
		v.collided = new(*b)
	}
	if b.Bytes > 0 && len(v.starts) < enough {
		v.starts = append(v.starts, b.Start)
		v.totalLength += b.End - b.Start
	}
}

func isCollision(v verdict.Verdict) bool {
	return v == verdict.GroupCollision || v == verdict.ReceiverCollision
}

// view returns a span in which single bursts can be told apart: at the first
// collision, or else once traffic is under way.
func (v *viewChooser) view() Span {
	const burstsAcross = 20
	at := v.first.Start
	// With nothing but polls, the view takes in a few round trips.
	length := v.first.RTT/8 + v.first.End - v.first.Start
	if len(v.starts) > 0 {
		at = v.starts[len(v.starts)/2]
		length = v.totalLength / drivers.Time(len(v.starts))
	}
	if v.collided != nil {
		at = v.collided.Start
	}
	from := max(at-burstsAcross/4*length, 0)
	return Span{from, from + burstsAcross*max(length, drivers.Nanosecond)}
}
