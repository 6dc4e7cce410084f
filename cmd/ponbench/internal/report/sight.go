package report

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// A sight gathers what is needed to choose a first view of some bursts.
type sight struct {
	// starts holds those of the first bursts with payload, and lengths their sum.
	starts  []drivers.Time
	lengths drivers.Time
	first   *record.Burst
	clash   *record.Burst
}

func (s *sight) add(b *record.Burst) {
	const enough = 2000
	if s.first == nil {
		s.first = new(*b)
	}
	// A collision of mere polls is too small to see, but better than none.
	if isCollision(b.Verdict) && (s.clash == nil || s.clash.Bytes == 0 && b.Bytes > 0) {
		s.clash = new(*b)
	}
	if b.Bytes > 0 && len(s.starts) < enough {
		s.starts, s.lengths = append(s.starts, b.Start), s.lengths+b.End-b.Start
	}
}

func isCollision(v verdict.Verdict) bool {
	return v == verdict.GroupCollision || v == verdict.ReceiverCollision
}

// view returns a span in which single bursts can be told apart: at the first
// collision, or else once traffic is under way.
func (s *sight) view() Span {
	const burstsAcross = 20
	at, length := s.first.Start, s.first.RTT/8+s.first.End-s.first.Start
	if n := len(s.starts); n > 0 {
		at, length = s.starts[n/2], s.lengths/drivers.Time(n)
	}
	if s.clash != nil {
		at = s.clash.Start
	}
	from := max(at-burstsAcross/4*length, 0)
	return Span{from, from + burstsAcross*max(length, drivers.Nanosecond)}
}
