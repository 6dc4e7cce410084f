// Package beaglelogic drives a BeagleLogic logic analyser through its TCP server.
//
// Samples have no header or end mark, and go on arriving for a while after a
// capture is closed. So each capture has a connection of its own. Each is a
// one-shot capture into the board's memory, because the board's Ethernet is
// slower than its samples.
//
// The commands follow the sources of the server and the kernel module. The
// driver has not run on a physical board.
package beaglelogic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/samples"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	channels = 14
	// The board samples at its clock's rate, divided by a whole number.
	clockRate   = 100 * drivers.Megasamples
	lowestRate  = drivers.Megasamples / 10
	defaultRate = 50 * drivers.Megasamples
	readSize    = 256 << 10

	// Arm waits this much longer for the first block than the block lasts: firstWait as
	// a rule, and briefWait for a server that held back the last capture's.
	firstWait = 500 * time.Millisecond
	briefWait = 5 * time.Millisecond
)

// Opts configures a Dev.
type Opts struct {
	// Name stands for the board in errors.
	Name string
	// Rate is 100 MHz divided by a whole number. The default is 50 MHz.
	Rate drivers.SampleRate
	// Channels has a bit for each channel to read. Any above 7 doubles the data.
	// The default is channels 0 to 7.
	Channels drivers.Word
	// Timeout bounds the wait for a reply, or for more samples. The default is 2 s.
	Timeout time.Duration
}

// Dev is one board. Halt may be called from any goroutine, and its other
// methods from one at a time.
type Dev struct {
	dial     func(context.Context) (net.Conn, error)
	opts     Opts
	width    int // the bytes in a sample
	identity drivers.Identity

	buffer  []byte
	capture *capture // nil unless armed
	// holdsBack is true if the last Arm got no samples, and no Halt has come since.
	holdsBack atomic.Bool

	mu         sync.Mutex
	connection *connection // the one that Halt ends
}

// A capture is the samples that follow one get.
type capture struct {
	connection *connection
	decoder    samples.Decoder
	left       int64 // the bytes still to come
	blockTime  time.Duration
	first      []drivers.Step // read by Arm, and not yet returned
}

var (
	_ drivers.Analyser   = (*Dev)(nil)
	_ drivers.Identified = (*Dev)(nil)
)

// New checks that dial leads to a BeagleLogic that takes the sample rate. It ends
// any capture that was left running.
func New(ctx context.Context, dial func(context.Context) (net.Conn, error), opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "analyser")
	opts.Channels = cmp.Or(opts.Channels, 0xFF)
	opts.Timeout = cmp.Or(opts.Timeout, 2*time.Second)
	d := &Dev{dial: dial, opts: opts, width: 1, buffer: make([]byte, readSize)}
	if opts.Channels>>channels != 0 {
		return nil, fmt.Errorf("%v: it has only the channels 0 to %d", d, channels-1)
	}
	if opts.Channels > 0xFF {
		d.width = 2
	}
	var err error
	d.opts.Rate, err = exactRate(cmp.Or(opts.Rate, defaultRate))
	if err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	_, err = d.connect(ctx, d.identify)
	d.hangUp()
	if err != nil {
		return nil, fmt.Errorf("%v: open: %w", d, err)
	}
	return d, nil
}

// exactRate returns the board's rate that is meant by one such as 33.3 MHz.
func exactRate(rate drivers.SampleRate) (drivers.SampleRate, error) {
	if rate < lowestRate || rate > clockRate {
		return 0, fmt.Errorf("the sample rate %v is outside %v to %v", rate, lowestRate, clockRate)
	}
	divisor := clockRate / rate
	above := clockRate / divisor
	below := clockRate / (divisor + 1)
	nearest := above
	if rate-below < above-rate {
		nearest = below
	}
	// Three digits name a rate to within half a percent.
	if max(nearest-rate, rate-nearest) > rate/200 {
		return 0, fmt.Errorf("the sample rate %v is not %v divided by a whole number: use %v or %v",
			rate, clockRate, below, above)
	}
	return nearest, nil
}

// String names the board.
func (d *Dev) String() string { return "beaglelogic " + d.opts.Name }

// Identity returns the model and the version that the server gave.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Limits depends on the sample rate and the channels, which set how fast memory fills.
func (d *Dev) Limits() drivers.AnalyserLimits {
	return drivers.AnalyserLimits{Channels: channels, Period: d.opts.Rate.Period(), Longest: d.longestSpan()}
}

