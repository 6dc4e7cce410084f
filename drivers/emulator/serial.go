package emulator

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// Instrument is the emulator of a serial instrument. A Server calls it from
// one goroutine at a time, and no method waits.
type Instrument interface {
	// Receive takes bytes from the wire, which need not be a whole request,
	// and returns the replies to the requests that they complete.
	Receive(data []byte) (reply []byte)
}

// Talker is an Instrument that also speaks unprompted.
type Talker interface {
	Instrument
	// Opened says that DTR has risen, as it does when a client opens the port.
	Opened()
	// Poll returns what the instrument has to say. It is called every millisecond.
	Poll() []byte
}

const (
	pollEvery  = time.Millisecond
	maxReplies = 4096 // beyond this many unread, output is lost as on a real line
)

// Server connects an Instrument to a port. It is safe for concurrent use.
type Server struct {
	address    string
	instrument Instrument
	running    sync.WaitGroup
	plugged    context.Context
	unplug     context.CancelFunc

	mu     sync.Mutex // guards the instrument too
	faults *injector
}

func newServer(address string, instrument Instrument, faults Faults) *Server {
	s := &Server{address: address, instrument: instrument, faults: newInjector(faults)}
	s.plugged, s.unplug = context.WithCancel(context.Background())
	return s
}

// ServePipe serves instrument in memory, and returns the client's end. It
// works within a testing/synctest bubble.
func ServePipe(instrument Instrument, faults Faults) (*Server, net.Conn) {
	s := newServer("pipe", instrument, faults)
	near, far := net.Pipe()
	s.opened()
	s.running.Go(func() { s.serve(near) })
	return s, &pipeEnd{Conn: far, server: s}
}

// A pipeEnd is the client's end of a pipe, with a DTR line that starts high.
type pipeEnd struct {
	net.Conn
	server *Server
	dtrLow atomic.Bool
}

// SetDTR restarts a Talker when the line rises.
func (p *pipeEnd) SetDTR(high bool) error {
	wasLow := p.dtrLow.Swap(!high)
	if high && wasLow {
		p.server.opened()
	}
	return nil
}

// ServeTCP serves instrument on a free loopback port, to one client at a time.
func ServeTCP(instrument Instrument, faults Faults) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := newServer("tcp://"+listener.Addr().String(), instrument, faults)
	s.closeOn(s.plugged, listener)
	s.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.opened()
			s.serve(conn)
		}
	})
	return s, nil
}

// Address returns what a client opens: a device path, or tcp://host:port.
func (s *Server) Address() string { return s.address }

// SetFaults replaces the link's faults, and counts exchanges from zero again.
func (s *Server) SetFaults(f Faults) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = newInjector(f)
}

// Done is closed when the link is cut, by Close or by Faults.UnplugAfter.
func (s *Server) Done() <-chan struct{} { return s.plugged.Done() }

// Close unplugs the instrument, and returns once it is no longer called. As
// on a bench, a laser that was lit stays lit. The error is always nil.
func (s *Server) Close() error {
	s.unplug()
	s.running.Wait()
	return nil
}

func (s *Server) closeOn(ctx context.Context, c io.Closer) {
	s.running.Go(func() {
		<-ctx.Done()
		_ = c.Close() // the link is being cut, so nothing more can be lost
	})
}

func (s *Server) opened() {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch instrument := s.instrument.(type) {
	case Talker:
		instrument.Opened()
	case Networked:
		instrument.Connected()
	}
}

// A wire is the instrument's end of a link.
type wire interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
}

// A delivery is output on its way to the client.
type delivery struct {
	data []byte
	due  time.Time
	last bool // the link is cut after it
}

// serve talks to one client until either side hangs up.
func (s *Server) serve(w wire) {
	ctx, hangUp := context.WithCancel(s.plugged)
	defer hangUp()
	s.closeOn(ctx, w)
	out := make(chan delivery, maxReplies)
	s.running.Go(func() { s.transmit(ctx, w, out) })
	if talker, ok := s.instrument.(Talker); ok {
		s.running.Go(func() { s.poll(ctx, talker, out) })
	}
	requested := s.startStream(ctx, w)
	link := newPacer(s.instrument)
	buf := make([]byte, 4096)
	for {
		n, err := w.Read(buf)
		if err != nil || !link.carry(ctx, n) {
			return
		}
		s.mu.Lock()
		s.exchange(buf[:n], s.instrument.Receive, out)
		s.mu.Unlock()
		requested()
	}
}

func (s *Server) poll(ctx context.Context, talker Talker, out chan<- delivery) {
	for sleep(ctx, pollEvery) {
		s.mu.Lock()
		said := talker.Poll()
		if len(said) > 0 {
			s.exchange(nil, func([]byte) []byte { return said }, out)
		}
		s.mu.Unlock()
	}
}

// exchange is called with s.mu held.
func (s *Server) exchange(request []byte, answer func([]byte) []byte, out chan<- delivery) {
	if s.faults.spent() {
		return
	}
	reply, delay := s.faults.exchange(request, answer)
	select {
	case out <- delivery{reply, time.Now().Add(delay), s.faults.spent()}:
	default:
	}
}

func (s *Server) transmit(ctx context.Context, w wire, out <-chan delivery) {
	for {
		select {
		case <-ctx.Done():
			return
		case d := <-out:
			if len(d.data) > 0 && (!sleep(ctx, time.Until(d.due)) || !send(w, d.data)) {
				return
			}
			if d.last {
				s.unplug()
			}
		}
	}
}

// send reports whether the link still stands. What nobody reads is dropped.
func send(w wire, data []byte) bool {
	err := w.SetWriteDeadline(time.Now().Add(time.Second))
	if err == nil {
		_, err = w.Write(data)
	}
	return err == nil || errors.Is(err, os.ErrDeadlineExceeded)
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	return ctx.Err() == nil
}
