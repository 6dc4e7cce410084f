package itla

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	busyPoll     = 20 * time.Millisecond
	maxString    = 100
	resyncRounds = 4
)

var switchOn = request{flagWrite, regResEna, outputOn}

// A link reads and writes registers. It is used only during a Turn.
type link struct {
	timeout, busyTimeout time.Duration

	outOfStep bool // a reply may be on its way, or part of a frame be waiting
	// needsAudit says that the laser may have executed a frame that was never
	// sent: one misaligned frame in 16 passes the checksum.
	needsAudit bool
	// resyncFailed says that a resync has failed to line the frames up.
	resyncFailed bool
}

// transfer sends one frame and takes one.
func (l *link) transfer(t *serialport.Turn, req request) (reply, error) {
	if err := t.Write(req.encode()); err != nil {
		return reply{}, err
	}
	frame, err := t.Read(frameSize, l.timeout)
	if errors.Is(err, serialport.ErrTimeout) {
		return reply{}, fmt.Errorf("%w: no reply within %v", err, l.timeout)
	} else if err != nil {
		return reply{}, err
	}
	return decode(frame)
}

// exchange makes one attempt at req, which the laser executes at most once.
func (l *link) exchange(t *serialport.Turn, req request) (reply, error) {
	misaligned := len(t.Discard()) > 0 || l.outOfStep
	if misaligned {
		if err := l.resync(t); err != nil {
			return reply{}, err
		}
	}
	r, err := l.transfer(t, req)
	// Misalignment looks just like a damaged request. Two copies of a frame then
	// make one that passes the checksum, so a write is repeated only after a resync.
	if errors.Is(err, errRejected) && req.flags&flagWrite == 0 {
		l.needsAudit = true
		r, err = l.transfer(t, req)
	}
	if errors.Is(err, errChecksum) {
		r, err = l.transfer(t, request{flags: flagRepeat})
	}
	if err == nil && r.reg != req.reg {
		err = fmt.Errorf("%w: it is about %v", serialport.ErrGarbled, r.reg)
	}
	l.outOfStep = err != nil
	l.resyncFailed = misaligned && errors.Is(err, serialport.ErrGarbled)
	return r, err
}

// resync pads the laser's input with zeros until it answers. A late reply
// could pass for that answer, so the link counts as aligned only when it takes
// exactly four zeros, which make a NOP.
func (l *link) resync(t *serialport.Turn) error {
	l.outOfStep = true
	l.needsAudit = true
	for round := range resyncRounds {
		if err := t.Drain(l.timeout / 10); err != nil {
			return err
		}
		pause := l.timeout / 5
		if l.resyncFailed && round == 0 {
			pause = l.timeout // a slow answer to one zero has passed for that to the next
		}
		frame, zeros, err := l.pad(t, pause)
		if err != nil {
			return err
		}
		r, err := decode(frame)
		if err == nil && r.reg == regNOP && zeros == frameSize {
			l.outOfStep = false
			return nil
		}
	}
	const advice = "check the baud rate, and that no other program reads the port"
	return fmt.Errorf("%w: cannot find where frames begin: %s", serialport.ErrGarbled, advice)
}

func (l *link) pad(t *serialport.Turn, pause time.Duration) (frame []byte, zeros int, err error) {
	for zeros = 1; zeros <= frameSize; zeros++ {
		if err := t.Write([]byte{0}); err != nil {
			return nil, 0, err
		}
		if zeros == frameSize {
			pause = l.timeout
		}
		frame, err = t.Read(frameSize, pause)
		if !errors.Is(err, serialport.ErrTimeout) {
			return frame, zeros, err
		}
	}
	return nil, 0, fmt.Errorf("%w: no reply", err)
}

// attempt is exchange, with a refusal turned into its reason.
func (l *link) attempt(t *serialport.Turn, req request) (reply, error) {
	r, err := l.exchange(t, req)
	if err != nil || r.status != statusFailed || req.reg == regNOP {
		return r, err
	}
	nop, err := l.exchange(t, request{reg: regNOP})
	if err != nil {
		return r, err
	}
	reason := refusalError(nop.data & errorCode)
	if reason == 0 {
		// A resync in between reads NOP too, which may clear the reason.
		return r, fmt.Errorf("%w: %w", serialport.ErrGarbled, reason)
	}
	return r, reason
}

// persist calls f until it gets through the link's faults and the laser has time
// for it. Only switchOn does not wait for a pending operation, so that Tune need not.
func (l *link) persist(t *serialport.Turn, req request, f func() error) error {
	for deadline := time.Now().Add(l.busyTimeout); ; {
		err := t.Retry(f)
		if err == nil {
			return nil
		}
		busy := errors.Is(err, errPending) && req != switchOn || errors.Is(err, errInitialising)
		if !busy || time.Now().After(deadline) {
			return fmt.Errorf("%v: %w", req.reg, err)
		}
		stop := t.Sleep(busyPoll)
		if stop != nil {
			return fmt.Errorf("%v: %w: %w", req.reg, err, stop)
		}
	}
}

func (l *link) call(t *serialport.Turn, req request) (r reply, err error) {
	err = l.persist(t, req, func() error {
		r, err = l.attempt(t, req)
		return err
	})
	return r, err
}

func (l *link) read(t *serialport.Turn, reg register) (uint16, error) {
	r, err := l.call(t, request{reg: reg})
	return r.data, err
}

// write sets a register and reads it back.
func (l *link) write(t *serialport.Turn, reg register, value uint16) error {
	if _, err := l.call(t, request{flagWrite, reg, value}); err != nil {
		return err
	}
	got, err := l.read(t, reg)
	if err == nil && got != value {
		return fmt.Errorf("%v: %w: wrote %d, read back %d", reg, serialport.ErrGarbled, value, got)
	}
	return err
}

// text reads a string. Each read of the window moves it on, so after a fault
// the whole string is read again.
func (l *link) text(t *serialport.Turn, reg register) (string, error) {
	var text []byte
	err := l.persist(t, request{reg: reg}, func() error {
		head, err := l.attempt(t, request{reg: reg})
		if err != nil {
			return err
		}
		if head.status != statusString || head.data > maxString {
			return fmt.Errorf("%w: not a string of up to %d bytes", serialport.ErrGarbled, maxString)
		}
		for text = text[:0]; len(text) < int(head.data); {
			r, err := l.attempt(t, request{reg: regEAR})
			if err != nil {
				return err
			}
			text = append(text, byte(r.data>>8), byte(r.data))
		}
		text = text[:head.data]
		return nil
	})
	s, _, _ := strings.Cut(string(text), "\x00")
	return strings.TrimSpace(s), err
}
