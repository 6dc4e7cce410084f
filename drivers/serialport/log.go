package serialport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	maxLogBacklog = 4 << 20
	flushTimeout  = 2 * time.Second
)

// Log records the traffic of any number of ports, a line for each write (>)
// and read (<), as quoted text or in hexadecimal:
//
//	2026-01-02T15:04:05.000120Z laser0 > 01 32 00 00
//	2026-01-02T15:04:05.000342Z switch < "1,16\r\n"
//
// It writes in the background, so that a stalled writer cannot delay a halt.
// A nil Log records nothing.
type Log struct {
	w io.Writer

	mu      sync.Mutex
	queue   []byte
	writing chan struct{} // closed, and nil again, once the queue is written
	err     error
}

// NewLog returns a Log that writes to w, from one goroutine at a time.
func NewLog(w io.Writer) *Log { return &Log{w: w} }

// Flush waits up to two seconds for what has been logged to be written, and
// reports whether any line was ever lost.
func (l *Log) Flush() error {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	writing := l.writing
	l.mu.Unlock()
	if writing != nil {
		select {
		case <-writing:
		case <-time.After(flushTimeout):
			return errors.New("wire log: its output is stalled")
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

func (l *Log) traffic(port string, direction byte, data []byte) {
	if l == nil {
		return
	}
	format := "%s %s %c %q\n"
	if bytes.ContainsFunc(data, func(r rune) bool { return r > '~' || r < ' ' && r != '\r' && r != '\n' }) {
		format = "%s %s %c % X\n"
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.queue) > maxLogBacklog {
		l.err = errors.New("wire log: lines were dropped because its output is too slow")
		return
	}
	now := time.Now().UTC().Format("2006-01-02T15:04:05.000000Z")
	l.queue = fmt.Appendf(l.queue, format, now, port, direction, data)
	if l.writing == nil {
		l.writing = make(chan struct{})
		go l.write()
	}
}

func (l *Log) write() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.queue) > 0 {
		lines := l.queue
		l.queue = nil
		l.mu.Unlock()
		_, err := l.w.Write(lines)
		l.mu.Lock()
		if err != nil {
			l.err = fmt.Errorf("wire log: %w", err)
		}
	}
	close(l.writing)
	l.writing = nil
}
