package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

const (
	tries        = 4
	retryPause   = 10 * time.Millisecond
	writeTimeout = time.Second
	maxLine      = 16 << 10
	maxQuietWait = 20 // quiet periods
)

// Turn is one caller's sole use of a Port. Its methods return early when the
// caller's context ends, the port is preempted, or the link is lost.
type Turn struct {
	port   *Port
	ctx    context.Context
	halted <-chan struct{}
}

func (t *Turn) interrupted() error {
	select {
	case <-t.halted:
		return ErrHalted
	default:
		return context.Cause(t.ctx)
	}
}

// err returns why the turn cannot go on, if it cannot.
func (t *Turn) err() error {
	if err := context.Cause(t.port.link.alive); err != nil {
		return err
	}
	return t.interrupted()
}

// await receives from c, or returns ErrTimeout at the deadline.
func await[T any](t *Turn, c <-chan T, deadline time.Time) (v T, err error) {
	if err := t.interrupted(); err != nil {
		return v, err
	}
	wait := time.Until(deadline)
	if wait > 0 {
		timer := time.NewTimer(wait)
		defer timer.Stop()
		select {
		case v = <-c:
			return v, nil
		case <-timer.C:
		case <-t.ctx.Done():
		case <-t.halted:
		case <-t.port.link.alive.Done():
		}
	}
	// What arrived in time counts, even if the host was slow to look.
	select {
	case v = <-c:
		return v, nil
	default:
	}
	if err := t.err(); err != nil {
		return v, err
	}
	return v, ErrTimeout
}

// Failures counts the turns on this port that have ended in an error. Devices
// that share a port learn from it that another may have left a reply unread.
func (t *Turn) Failures() int { return t.port.failures }

// Sleep waits for d.
func (t *Turn) Sleep(d time.Duration) error {
	_, _ = await[struct{}](t, nil, time.Now().Add(d))
	return t.err()
}

// Write sends data, or returns ErrTimeout if the link takes none for a second.
func (t *Turn) Write(data []byte) error {
	p := t.port
	deadline := time.Now().Add(writeTimeout)
	_, err := await(t, p.link.writable, deadline)
	if err == nil {
		err = t.write(bytes.Clone(data), deadline)
	}
	if errors.Is(err, ErrTimeout) && t.err() == nil {
		return fmt.Errorf("%w: the port takes no data", ErrTimeout)
	}
	return err
}

// write runs the write on a goroutine, since not every link can abandon one.
// It gives back the token that its caller took from writable.
func (t *Turn) write(data []byte, deadline time.Time) error {
	l := t.port.link
	if err := t.err(); err != nil {
		l.writable <- struct{}{}
		return err
	}
	t.port.logWrite(data)
	done := make(chan error, 1)
	go func() {
		if c, ok := l.conn.(interface{ SetWriteDeadline(time.Time) error }); ok {
			_ = c.SetWriteDeadline(deadline) // where it fails, await still ends the wait
		}
		_, err := l.conn.Write(data)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			err = ErrTimeout
		} else if err != nil {
			l.lose(err)
			err = context.Cause(l.alive)
		}
		l.writable <- struct{}{}
		done <- err
	}()
	result, err := await(t, done, deadline)
	if err != nil {
		return err
	}
	return result
}

// fill adds the next received chunk to what is pending.
func (t *Turn) fill(deadline time.Time) error {
	p := t.port
	if p.link.overrun.Load() || len(p.pending.data) > maxLine {
		t.Discard()
		return fmt.Errorf("%w: more input than could be read", ErrGarbled)
	}
	if messages, ok := p.link.conn.(*messageConn); ok && time.Now().Before(deadline) {
		messages.expectReply(deadline)
	}
	c, err := await(t, p.link.input, deadline)
	if err == nil {
		p.pending = chunk{append(p.pending.data, c.data...), c.at}
	}
	return err
}

// Read returns the next n bytes. After ErrTimeout, fewer stay pending.
func (t *Turn) Read(n int, timeout time.Duration) ([]byte, error) {
	pending := &t.port.pending
	deadline := time.Now().Add(timeout)
	for len(pending.data) < n {
		if err := t.fill(deadline); err != nil {
			return nil, err
		}
	}
	data := pending.data[:n:n]
	pending.data = pending.data[n:]
	return data, nil
}

// ReadLine returns the next line that is not empty, without its CR or LF, and
// when it arrived. With a zero timeout it does not wait. After ErrTimeout, an
// unfinished line stays pending.
func (t *Turn) ReadLine(timeout time.Duration) (line []byte, arrived time.Time, err error) {
	pending := &t.port.pending
	deadline := time.Now().Add(timeout)
	for {
		pending.data = bytes.TrimLeft(pending.data, "\r\n")
		n := bytes.IndexAny(pending.data, "\r\n")
		if n > 0 {
			line = pending.data[:n:n]
			pending.data = pending.data[n:]
			return line, pending.at, nil
		}
		if pending.at.After(deadline) && timeout > 0 {
			return nil, time.Time{}, ErrTimeout // endless input must not outlast the deadline
		}
		if err := t.fill(deadline); err != nil {
			return nil, time.Time{}, err
		}
	}
}

// Pending returns the input that a read has looked at but not taken, such as
// a prompt with no line end. It is valid until the next read.
func (t *Turn) Pending() []byte { return t.port.pending.data }

// Discard drops all input received so far, such as a late reply, and returns it.
func (t *Turn) Discard() []byte {
	p := t.port
	dropped := p.pending.data
	for range len(p.link.input) {
		dropped = append(dropped, (<-p.link.input).data...)
	}
	p.pending = chunk{}
	p.link.overrun.Store(false)
	return dropped
}

// Drain drops input until none has come for the time quiet. It gives up on an
// instrument that never stops talking.
func (t *Turn) Drain(quiet time.Duration) error {
	t.Discard()
	for range maxQuietWait {
		if err := t.Sleep(quiet); err != nil || len(t.Discard()) == 0 {
			return err
		}
	}
	return fmt.Errorf("%w: the instrument talks unasked; is this the right port?", ErrGarbled)
}

type missedAnswerKey struct{}

// OnMissedAnswer returns a context under which Retry calls notify after each
// try that times out or finds the link lost. So a caller can act before the
// driver has given up.
func OnMissedAnswer(ctx context.Context, notify func()) context.Context {
	return context.WithValue(ctx, missedAnswerKey{}, notify)
}

// Retry calls f up to four times, for as long as it returns ErrTimeout or ErrGarbled.
func (t *Turn) Retry(f func() error) error {
	for try := 1; ; try++ {
		err := f()
		missed := errors.Is(err, ErrTimeout) || errors.Is(err, ErrUnplugged)
		if notify, ok := t.ctx.Value(missedAnswerKey{}).(func()); ok && missed {
			notify()
		}
		if !transient(err) {
			return err
		}
		if try == tries {
			return withAdvice(fmt.Errorf("%w (%d tries)", err, tries))
		}
		stop := t.Sleep(retryPause)
		if transient(stop) {
			return withAdvice(err)
		}
		if stop != nil {
			return stop
		}
	}
}

// withAdvice adds the usual causes of silence to a timeout.
func withAdvice(err error) error {
	const advice = "check the power, the cable and the baud rate, and that no other program reads the port"
	if !errors.Is(err, ErrTimeout) || strings.Contains(err.Error(), advice) {
		return err
	}
	return fmt.Errorf("%w: %s", err, advice)
}

func transient(err error) bool { return errors.Is(err, ErrTimeout) || errors.Is(err, ErrGarbled) }
