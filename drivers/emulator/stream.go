package emulator

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// Networked is an Instrument that has a TCP port, and no serial one.
type Networked interface {
	Instrument
	// Connected says that a new client has connected.
	Connected()
}

// Streamer is a Networked that also sends bulk data, such as samples. None
// of it is dropped, however slowly the client reads. Faults that damage
// exchanges spare it.
type Streamer interface {
	Networked
	// Stream appends what is ready to dst. While more may come it is called at
	// least every millisecond, and otherwise after the next request.
	Stream(dst []byte) (data []byte, more bool)
}

// ServeDial serves instrument in memory to one client at a time, and returns
// the function that connects to it. It works within a testing/synctest bubble.
func ServeDial(instrument Instrument, faults Faults) (*Server, func(context.Context) (net.Conn, error)) {
	s := newServer("pipe", instrument, faults)
	clients := make(chan net.Conn)
	s.running.Go(func() {
		for {
			select {
			case conn := <-clients:
				s.opened()
				s.serve(conn)
			case <-s.plugged.Done():
				return
			}
		}
	})
	dial := func(ctx context.Context) (net.Conn, error) {
		near, far := net.Pipe()
		select {
		case clients <- near:
			return far, nil
		case <-s.plugged.Done():
			return nil, syscall.ECONNREFUSED
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return s, dial
}

// startStream sends a Streamer's data to one client. It returns the function
// to call after each request.
func (s *Server) startStream(ctx context.Context, w wire) (requested func()) {
	streamer, ok := s.instrument.(Streamer)
	if !ok {
		return func() {}
	}
	requests := make(chan struct{}, 1)
	s.running.Go(func() { s.stream(ctx, streamer, patientWriter{w}, requests) })
	return func() {
		select {
		case requests <- struct{}{}:
		default:
		}
	}
}

func (s *Server) stream(ctx context.Context, streamer Streamer, w io.Writer, requests <-chan struct{}) {
	var data []byte
	for {
		s.mu.Lock()
		if ctx.Err() != nil {
			s.mu.Unlock()
			return // what comes now is for the next client
		}
		var more bool
		data, more = streamer.Stream(data[:0])
		s.mu.Unlock()

		if len(data) > 0 {
			if _, err := w.Write(data); err != nil {
				return
			}
			continue
		}
		var tick <-chan time.Time
		if more {
			tick = time.After(pollEvery)
		}
		select {
		case <-tick:
		case <-requests:
		case <-ctx.Done():
		}
	}
}

// A patientWriter outlasts the deadlines that are set for the replies on its wire.
type patientWriter struct{ wire wire }

func (p patientWriter) Write(data []byte) (written int, err error) {
	for {
		if err := p.wire.SetWriteDeadline(time.Time{}); err != nil {
			return written, err
		}
		n, err := p.wire.Write(data[written:])
		written += n
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return written, err
		}
	}
}
