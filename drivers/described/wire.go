package described

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// maxReply bounds the bytes that are read for one reply, with all that is skipped on the way.
	maxReply = 16 << 10
	// silence ends a reply that has no terminator. It outlasts a USB adapter's 16 ms of buffering.
	silence = 50 * time.Millisecond

	whiteSpace = " \t\r\n\x00"
	lineEnds   = "\r\n"
)

var errTooLong = fmt.Errorf("%w: over %d bytes came without the reply", serialport.ErrGarbled, maxReply)

// A wire cuts the bytes from an instrument into replies.
type wire struct {
	link
	// partial is the start of a reply.
	partial []byte
}

// A receipt is one wait for a reply, which is bounded in time and size.
type receipt struct {
	*wire
	turn     *serialport.Turn
	deadline time.Time
	// seen is every byte read, for an error to show.
	seen []byte
}

// dropStale drops the input that has not been asked for, and returns it. Half a
// line stays, lest the tail of a prompt pass for a reply.
func (w *wire) dropStale(t *serialport.Turn) string {
	stale := append(w.partial, t.Discard()...) //nolint:gocritic // partial is replaced below
	w.partial = nil
	if w.framing.lines > 0 && len(stale) < maxReply {
		cut := bytes.LastIndexAny(stale, lineEnds) + 1
		w.partial = stale[cut:]
		stale = stale[:cut]
	}
	return w.clean(stale[:min(len(stale), maxReply)])
}

// clean strips a reply of prompts and white space.
func (w *wire) clean(reply []byte) string {
	text := strings.Trim(string(reply), whiteSpace)
	for w.prompt != "" && strings.HasPrefix(text, w.prompt) {
		text = strings.TrimLeft(text[len(w.prompt):], whiteSpace)
	}
	return strings.TrimRight(strings.TrimSuffix(text, w.prompt), whiteSpace)
}

// readByte adds a byte to the partial reply.
func (r *receipt) readByte(wait time.Duration) error {
	if len(r.seen) >= maxReply {
		return errTooLong
	}
	b, err := r.turn.Read(1, min(wait, time.Until(r.deadline)))
	r.seen = append(r.seen, b...)
	r.partial = append(r.partial, b...)
	return err
}

// skipEcho reads up to the end of the request, as the instrument repeats it. An
// echo of a line end need not be exact, and is later skipped as white space.
func (r *receipt) skipEcho(request string) error {
	echo := []byte(request + strings.TrimRight(r.requestEnd, whiteSpace))
	for !hasSuffixFold(r.partial, echo) {
		if err := r.readByte(maxTime); err != nil {
			return err
		}
	}
	r.partial = nil
	return nil
}

func hasSuffixFold(text, suffix []byte) bool {
	return len(text) >= len(suffix) && bytes.EqualFold(text[len(text)-len(suffix):], suffix)
}

// next returns the next line, or whatever else the framing cuts off. It may be empty.
func (r *receipt) next(f framing) (string, error) {
	for {
		wait := maxTime
		awaitsSilence := f.silence && r.clean(r.partial) != ""
		if awaitsSilence {
			wait = silence
		}
		err := r.readByte(wait)
		reply, complete := f.cut(r.partial)
		switch {
		case awaitsSilence && errors.Is(err, serialport.ErrTimeout) && time.Now().Before(r.deadline):
			reply = r.partial
		case err != nil:
			return "", err
		case !complete:
			continue
		}
		r.partial = nil
		if f.bytes > 0 {
			return string(reply), nil
		}
		return r.clean(reply), nil
	}
}

// cut returns data without its terminator, if it is a whole reply or line.
func (f framing) cut(data []byte) (reply []byte, complete bool) {
	switch {
	case len(data) == 0:
		return nil, false
	case f.bytes > 0:
		return data, len(data) >= f.bytes
	case f.lines > 0:
		return data, strings.IndexByte(lineEnds, data[len(data)-1]) >= 0
	}
	for _, end := range f.ends {
		if hasSuffixFold(data, []byte(end)) {
			return data[:len(data)-len(end)], true
		}
	}
	return nil, false
}
