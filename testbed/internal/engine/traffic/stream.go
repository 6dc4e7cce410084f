package traffic

import (
	"errors"
	"fmt"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/trace"
)

// stream deals one time-ordered sequence of packets out to the ONUs.
type stream struct {
	read func() (trace.Packet, error)
	seen func(trace.Packet)
	// ahead is the first packet that has not been dealt. It is at Never after the last.
	ahead trace.Packet
	// dealt holds packets read while another ONU was ahead in time.
	dealt []fifo
	err   error
}

// Stream returns the arrivals that read gives, until io.EOF. It calls seen for
// each packet as the run reaches it.
func Stream(onus int, read func() (trace.Packet, error), seen func(trace.Packet)) Source {
	s := &stream{read: read, seen: seen, dealt: make([]fifo, onus)}
	s.readAhead()
	return s
}

func (s *stream) readAhead() {
	p, err := s.read()
	if err == nil && (p.At < s.ahead.At || p.ONU < 0 || p.ONU >= len(s.dealt) || p.Size <= 0) {
		err = fmt.Errorf("a packet of %v for ONU %d at %v, after one at %v: arrivals must be in time order, not empty, and for ONUs 0 to %d",
			p.Size, p.ONU, p.At, s.ahead.At, len(s.dealt)-1)
	}
	if err != nil {
		p.At = drivers.Never
	}
	if !errors.Is(err, io.EOF) {
		s.err = err
	}
	s.ahead = p
}

func (s *stream) Admit(onu int, until drivers.Time, q *Queue) {
	for ; s.ahead.At <= until; s.readAhead() {
		s.seen(s.ahead)
		s.dealt[s.ahead.ONU].push(Packet{Arrived: s.ahead.At, Size: s.ahead.Size})
	}
	for own := &s.dealt[onu]; own.count > 0 && own.at(0).Arrived <= until; {
		q.offer(own.pop())
	}
}

func (s *stream) Next() drivers.Time {
	first := s.ahead.At
	for i := range s.dealt {
		if f := &s.dealt[i]; f.count > 0 {
			first = min(first, f.at(0).Arrived)
		}
	}
	return first
}

func (s *stream) Err() error { return s.err }