// Arm ends any capture and begins another. It returns when the first block of
// samples has come. The span may begin up to half a second later.
//
// A server may hold its samples back, as one does that sends only once an input
// has changed. So Arm also returns when the first block is overdue, and it is
// Read that finds a capture empty.
func (d *Dev) Arm(ctx context.Context, span drivers.Time) error {
	d.capture = nil
	if span < 0 || span > d.longestSpan() {
		return fmt.Errorf("%v: arm: a span of %v is outside 0s to %v", d, span, d.longestSpan())
	}
	if err := d.arm(ctx, span); err != nil {
		d.hangUp()
		return fmt.Errorf("%v: arm: %w", d, err)
	}
	return nil
}

func (d *Dev) arm(ctx context.Context, span drivers.Time) error {
	var held memory
	conn, err := d.connect(ctx, func(ctx context.Context, conn *connection) (err error) {
		held, err = d.prepare(ctx, conn, span)
		return err
	})
	if err != nil {
		return err
	}
	if err := conn.start(ctx); err != nil {
		return err
	}
	c := &capture{
		connection: conn,
		decoder:    samples.Decoder{Rate: d.opts.Rate, Width: d.width, Channels: d.opts.Channels},
		left:       held.size,
		blockTime:  d.timeOf(held.block).Duration(),
	}
	wait := firstWait
	if d.holdsBack.Load() {
		wait = briefWait
	}
	c.first, err = d.receive(ctx, c, nil, wait)
	overdue := errors.Is(err, serialport.ErrTimeout)
	d.holdsBack.Store(overdue)
	if err != nil && !overdue {
		return fmt.Errorf("the capture is empty: %w", err)
	}
	d.capture = c
	return nil
}

// Read returns io.EOF once the board's memory has been read to its end. Samples
// that stop before that are an error.
func (d *Dev) Read(ctx context.Context, dst []drivers.Step) ([]drivers.Step, error) {
	c := d.capture
	switch {
	case c == nil:
		return dst, fmt.Errorf("%v: read: no capture is armed", d)
	case len(c.first) > 0:
		dst = append(dst, c.first...)
		c.first = nil
		return dst, nil
	case c.left == 0:
		return dst, io.EOF
	}
	dst, err := d.receive(ctx, c, dst, d.opts.Timeout)
	switch {
	case err == nil:
		return dst, nil
	case c.decoder.Time() == 0:
		return dst, fmt.Errorf("%v: the capture is empty: %w", d, err)
	}
	return dst, fmt.Errorf("%v: the capture broke off after %v: %w", d, c.decoder.Time().Brief(), err)
}

// receive waits for samples for as long as a block lasts, and for wait more.
func (d *Dev) receive(ctx context.Context, c *capture, dst []drivers.Step, wait time.Duration) ([]drivers.Step, error) {
	room := d.buffer[:min(c.left, readSize)]
	n, err := c.connection.read(ctx, room, c.blockTime+wait)
	c.left -= int64(n)
	return c.decoder.Decode(dst, room[:n]), err
}

// Stop hangs up, which drops the samples that are on their way. It cannot fail.
func (d *Dev) Stop(context.Context) error {
	d.capture = nil
	d.hangUp()
	return nil
}

// Halt ends any capture, and the call that waits for it. It cannot fail.
func (d *Dev) Halt() error {
	// The capture may have failed because the wait for its start was too brief.
	d.holdsBack.Store(false)
	d.hangUp()
	return nil
}

func (d *Dev) hangUp() { d.replace(nil) }

// replace ends the current connection, and makes next the current one.
func (d *Dev) replace(next *connection) {
	d.mu.Lock()
	old := d.connection
	d.connection = next
	d.mu.Unlock()
	if old != nil {
		old.close()
	}
}

// connect returns a new connection on which setUp has succeeded. After a lost or
// damaged reply it starts again, so that no late reply can pass for another.
func (d *Dev) connect(ctx context.Context, setUp func(context.Context, *connection) error) (*connection, error) {
	const tries = 3
	for try := 1; ; try++ {
		conn := newConnection(d.opts.Timeout)
		d.replace(conn)
		err := conn.open(ctx, d.dial)
		if err == nil {
			err = setUp(ctx, conn)
		}
		if !errors.Is(err, serialport.ErrTimeout) && !errors.Is(err, serialport.ErrGarbled) {
			return conn, err
		}
		if try == tries {
			return nil, fmt.Errorf("%w (%d tries)", err, tries)
		}
	}
}
