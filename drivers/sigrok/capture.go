package sigrok

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/samples"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// mostUnread bounds the memory of a capture that nobody reads.
	mostUnread = 4 << 20
	// exitGrace is how long the program may take to stop before it is killed.
	exitGrace = time.Second
	// A wait is taken in steps, so that a host that stands still uses up only one.
	waitSteps = 4
)

var errFlood = errors.New("the channels change faster than they are read: is an input floating?")

// A capture is one run of the program. It takes samples as soon as they come,
// because a USB analyser that is kept waiting loses some.
type capture struct {
	keyboard *os.File // the program's input, on which any byte stops it
	kill     context.CancelFunc
	log      transcript
	arrived  chan struct{}
	exited   chan struct{}
	exitErr  error // set before exited is closed

	mu      sync.Mutex
	decoder samples.Decoder
	limit   drivers.Time
	steps   []drivers.Step
	end     error // why no more samples are taken
}

// start runs the program, and takes its samples up to a limit of time.
func (d *Dev) start(width int, limit drivers.Time, args ...string) (*capture, error) {
	// The input must stay open: at its end the program stops at once.
	input, keyboard, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	ctx, kill := context.WithCancel(context.Background())
	c := &capture{
		keyboard: keyboard,
		kill:     kill,
		arrived:  make(chan struct{}, 1),
		exited:   make(chan struct{}),
		decoder:  samples.Decoder{Rate: d.opts.Rate, Width: width, Channels: d.opts.Channels},
		limit:    limit,
	}
	go func() {
		defer close(c.exited)
		c.exitErr = d.run(ctx, args, input, c, &c.log)
		kill()
		_ = errors.Join(input.Close(), keyboard.Close()) // nothing is left to lose
	}()
	return c, nil
}

// Write takes the program's output.
func (c *capture) Write(data []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.end != nil {
		return len(data), nil
	}
	c.steps = c.decoder.Decode(c.steps, data)
	switch {
	case len(c.steps) > mostUnread:
		c.end = errFlood
	case c.decoder.Time() >= c.limit:
		c.end = io.EOF
	}
	c.wake()
	return len(data), nil
}

func (c *capture) wake() {
	select {
	case c.arrived <- struct{}{}:
	default:
	}
}

// await returns once there are steps to take, or says why none will come.
func (c *capture) await(ctx context.Context, timeout time.Duration) error {
	for waits := 0; waits < waitSteps; {
		// The exit is looked at first, so that the samples before it are not missed.
		exited := c.hasExited()
		ready, end := c.state()
		switch {
		case ready:
			return nil
		case end != nil:
			return end
		case exited && c.exitErr != nil:
			return c.log.explain(c.exitErr)
		case exited:
			return c.log.explain(fmt.Errorf("%s ended early", program))
		}
		select {
		case <-c.arrived:
		case <-c.exited:
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(timeout / waitSteps):
			waits++
		}
	}
	return c.log.explain(fmt.Errorf("%w: no samples within %v", serialport.ErrTimeout, timeout))
}

func (c *capture) hasExited() bool {
	select {
	case <-c.exited:
		return true
	default:
		return false
	}
}

func (c *capture) state() (ready bool, end error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.steps) > 0, c.end
}

// take appends the steps that have come.
func (c *capture) take(dst []drivers.Step) []drivers.Step {
	c.mu.Lock()
	defer c.mu.Unlock()
	dst = append(dst, c.steps...)
	c.steps = c.steps[:0]
	return dst
}

func (c *capture) length() drivers.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.decoder.Time()
}

// stop returns once the program has exited. It asks first, so that the analyser
// is left idle. The program hangs on a silent device, and is then killed.
func (c *capture) stop() {
	c.mu.Lock()
	c.end = serialport.ErrHalted
	c.steps = nil
	c.mu.Unlock()
	c.wake()

	_, _ = c.keyboard.Write([]byte{'\n'}) // it fails if the program is gone
	select {
	case <-c.exited:
	case <-time.After(exitGrace):
		c.kill()
		<-c.exited
	}
}
