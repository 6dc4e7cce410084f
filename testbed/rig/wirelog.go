package rig

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	logBacklog      = 1 << 16 // writes
	logFlushTimeout = 2 * time.Second
)

// wireLog merges the traffic of all ports and buses, and writes it in the
// background, so that a stalled file holds up no gate. The zero value logs nothing.
type wireLog struct {
	serial *serialport.Log

	// A nil in queue ends it, and done then tells of the first failed write.
	queue          chan []byte
	done           chan error
	dropped, ended atomic.Bool
}

func newWireLog(w io.Writer) *wireLog {
	l := new(wireLog)
	if w == nil {
		return l
	}
	l.serial = serialport.NewLog(l)
	l.queue = make(chan []byte, logBacklog)
	l.done = make(chan error, 1)
	go func() { l.done <- contain("writer", func() error { return l.copyTo(w) }) }()
	return l
}

// Write queues whole lines, or drops them.
func (l *wireLog) Write(lines []byte) (int, error) {
	select {
	case l.queue <- append([]byte{}, lines...):
	default:
		l.dropped.Store(true)
	}
	return len(lines), nil
}

func (l *wireLog) copyTo(w io.Writer) error {
	for lines := <-l.queue; lines != nil; lines = <-l.queue {
		if _, err := w.Write(lines); err != nil {
			return err
		}
	}
	return nil
}

// flush ends the log, and reports whether it is whole.
func (l *wireLog) flush() error {
	if l.queue == nil || l.ended.Swap(true) {
		return nil
	}
	err := errors.Join(l.serial.Flush(), l.awaitWriter())
	if err == nil && l.dropped.Load() {
		err = errors.New("its output is too slow")
	}
	if err != nil {
		return fmt.Errorf("the wire log is incomplete: %w", err)
	}
	return nil
}

// awaitWriter ends the queue, and waits a bounded time until it has been written.
func (l *wireLog) awaitWriter() error {
	timeout := time.After(logFlushTimeout)
	end := l.queue
	for {
		select {
		case end <- nil:
			end = nil // once is enough
		case err := <-l.done:
			return err
		case <-timeout:
			l.dropped.Store(true)
			return nil
		}
	}
}
