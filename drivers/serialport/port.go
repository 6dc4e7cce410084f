// Package serialport is the link between a driver and an instrument on a
// serial port, a TCP socket or an in-memory pipe.
//
// Every read and write has a deadline and obeys a context. Callers take turns
// through [Port.Do], and [Port.Preempt] jumps that queue to switch light off.
// All waits use package time and channels, so a Port on a net.Pipe runs on
// the virtual time of testing/synctest.
package serialport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"

	"time"
)

var (
	// ErrUnplugged reports that the link is gone. Only Preempt tries to get it back.
	ErrUnplugged = errors.New("unplugged or switched off")
	// ErrClosed reports the use of a Port after Close.
	ErrClosed = errors.New("port is closed")
	// ErrBusy reports a port that is already open, here or in another process.
	ErrBusy = errors.New("port is in use")
	// ErrTimeout reports an instrument that did not answer, or take data, in time.
	ErrTimeout = errors.New("timed out")
	// ErrGarbled reports a reply that is damaged or is not the one expected.
	ErrGarbled = errors.New("bad reply")
	// ErrHalted reports a call that gave way to Preempt.
	ErrHalted = errors.New("interrupted by a halt")
)

const dialTimeout = 5 * time.Second

// Opts configures a Port.
type Opts struct {
	// Name stands for the port in errors and in the log. The default is its address.
	Name string
	// Baud is the rate of a serial port, which is always 8N1 without flow
	// control. Each driver package has a constant Baud to start from.
	Baud int
	// Log, if set, records all traffic.
	Log *Log
}

// Port is an open link. It is safe for concurrent use.
type Port struct {
	name   string
	log    *Log
	redial Dialer // nil if a lost link cannot come back

	concealed concealment

	turn    chan struct{} // guards the next two and failures
	pending chunk
	// waitedInVain says that a halt has waited for the lost link to come back.
	waitedInVain bool
	failures     int

	mu       sync.Mutex
	link     *link // replaced only with both the turn and mu held
	closed   bool
	halts    int             // Preempts under way
	calls    context.Context // ends at each Preempt
	endCalls context.CancelFunc
}

// Open opens a device path such as /dev/ttyUSB0 or COM3, the USB adapter with
// a serial number (usb:SERIAL), a socket (tcp://host:port), a USBTMC device
// (/dev/usbtmc0), or an instrument behind a Prologix adapter that is at any of
// the first three (gpib:20@/dev/ttyUSB0). A device is locked until Close.
// The context covers only the opening.
func Open(ctx context.Context, address string, opts Opts) (*Port, error) {
	conn, err := dial(ctx, address, opts.Baud)
	if err != nil {
		return nil, fmt.Errorf("open %q: %w", address, err)
	}
	opts.Name = cmp.Or(opts.Name, address)
	return NewReopening(conn, redialer(address, opts.Baud), opts), nil
}

func dial(ctx context.Context, address string, baud int) (io.ReadWriteCloser, error) {
	if host, ok := strings.CutPrefix(address, "tcp://"); ok {
		return (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", host)
	}
	switch {
	case isGPIB(address):
		return sharedBuses.open(ctx, address, func(adapter string) (io.ReadWriteCloser, error) {
			return dial(ctx, adapter, prologixBaud)
		})
	case isUSBTMC(address):
		return openUSBTMC(address)
	case address == "" || address == "usb:" || strings.Contains(address, "://"):
		return nil, errors.New("not a port: write it like /dev/ttyUSB0, usb:SERIAL, tcp://host:port, " +
			"/dev/usbtmc0 or gpib:20@/dev/ttyUSB0")
	case baud <= 0:
		return nil, fmt.Errorf("baud rate %d is not positive", baud)
	}
	if serial, ok := strings.CutPrefix(address, "usb:"); ok {
		adapters, err := listAdapters()
		if err != nil {
			return nil, err
		}
		address, err = findAdapter(adapters, serial)
		if err != nil {
			return nil, err
		}
	}
	return openTTY(address, baud)
}

// New makes a Port of conn, which it owns from then on. Closing conn must
// unblock its Read.
func New(conn io.ReadWriteCloser, opts Opts) *Port {
	p := &Port{name: cmp.Or(opts.Name, "pipe"), log: opts.Log, turn: make(chan struct{}, 1)}
	p.calls, p.endCalls = context.WithCancel(context.Background())
	p.link = p.newLink(conn)
	return p
}

// String returns the port's name.
func (p *Port) String() string { return p.name }

// Close releases the port and fails the calls that use it. It does not halt
// the instrument.
func (p *Port) Close() error {
	p.mu.Lock()
	p.closed = true
	l := p.link
	p.mu.Unlock()
	l.end(ErrClosed)
	return l.close()
}

// Do waits for its turn and calls f, which has the port to itself. The Turn
// is valid until f returns.
func (p *Port) Do(ctx context.Context, f func(*Turn) error) error {
	p.mu.Lock()
	calls := p.calls
	p.mu.Unlock()
	return p.take(&Turn{port: p, ctx: ctx, halted: calls.Done()}, f)
}

// Preempt is Do for a halt, and returns within limit unless the host stalls.
// Every Do that is running, waiting, or started meanwhile fails with ErrHalted,
// so none can undo what f did. While f times out or meets bad replies, it is
// called again. If it finds the link lost, the port is opened again first.
func (p *Port) Preempt(limit time.Duration, f func(*Turn) error) error {
	p.mu.Lock()
	p.halts++
	p.endCalls()
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.halts--
		if p.halts == 0 {
			p.calls, p.endCalls = context.WithCancel(context.Background())
		}
	}()

	ctx, stop := withSteppedTimeout(limit, time.After)
	defer stop()
	return p.take(&Turn{port: p, ctx: ctx}, func(t *Turn) error {
		err := f(t)
		for t.canTryAgain(err) {
			// The deadline's own error says less than the one before it.
			again := f(t)
			if again == nil || ctx.Err() == nil {
				err = again
			}
		}
		return err
	})
}

// canTryAgain waits until a halt that has failed with err is worth another try.
func (t *Turn) canTryAgain(err error) bool {
	if transient(err) {
		err = t.Sleep(retryPause)
		if err == nil {
			return true
		}
	}
	return errors.Is(err, ErrUnplugged) && t.reopen()
}

func (p *Port) take(t *Turn, f func(*Turn) error) error {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-t.ctx.Done():
	case <-t.halted:
	}
	if err := t.interrupted(); err != nil {
		return err
	}
	err := f(t)
	if err != nil {
		p.failures++
	}
	return err
}
