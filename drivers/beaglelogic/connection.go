package beaglelogic

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	longestReply = 128
	// A wait is taken in steps, so that a host that stands still uses up only one.
	waitSteps = 4
	// closeTimeout bounds the sending of close.
	closeTimeout = 100 * time.Millisecond
)

// A connection is one conversation with the server. Its close may be called
// from any goroutine, and makes every other call fail with ErrHalted.
type connection struct {
	timeout time.Duration
	closed  context.Context
	end     context.CancelFunc

	mu        sync.Mutex
	socket    net.Conn // set once, by open
	capturing bool
}

func newConnection(timeout time.Duration) *connection {
	c := &connection{timeout: timeout}
	c.closed, c.end = context.WithCancel(context.Background())
	return c
}

func (c *connection) open(ctx context.Context, dial func(context.Context) (net.Conn, error)) error {
	limited, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	defer context.AfterFunc(c.closed, cancel)()
	socket, err := dial(limited)
	if err != nil {
		return c.explain(ctx, err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed.Err() != nil {
		return errors.Join(serialport.ErrHalted, socket.Close())
	}
	c.socket = socket
	return nil
}

// close ignores errors: a one-shot capture also ends by itself.
func (c *connection) close() {
	c.end()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.socket == nil {
		return
	}
	if c.capturing {
		_ = c.write("close", closeTimeout)
	}
	_ = c.socket.Close()
}

// explain names the cause of an error on the socket.
func (c *connection) explain(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case c.closed.Err() != nil:
		return serialport.ErrHalted
	case os.IsTimeout(err):
		return fmt.Errorf("%w: the board is silent, or serves another client", serialport.ErrTimeout)
	}
	// The cause is not wrapped, lest an io.EOF pass for the end of a capture.
	return fmt.Errorf("%w (%s)", serialport.ErrUnplugged, err.Error())
}

func (c *connection) write(request string, timeout time.Duration) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	_, err := c.socket.Write([]byte(request + "\n"))
	return err
}

func (c *connection) send(ctx context.Context, request string) error {
	if err := c.write(request, c.timeout); err != nil {
		return c.explain(ctx, err)
	}
	return nil
}

// start begins a capture. From then on the server sends only samples.
func (c *connection) start(ctx context.Context) error {
	c.mu.Lock()
	c.capturing = true
	c.mu.Unlock()
	return c.send(ctx, "get")
}

// read waits for at least one byte.
func (c *connection) read(ctx context.Context, buffer []byte, timeout time.Duration) (n int, err error) {
	defer context.AfterFunc(ctx, func() { _ = c.socket.SetReadDeadline(time.Now()) })()
	for range waitSteps {
		err = c.socket.SetReadDeadline(time.Now().Add(timeout / waitSteps))
		if err != nil || ctx.Err() != nil {
			break
		}
		n, err = c.socket.Read(buffer)
		if n > 0 {
			return n, nil
		}
		if !os.IsTimeout(err) {
			break
		}
	}
	return 0, c.explain(ctx, err)
}

// ask sends a request, and returns its one line of reply.
func (c *connection) ask(ctx context.Context, request string) (string, error) {
	if err := c.send(ctx, request); err != nil {
		return "", err
	}
	reply := make([]byte, 0, longestReply)
	for !bytes.HasSuffix(reply, []byte("\n")) {
		if len(reply) == longestReply {
			return "", fmt.Errorf("%w %.20q... to %q", serialport.ErrGarbled, reply, request)
		}
		n, err := c.read(ctx, reply[len(reply):longestReply], c.timeout)
		if err != nil {
			return "", fmt.Errorf("%q: %w", request, err)
		}
		reply = reply[:len(reply)+n]
	}
	return strings.TrimSpace(string(reply)), nil
}
