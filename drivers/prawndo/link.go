package prawndo

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// longestUpload is the most bytes that a board can be waiting for.
	longestUpload = instructionSize * mostInstructions
	// Filler goes out at about the speed of USB, so that little of it is surplus.
	fillerChunk = 2048
	fillerPause = 2 * time.Millisecond
	// settle is the silence that ends a resync.
	settle = 2 * time.Millisecond
)

// A link is the state of the conversation with a board. Replies do not say
// which request they answer, so after any failure it gets back in step first.
type link struct {
	timeout  time.Duration
	firmware version // as read by the last resync

	outOfStep bool // replies may be on their way
	uploading bool // the board may be taking all that it is sent for a program
}

// once calls f with the conversation in step.
func (l *link) once(t *serialport.Turn, f func() error) error {
	if l.outOfStep {
		if err := l.resync(t); err != nil {
			return err
		}
	}
	err := f()
	l.outOfStep = err != nil
	return err
}

// try is once, repeated after a lost or damaged reply.
func (l *link) try(t *serialport.Turn, f func() error) error {
	return t.Retry(func() error { return l.once(t, f) })
}

// resync asks for the version, and drops all that comes before it. A board that
// does not answer may be in an upload that was cut short, which has no timeout.
func (l *link) resync(t *serialport.Turn) error {
	if !l.uploading {
		err := l.readVersion(t)
		if !errors.Is(err, serialport.ErrTimeout) {
			return err
		}
		l.uploading = true
	}
	if err := finishUpload(t); err != nil {
		return err
	}
	l.uploading = false
	return l.readVersion(t)
}

// finishUpload sends line feeds until the board says anything: the end of the
// upload, or that an empty line is no command.
func finishUpload(t *serialport.Turn) error {
	t.Discard()
	filler := bytes.Repeat([]byte{'\n'}, fillerChunk)
	for sent := 0; sent <= longestUpload; sent += len(filler) {
		if err := t.Write(filler); err != nil {
			return err
		}
		_, err := t.Read(1, fillerPause)
		if !errors.Is(err, serialport.ErrTimeout) {
			return err
		}
	}
	return nil
}

func (l *link) readVersion(t *serialport.Turn) error {
	t.Discard()
	if err := t.Write([]byte("ver\n")); err != nil {
		return err
	}
	// Each surplus line feed earns a complaint, and these may take a while.
	for range longestUpload {
		line, _, err := t.ReadLine(l.timeout)
		if errors.Is(err, serialport.ErrTimeout) {
			return fmt.Errorf("%w: no reply to \"ver\" within %v", err, l.timeout)
		}
		if err != nil {
			return err
		}
		if firmware, ok := parseVersion(string(line)); ok {
			l.firmware = firmware
			return t.Drain(settle)
		}
	}
	return fmt.Errorf("%w: much text, but no version", serialport.ErrGarbled)
}

// reply returns the next line that can be the answer to a request.
func (l *link) reply(t *serialport.Turn, timeout time.Duration) (string, error) {
	deadline := time.Now().Add(timeout)
	for {
		raw, arrived, err := t.ReadLine(time.Until(deadline))
		line := strings.TrimSpace(string(raw))
		switch {
		case err == nil && !isChatter(line):
			return line, nil
		case errors.Is(err, serialport.ErrTimeout), arrived.After(deadline):
			return "", fmt.Errorf("%w: no reply within %v", serialport.ErrTimeout, timeout)
		case err != nil:
			return "", err
		}
	}
}

// ask sends a request and parses its reply. The second line of a two-line error
// is left to the resync that follows any failure.
func ask[T any](l *link, t *serialport.Turn, request string, parse func(string) (T, bool)) (T, error) {
	return askWithin(l, t, l.timeout, request, parse)
}

func askWithin[T any](
	l *link, t *serialport.Turn, timeout time.Duration, request string, parse func(string) (T, bool),
) (value T, err error) {
	if err := t.Write([]byte(request + "\n")); err != nil {
		return value, err
	}
	line, err := l.reply(t, timeout)
	if err != nil {
		return value, fmt.Errorf("%q: %w", request, err)
	}
	value, ok := parse(line)
	if !ok {
		return value, fmt.Errorf("%w %.80q to %q", serialport.ErrGarbled, line, request)
	}
	return value, nil
}

// command sends a request that is answered with ok.
func (l *link) command(t *serialport.Turn, request string) error {
	_, err := ask(l, t, request, parseOK)
	return err
}
