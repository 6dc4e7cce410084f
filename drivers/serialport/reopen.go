package serialport

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"time"
)

// reopenEvery is how often a halt looks for a port that has vanished.
const reopenEvery = 50 * time.Millisecond

// A Dialer opens a connection to one and the same instrument, each time that it is called.
type Dialer func(ctx context.Context) (io.ReadWriteCloser, error)

// NewReopening is New for a link that may come back after it is lost. Preempt
// then calls redial until that succeeds, or its time is up.
func NewReopening(conn io.ReadWriteCloser, redial Dialer, opts Opts) *Port {
	p := New(conn, opts)
	p.redial = redial
	return p
}

// redialer returns the way back to the instrument at address, or nil if there is none.
func redialer(address string, baud int) Dialer {
	// On GPIB it is the adapter that comes back.
	var instrument string
	if isGPIB(address) {
		instrument, address, _ = strings.Cut(address, "@")
		instrument += "@"
	}
	// The number of a pseudo-terminal that has gone is given to the next program that asks for one.
	if strings.HasPrefix(address, "/dev/pts/") || strings.HasPrefix(address, "/dev/ttys") {
		return nil
	}
	if adapters, err := listAdapters(); err == nil {
		address = lastingAddress(adapters, address)
	}
	return func(ctx context.Context) (io.ReadWriteCloser, error) { return dial(ctx, instrument+address, baud) }
}

// lastingAddress names a USB adapter by its serial number where it can, since
// its path may be another instrument's after it has been plugged in again.
func lastingAddress(adapters []adapter, address string) string {
	path, err := filepath.EvalSymlinks(address)
	if err != nil {
		path = address
	}
	for _, a := range adapters {
		if a.path != path {
			continue
		}
		if _, err := findAdapter(adapters, a.serial); err == nil {
			return "usb:" + a.serial
		}
	}
	return address
}

// reopen replaces a lost link, and reports whether it could before the turn's
// time was up. Only the first halt waits for the port: later ones look once.
func (t *Turn) reopen() bool {
	p := t.port
	for p.redial != nil && !p.isClosed() {
		select {
		case <-t.ctx.Done():
			p.waitedInVain = true
			return false
		case <-time.After(reopenEvery):
		}
		conn, err := p.redial(t.ctx)
		if err == nil {
			return p.adopt(conn)
		}
		if p.waitedInVain {
			break
		}
	}
	return false
}

func (p *Port) isClosed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.closed
}

// adopt makes conn the port's link, unless the port has been closed. The caller has the turn.
func (p *Port) adopt(conn io.ReadWriteCloser) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		_ = conn.Close() // Nothing was sent on it.
		return false
	}
	p.link = p.newLink(conn)
	p.pending = chunk{}
	p.waitedInVain = false
	return true
}
