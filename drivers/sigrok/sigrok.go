// Package sigrok drives the logic analysers that sigrok supports and that can
// stream, such as FX2 boards and the DSLogic. Each capture is one run of the
// program sigrok-cli, which writes bare samples to a pipe.
//
// It has run with sigrok-cli 0.7.2, but not with a physical analyser.
package sigrok

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/child"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// program is fixed, because a bench file must not choose what is run.
	program = "sigrok-cli"

	longestSpan = 4 * drivers.Second
	// longestWait is the room left for the time between Arm and the span.
	longestWait = 10 * drivers.Second
	// startFactor times the timeout bounds the program's start.
	startFactor = 3
	wordBits    = 32
)

// ErrNotInstalled reports that sigrok-cli is not on the PATH.
var ErrNotInstalled = errors.New(program + " is not installed, or not on the PATH")

// Dev is one analyser. Halt may be called from any goroutine, and its other
// methods from one at a time.
type Dev struct {
	opts     Opts
	identity drivers.Identity
	channels []string // sigrok's names for them all
	width    int      // the bytes in a sample

	mu      sync.Mutex
	capture *capture // the latest, which may have been stopped
}

var (
	_ drivers.Analyser   = (*Dev)(nil)
	_ drivers.Identified = (*Dev)(nil)
)

// New finds the analyser, checks its sample rate, and takes a trial capture.
func New(ctx context.Context, opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "analyser")
	opts.Channels = cmp.Or(opts.Channels, 0xFF)
	opts.Timeout = cmp.Or(opts.Timeout, 3*time.Second)
	if opts.Run == nil {
		opts.Run = child.Run
	}
	d := &Dev{opts: opts}
	if err := opts.check(); err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	for _, step := range []func(context.Context) error{d.scan, d.checkRate, d.learnWidth} {
		if err := step(ctx); err != nil {
			return nil, fmt.Errorf("%v: open %s: %w", d, opts.Device, err)
		}
	}
	return d, nil
}

func (d *Dev) run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	// Without a driver's name, every driver would scan.
	args = slices.Concat([]string{d.opts.driverArgument()}, args)
	err := d.opts.Run(ctx, program, args, stdin, stdout, stderr)
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("%w: on Debian, run apt install %s", ErrNotInstalled, program)
	case err != nil:
		return fmt.Errorf("%s failed: %w", program, err)
	}
	return nil
}

// query runs the program for a short answer.
func (d *Dev) query(ctx context.Context, args ...string) (string, error) {
	limit := startFactor * d.opts.Timeout
	silent := fmt.Errorf("%w: %s gave no answer within %v", serialport.ErrTimeout, program, limit)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, silent)
	defer cancel()
	var output, log transcript
	if err := d.run(ctx, args, nil, &output, &log); err != nil {
		return "", log.explain(cmp.Or(context.Cause(ctx), err))
	}
	return output.String(), nil
}

func (d *Dev) scan(ctx context.Context) error {
	output, err := d.query(ctx, "--scan")
	if err != nil {
		return err
	}
	d.identity.Model, d.channels, err = parseScan(output)
	if err != nil {
		return err
	}
	highest := bits.Len32(uint32(d.opts.Channels)) - 1
	if highest >= len(d.channels) {
		return fmt.Errorf("there is no channel %d: they run from 0 to %d", highest, len(d.channels)-1)
	}
	return nil
}

// checkRate catches an analyser that takes another rate without a word.
func (d *Dev) checkRate(ctx context.Context) error {
	output, err := d.query(ctx, d.opts.configArgument(), "--get=samplerate")
	if err != nil {
		return err
	}
	output = strings.TrimSpace(output)
	if output != strconv.FormatInt(int64(d.opts.Rate), 10) {
		return fmt.Errorf("the sample rate reads %.40q, not %v: sigrok-cli --show lists the rates", output, d.opts.Rate)
	}
	return nil
}

// learnWidth takes a trial capture, because only its log gives the size of a sample.
func (d *Dev) learnWidth(ctx context.Context) error {
	c, err := d.begin(ctx, 1, drivers.Microsecond, "--loglevel=3")
	if err != nil {
		return err
	}
	c.stop()
	d.width, err = parseWidth(c.log.String())
	return err
}

// begin returns once samples flow. No message of the program tells that.
func (d *Dev) begin(ctx context.Context, width int, limit drivers.Time, moreArgs ...string) (*capture, error) {
	var names []string
	for i, name := range d.channels {
		if d.opts.Channels>>i&1 != 0 {
			names = append(names, name)
		}
	}
	args := []string{
		d.opts.configArgument(), "--channels=" + strings.Join(names, ","), "--continuous", "--output-format=binary",
	}
	c, err := d.start(width, limit, append(args, moreArgs...)...)
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	d.capture = c
	d.mu.Unlock()
	if err := c.await(ctx, startFactor*d.opts.Timeout); err != nil {
		c.stop()
		return nil, fmt.Errorf("the capture is empty: %w", err)
	}
	return c, nil
}

func (d *Dev) latest() *capture {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.capture
}

// String names the analyser.
func (d *Dev) String() string { return "sigrok " + d.opts.Name }

// Identity returns sigrok's description of the analyser, as its Model.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Limits counts every channel that sigrok lists, up to 32.
func (d *Dev) Limits() drivers.AnalyserLimits {
	return drivers.AnalyserLimits{
		Channels: min(len(d.channels), wordBits),
		Period:   d.opts.Rate.Period(),
		Longest:  longestSpan,
	}
}

// Arm ends any capture, and starts the program anew.
func (d *Dev) Arm(ctx context.Context, span drivers.Time) error {
	d.latest().stop()
	if span < 0 || span > longestSpan {
		return fmt.Errorf("%v: arm: a span of %v is outside 0s to %v", d, span, longestSpan)
	}
	if _, err := d.begin(ctx, d.width, longestWait+span); err != nil {
		return fmt.Errorf("%v: arm: %w", d, err)
	}
	return nil
}

// Read returns io.EOF ten seconds of samples after the span. A program that ends
// or falls silent before that is an error, whatever its exit status.
func (d *Dev) Read(ctx context.Context, dst []drivers.Step) ([]drivers.Step, error) {
	c := d.latest()
	err := c.await(ctx, d.opts.Timeout)
	if err == nil {
		return c.take(dst), nil
	}
	c.stop()
	if errors.Is(err, io.EOF) {
		return dst, io.EOF
	}
	return dst, fmt.Errorf("%v: the capture broke off after %v: %w", d, c.length().Brief(), err)
}

// Stop is Halt.
func (d *Dev) Stop(context.Context) error { return d.Halt() }

// Halt returns once the program has exited, which takes a second at most. It cannot fail.
func (d *Dev) Halt() error {
	d.latest().stop()
	return nil
}
