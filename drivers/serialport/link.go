package serialport

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// backlog is how many reads may wait for the driver.
const backlog = 8192

// A link is one connection to the instrument, from its opening until it is lost or closed.
type link struct {
	conn  io.ReadWriteCloser
	close func() error

	alive    context.Context // ends with ErrUnplugged or ErrClosed
	end      context.CancelCauseFunc
	input    chan chunk
	overrun  atomic.Bool
	writable chan struct{} // empty until a write returns, even an abandoned one
}

// A chunk is received bytes, and when the last of them arrived.
type chunk struct {
	data []byte
	at   time.Time
}

// newLink starts to read from conn.
func (p *Port) newLink(conn io.ReadWriteCloser) *link {
	l := &link{
		conn:     conn,
		close:    sync.OnceValue(conn.Close),
		input:    make(chan chunk, backlog),
		writable: make(chan struct{}, 1),
	}
	l.alive, l.end = context.WithCancelCause(context.Background())
	l.writable <- struct{}{}
	go p.receive(l)
	return l
}

// receive reads all the time, so that input is stamped and logged as it arrives.
func (p *Port) receive(l *link) {
	buf := make([]byte, 1024)
	for l.alive.Err() == nil {
		n, err := l.conn.Read(buf)
		if n > 0 {
			p.logRead(buf[:n])
			select {
			case l.input <- chunk{bytes.Clone(buf[:n]), time.Now()}:
			default:
				l.overrun.Store(true)
			}
		}
		if err != nil {
			l.lose(err)
		}
	}
}

// lose ends a link that has failed. It lets go of the device at once, since
// Linux gives a returning adapter another name while the old one is held.
func (l *link) lose(cause error) {
	l.end(fmt.Errorf("%w (%w)", ErrUnplugged, cause))
	_ = l.close() // Port.Close reports this result.
}
