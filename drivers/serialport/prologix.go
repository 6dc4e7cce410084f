package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

const (
	// prologixBaud is ignored by a Prologix, and is the usual rate of its imitations.
	prologixBaud = 115200
	// readSlice is how long one ++read may hold the bus. A longer wait takes
	// several, so that a silent instrument cannot keep a laser from being halted.
	readSlice = 200 * time.Millisecond
	// adapterLag covers the way to the adapter and back.
	adapterLag = 50 * time.Millisecond
	// lineGap is how long a reply that has reached a line end may pause before another line.
	lineGap        = 5 * time.Millisecond
	adapterTimeout = time.Second
)

// A prologix is a Prologix GPIB adapter, which instruments use in turn.
//
// It marks neither the end of a reply nor the lack of one. So every read is
// followed by ++ver, and all that comes before the version is the reply. One
// instrument's answer can thus never pass for another's.
type prologix struct {
	port *Port
	// version is the adapter's answer to ++ver.
	version []byte

	// The rest is guarded by the port's turn.
	selected  string // the last commands that chose an instrument and a line end
	outOfStep bool
}

// newPrologix sets up the adapter on conn, which it owns from then on.
func newPrologix(ctx context.Context, conn io.ReadWriteCloser) (*prologix, error) {
	p := &prologix{port: New(conn, Opts{})}
	// Saving goes off first, to spare the adapter's EEPROM. With auto off it reads only when told to.
	setup := fmt.Sprintf("++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eot_enable 0\n++read_tmo_ms %d\n",
		readSlice.Milliseconds())
	err := p.port.Do(ctx, func(t *Turn) error {
		return t.Retry(func() error {
			if err := t.Write([]byte(setup)); err != nil {
				return err
			}
			if err := t.Drain(adapterLag); err != nil {
				return err
			}
			return p.readVersion(t)
		})
	})
	if transient(err) {
		err = fmt.Errorf("no Prologix adapter answers ++ver: %w", err)
	}
	if err != nil {
		return nil, errors.Join(err, p.port.Close())
	}
	return p, nil
}

// readVersion asks twice, lest the end of some earlier reply pass for the version.
func (p *prologix) readVersion(t *Turn) error {
	var lines [2][]byte
	for i := range lines {
		if err := t.Write([]byte("++ver\n")); err != nil {
			return err
		}
		line, _, err := t.ReadLine(adapterTimeout)
		if err != nil {
			return err
		}
		lines[i] = line
	}
	if !bytes.Equal(lines[0], lines[1]) || bytes.Contains(lines[0], []byte("++ver")) {
		return fmt.Errorf("%w %.80q", ErrGarbled, lines[1])
	}
	p.version = lines[0]
	return nil
}

// use gives f the bus. After a failure, nothing is assumed of the adapter's state.
func (p *prologix) use(f func(*Turn) error) error {
	return p.port.Do(context.Background(), func(t *Turn) error {
		err := f(t)
		if err != nil {
			p.selected = ""
			p.outOfStep = true
		}
		return err
	})
}

// choose returns the commands that select an instrument and a line end, unless they stand.
func (p *prologix) choose(address, eos int) string {
	commands := fmt.Sprintf("++addr %d\n++eos %d\n", address, eos)
	if commands == p.selected {
		return ""
	}
	p.selected = commands
	return commands
}

// eosEndings is the line end that the adapter adds for each value of ++eos.
var eosEndings = []string{"\r\n", "\r", "\n", ""}

// splitEnding returns a message without its line end, and the ++eos that puts that back.
func splitEnding(message []byte) (body []byte, eos int) {
	for !bytes.HasSuffix(message, []byte(eosEndings[eos])) {
		eos++
	}
	return message[:len(message)-len(eosEndings[eos])], eos
}

// escape marks the bytes that the adapter would otherwise take for its own.
func escape(body []byte) []byte {
	const esc = 0x1B
	var escaped []byte
	for _, b := range body {
		if b == '\r' || b == '\n' || b == esc || b == '+' {
			escaped = append(escaped, esc)
		}
		escaped = append(escaped, b)
	}
	return escaped
}

// A gpibInstrument is the messenger at one address of a bus.
type gpibInstrument struct {
	adapter *prologix
	address int
	eos     int
	release func() error
}

func (g *gpibInstrument) Close() error { return g.release() }

func (g *gpibInstrument) send(message []byte) error {
	body, eos := splitEnding(message)
	g.eos = eos
	err := g.adapter.use(func(t *Turn) error {
		return t.Write(fmt.Appendf(nil, "%s%s\n", g.adapter.choose(g.address, eos), escape(body)))
	})
	if transient(err) {
		return os.ErrDeadlineExceeded
	}
	return err
}

func (g *gpibInstrument) fetch(time.Time) (reply []byte, err error) {
	p := g.adapter
	err = p.use(func(t *Turn) error {
		if err := p.resync(t); err != nil {
			return err
		}
		if err := t.Write([]byte(p.choose(g.address, g.eos) + "++read eoi\n")); err != nil {
			return err
		}
		start, err := readWhileTalking(t)
		if err != nil {
			return err
		}
		reply, err = p.readToVersion(t, start)
		return err
	})
	if transient(err) {
		return nil, nil // the driver's own wait runs out, and it tries again
	}
	return reply, err
}

func (p *prologix) resync(t *Turn) error {
	if !p.outOfStep {
		return nil
	}
	if _, err := p.readToVersion(t, nil); err != nil {
		return err
	}
	// That may have been the version from an earlier request.
	if err := t.Drain(readSlice + adapterLag); err != nil {
		return err
	}
	p.outOfStep = false
	return nil
}

// readWhileTalking reads until the ++read has most likely ended, since some
// adapters break it off at the next command.
func readWhileTalking(t *Turn) (data []byte, err error) {
	wait := readSlice + adapterLag
	for deadline := time.Now().Add(wait + adapterTimeout); len(data) < maxLine && time.Now().Before(deadline); {
		b, err := t.Read(1, wait)
		if errors.Is(err, ErrTimeout) {
			break
		}
		if err != nil {
			return nil, err
		}
		// What is left of the last version's line end is no part of the reply.
		if len(data) == 0 && endsLine(b) {
			continue
		}
		data = append(data, b...)
		wait = adapterLag
		if endsLine(data) {
			wait = lineGap
		}
	}
	return data, nil
}

// readToVersion asks for the version, and appends to data all that comes before it.
func (p *prologix) readToVersion(t *Turn, data []byte) ([]byte, error) {
	if err := t.Write([]byte("++ver\n")); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(adapterTimeout); !bytes.HasSuffix(data, p.version); {
		if len(data) > maxLine {
			return nil, fmt.Errorf("%w: more input than could be read", ErrGarbled)
		}
		b, err := t.Read(1, time.Until(deadline))
		if err != nil {
			return nil, err
		}
		data = append(data, b...)
	}
	return bytes.TrimLeft(bytes.TrimSuffix(data, p.version), "\r\n"), nil
}
