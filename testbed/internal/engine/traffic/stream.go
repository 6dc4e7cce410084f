package traffic

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
)

// stream deals one time-ordered sequence of packets out to the queues.
type stream struct {
	input *input
	// next is the first packet that has not been dealt. It is at Never after the last.
	next trace.Packet
	// dealt holds, by queue, the packets read while another queue was ahead in time.
	dealt []fifo
	// seen is nil for a fork, which only peeks at the input.
	seen   func(trace.Packet)
	peeked int
}

// Stream returns the arrivals that read gives, until io.EOF. It calls seen for
// each packet as the run reaches it. A class beyond the last counts as the last.
func Stream(c *config.Config, read func() (trace.Packet, error), seen func(trace.Packet)) Source {
	in := &input{read: read, onus: c.ONUs(), classes: max(len(c.Classes), 1)}
	return &stream{input: in, next: in.take(), dealt: make([]fifo, in.onus*in.classes), seen: seen}
}

func (s *stream) Admit(queue int, until drivers.Time, q *Queue) {
	for s.next.At <= until {
		s.dealt[s.next.ONU*s.input.classes+s.next.Class].push(Packet{Arrived: s.next.At, Size: s.next.Size})
		s.advance()
	}
	own := &s.dealt[queue]
	for own.count > 0 && own.at(0).Arrived <= until {
		q.offer(own.pop())
	}
}

func (s *stream) advance() {
	if s.seen == nil {
		s.next = s.input.peek(s.peeked)
		s.peeked++
		return
	}
	s.seen(s.next)
	s.next = s.input.take()
}

func (s *stream) Next() drivers.Time {
	first := s.next.At
	for i := range s.dealt {
		if own := &s.dealt[i]; own.count > 0 {
			first = min(first, own.at(0).Arrived)
		}
	}
	return first
}

// Err keeps a fault to itself until this stream has reached it.
func (s *stream) Err() error {
	if s.next.At != drivers.Never {
		return nil
	}
	return s.input.err
}

func (s *stream) Fork() Source {
	fork := &stream{input: s.input, next: s.next, dealt: slices.Clone(s.dealt), peeked: s.peeked}
	for i := range fork.dealt {
		fork.dealt[i].borrow()
	}
	return fork
}

// input reads and checks packets, and keeps those that a fork has peeked at.
type input struct {
	read          func() (trace.Packet, error)
	onus, classes int
	latest        drivers.Time
	kept          []trace.Packet
	err           error
}

func (in *input) take() trace.Packet {
	if len(in.kept) == 0 {
		return in.readOne()
	}
	p := in.kept[0]
	in.kept = in.kept[1:]
	return p
}

// peek returns the packet that take will give after i others.
func (in *input) peek(i int) trace.Packet {
	for len(in.kept) <= i {
		in.kept = append(in.kept, in.readOne())
	}
	return in.kept[i]
}

// readOne returns a packet at Never after the last one, or after a fault.
func (in *input) readOne() trace.Packet {
	p, err := in.read()
	if err == nil && (p.At < in.latest || p.ONU < 0 || p.ONU >= in.onus || p.Size <= 0) {
		err = fmt.Errorf("a packet of %v for ONU %d at %v, after one at %v: "+
			"arrivals must be in time order, not empty, and for ONUs 0 to %d",
			p.Size, p.ONU, p.At, in.latest, in.onus-1)
	}
	if err == nil && p.Class < 0 {
		err = fmt.Errorf("the packet at %v has the class %d: classes count from 0", p.At, p.Class)
	}
	if err != nil {
		p.At = drivers.Never
	}
	if !errors.Is(err, io.EOF) {
		in.err = err
	}
	in.latest = p.At
	p.Class = min(p.Class, in.classes-1)
	return p
}
