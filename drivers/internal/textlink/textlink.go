// Package textlink asks questions of instruments that speak lines of text.
//
// Such replies have no checksum, and do not say which request they answer. So
// after any fault a Link asks for the instrument's identity, which it knows,
// and drops all that comes before that.
package textlink

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const maxStaleLines = 100

// Link is the state of one conversation. It is used only during a Turn.
type Link struct {
	// Terminator ends each request.
	Terminator string
	// IdentityQuery is the request whose reply never changes.
	IdentityQuery string
	// Timeout bounds the wait for one reply.
	Timeout time.Duration
	// Pause comes before each request.
	Pause time.Duration
	// Clean, if set, strips a line of prompts, and returns "" for an echo.
	Clean func(string) string

	identity  string
	outOfStep bool // a reply may be on its way, or half a request be waiting
	owed      int  // answers to Tell that may still come
}

// Identify returns the instrument's identity line. It precedes all other calls.
func (l *Link) Identify(t *serialport.Turn) (string, error) {
	identity, err := Read(l, t, l.IdentityQuery, func(s string) (string, error) { return s, nil })

	l.identity = identity
	return identity, err
}

// Try is Turn.Retry, with the conversation back in step before each call of f.
func (l *Link) Try(t *serialport.Turn, f func() error) error {
	return t.Retry(func() error {
		err := l.resync(t)
		if err == nil {
			err = f()
		}
		l.outOfStep = err != nil
		return err
	})
}

func (l *Link) resync(t *serialport.Turn) error {
	if !l.outOfStep {
		return nil
	}
	if l.identity != "" {
		if err := l.Send(t, l.IdentityQuery); err != nil {
			return err
		}
		_, err := l.reply(t, l.IdentityQuery, func(s string) bool { return strings.HasSuffix(s, l.identity) })
		if err != nil {
			return err
		}
	}
	return t.Drain(l.Timeout / 10)
}

// Send writes a request, having dropped the unread lines. Half a line stays,
// lest the tail of an echo pass for a reply.
func (l *Link) Send(t *serialport.Turn, request string) error {
	if err := t.Sleep(l.Pause); err != nil {
		return err
	}
	for range maxStaleLines {
		if _, _, err := t.ReadLine(0); err != nil {
			break
		}
	}
	return t.Write([]byte(request + l.Terminator))
}

// Tell sends a request that may or may not be answered, and drops the answer:
// here if it comes within wait, and else in the next Ask.
func (l *Link) Tell(t *serialport.Turn, request string, wait time.Duration) error {
	if err := l.Send(t, request); err != nil {
		return err
	}
	if _, _, err := t.ReadLine(wait); !errors.Is(err, serialport.ErrTimeout) {
		return err
	}
	l.owed++
	return nil
}

func (l *Link) reply(t *serialport.Turn, request string, wanted func(string) bool) (string, error) {
	for deadline := time.Now().Add(l.Timeout); ; {
		raw, arrived, err := t.ReadLine(time.Until(deadline))
		line := strings.TrimSpace(string(raw))
		if l.Clean != nil {
			line = l.Clean(line)
		}
		switch {
		case line != "" && wanted(line):
			return line, nil
		case errors.Is(err, serialport.ErrTimeout), arrived.After(deadline):
			return "", fmt.Errorf("%w: no reply to %q within %v", serialport.ErrTimeout, request, l.Timeout)
		case err != nil:
			return "", err
		}
	}
}

// Ask sends a query once and parses its reply. Call it within Try.
func Ask[T any](l *Link, t *serialport.Turn, query string, parse func(string) (T, error)) (v T, err error) {
	if err := l.Send(t, query); err != nil {
		return v, err
	}
	owed := l.owed
	l.owed = 0
	for ; ; owed-- {
		line, err := l.reply(t, query, func(s string) bool { return s != l.identity })
		if err != nil {
			return v, err
		}
		v, err = parse(line)
		if err == nil {
			return v, nil
		}
		if owed == 0 {
			return v, fmt.Errorf("%w %.80q to %q: %w", serialport.ErrGarbled, line, query, err)
		}
	}
}

// AskTwice is Ask for values that there is nothing else to check against, where
// a damaged digit would pass unseen. Two replies in a row must agree.
func AskTwice[T any](l *Link, t *serialport.Turn, query string, parse func(string) (T, error)) (v T, err error) {
	first, err := Ask(l, t, query, func(s string) (string, error) { return s, nil })
	if err != nil {
		return v, err
	}
	return Ask(l, t, query, func(s string) (T, error) {
		if s != first {
			return v, fmt.Errorf("it had just answered %.80q", first)
		}
		return parse(s)
	})
}

// Read is AskTwice within Try.
func Read[T any](l *Link, t *serialport.Turn, query string, parse func(string) (T, error)) (v T, err error) {
	err = l.Try(t, func() error {
		v, err = AskTwice(l, t, query, parse)
		return err
	})
	return v, err
}

// ParseIdentity reads the maker, model, serial number and firmware of a *IDN? reply.
func ParseIdentity(line string) (drivers.Identity, bool) {
	f := strings.Split(line, ",")
	if len(f) != 4 {
		return drivers.Identity{}, false
	}
	for i := range f {
		f[i] = strings.TrimSpace(f[i])
	}
	return drivers.Identity{Maker: f[0], Model: f[1], Serial: f[2], Firmware: f[3]}, true
}

// Size is the numbers of a switch's ports.
type Size struct{ Inputs, Outputs int }

const maxPorts = 4096

// ParseSize reads a reply such as 1,16.
func ParseSize(line string) (Size, error) {
	var s Size
	_, err := fmt.Sscanf(strings.ReplaceAll(line, " ", "")+"\n", "%d,%d\n", &s.Inputs, &s.Outputs)
	if err != nil || min(s.Inputs, s.Outputs) < 1 || max(s.Inputs, s.Outputs) > maxPorts {
		return Size{}, errors.New("want the numbers of inputs and outputs")
	}
	return s, nil
}

// Check returns an error if the switch lacks one of the ports.
func (s Size) Check(input, output int) error {
	switch {
	case input < 0 || input >= s.Inputs:
		return fmt.Errorf("there is no input %d: they run from 0 to %d", input, s.Inputs-1)
	case output < 0 || output >= s.Outputs:
		return fmt.Errorf("there is no output %d: they run from 0 to %d", output, s.Outputs-1)
	}
	return nil
}
