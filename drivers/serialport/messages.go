package serialport

import (
	"bytes"
	"io"
	"sync"
	"time"
)

// A messenger is an instrument that speaks only when it is asked to, as on GPIB
// and USBTMC. To ask one that has nothing to say is an error in its queue.
type messenger interface {
	io.Closer
	send(message []byte) error
	// fetch asks for a reply, and returns none if it does not come. It may give
	// up before the deadline, and overrun it by a fraction of a second.
	fetch(deadline time.Time) ([]byte, error)
}

// messageConn makes a stream of a messenger. It asks for a reply only while a
// driver waits for one, and takes one reply at most for each request.
type messageConn struct {
	device messenger
	// turn guards device.
	turn   chan struct{}
	wake   chan struct{}
	closed chan struct{}
	// unread is the rest of a reply. Only Read uses it.
	unread []byte

	mu sync.Mutex
	// unanswered is true from a request until its reply.
	unanswered  bool
	wantedUntil time.Time
}

func newMessageConn(device messenger) *messageConn {
	return &messageConn{
		device: device,
		turn:   make(chan struct{}, 1),
		wake:   make(chan struct{}, 1),
		closed: make(chan struct{}),
	}
}

// expectReply says that a driver waits for input until the deadline.
func (c *messageConn) expectReply(deadline time.Time) {
	c.mu.Lock()
	c.wantedUntil = deadline
	c.mu.Unlock()
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// withDevice calls f, which has the device to itself, unless that has been closed.
func (c *messageConn) withDevice(f func() error) error {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	select {
	case <-c.closed:
		return ErrClosed
	default:
		return f()
	}
}

func (c *messageConn) setUnanswered(unanswered bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered = unanswered
}

// wanted returns until when a reply is waited for, if one is.
func (c *messageConn) wanted() (deadline time.Time, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.wantedUntil, c.unanswered && time.Now().Before(c.wantedUntil)
}

// Write sends one message. Nobody waits any longer for the reply to the last.
func (c *messageConn) Write(message []byte) (int, error) {
	c.expectReply(time.Time{})
	err := c.withDevice(func() error {
		c.setUnanswered(true)
		return c.device.send(message)
	})
	if err != nil {
		return 0, err
	}
	return len(message), nil
}

func (c *messageConn) Read(buf []byte) (int, error) {
	for len(c.unread) == 0 {
		if _, ok := c.wanted(); ok {
			if err := c.withDevice(c.fetch); err != nil {
				return 0, err
			}
			continue
		}
		select {
		case <-c.wake:
		case <-c.closed:
			return 0, ErrClosed
		}
	}
	n := copy(buf, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *messageConn) fetch() error {
	deadline, ok := c.wanted()
	if !ok {
		return nil
	}
	reply, err := c.device.fetch(deadline)
	if len(reply) == 0 {
		return err
	}
	c.setUnanswered(false)
	// These buses mark the end of a message themselves, so an instrument need send no line end.
	if !endsLine(reply) {
		reply = append(reply, '\n')
	}
	c.unread = reply
	return err
}

func endsLine(data []byte) bool {
	return bytes.HasSuffix(data, []byte("\n")) || bytes.HasSuffix(data, []byte("\r"))
}

// Close waits for an exchange that is under way. A link calls it only once.
func (c *messageConn) Close() error {
	close(c.closed)
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	return c.device.Close()
}
