package beaglelogic

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// The board fills its memory in blocks, and sends each once it is full. Small
// blocks thus bring samples sooner, but the board keeps at most 128 of them.
const (
	blocks        = 120
	smallestBlock = 1 << 10
	// Blocks of this size stay within 64 MB, which every board can spare.
	largestBlock = 512 << 10

	// longestWait is the room left for the time between Arm and the span.
	longestWait = 500 * drivers.Millisecond
	// shortestWait will have to do on a board that cannot spare the memory.
	shortestWait = 50 * drivers.Millisecond
	// spanLimit keeps the blocks short at low sample rates.
	spanLimit = 4 * drivers.Second
)

// errRefused counts as a bad reply, since a damaged request also earns it.
var errRefused = fmt.Errorf("%w: the board refuses", serialport.ErrGarbled)

// memory is the board's room for a capture, in bytes.
type memory struct{ size, block int64 }

func (d *Dev) timeOf(bytes int64) drivers.Time { return d.opts.Rate.Time(bytes / int64(d.width)) }

func (d *Dev) bytesFor(t drivers.Time) int64 { return d.opts.Rate.Samples(t) * int64(d.width) }

// wait is longestWait, or half of all memory if that is less.
func (d *Dev) wait() drivers.Time { return min(longestWait, d.timeOf(blocks*largestBlock)/2) }

// room is the time to capture for a span. It adds half of the span, because a
// longer program also takes longer to start.
func (d *Dev) room(span drivers.Time) drivers.Time { return d.wait() + span + span/2 }

// longestSpan is the inverse of room, for all memory.
func (d *Dev) longestSpan() drivers.Time {
	span := (d.timeOf(blocks*largestBlock) - d.wait()) / 3 * 2
	return min(span-span%drivers.Millisecond, spanLimit)
}

func (d *Dev) identify(ctx context.Context, c *connection) error {
	reply, err := c.ask(ctx, "version")
	if err != nil {
		return err
	}
	identity, ok := parseVersion(reply)
	if !ok {
		return fmt.Errorf("%w %.80q to \"version\": this is no BeagleLogic", serialport.ErrGarbled, reply)
	}
	d.identity = identity
	return d.setRate(ctx, c)
}

// prepare makes the settings for a one-shot capture. It makes them all each
// time, because another client may have been there since.
func (d *Dev) prepare(ctx context.Context, c *connection, span drivers.Time) (memory, error) {
	if err := d.setRate(ctx, c); err != nil {
		return memory{}, err
	}
	// The unit is 1 for one byte and 0 for two. It is not read back, because
	// the server misreads it from the kernel module.
	if err := c.set(ctx, "sampleunit", int64(2-d.width)); err != nil {
		return memory{}, err
	}
	if err := c.set(ctx, "triggerflags", 0); err != nil {
		return memory{}, err
	}
	return d.reserve(ctx, c, span)
}

// setRate also waits for an earlier capture to end, since the board refuses the
// rate until then. A capture begun sooner would get the samples of that one.
func (d *Dev) setRate(ctx context.Context, c *connection) error {
	const pause = 2 * time.Millisecond
	rate := int64(d.opts.Rate)
	err := c.set(ctx, "samplerate", rate)
	if errors.Is(err, errRefused) {
		if err := c.send(ctx, "close"); err != nil {
			return err
		}
	}
	for waited := time.Duration(0); errors.Is(err, errRefused) && waited < d.opts.Timeout; waited += pause {
		time.Sleep(pause)
		err = c.set(ctx, "samplerate", rate)
	}
	if err != nil {
		return err
	}
	got, err := c.get(ctx, "samplerate")
	if err == nil && got != rate {
		return fmt.Errorf("%w: the sample rate reads %d Hz, not %v", serialport.ErrGarbled, got, d.opts.Rate)
	}
	return err
}

// reserve gives the board memory for the span. It keeps memory that will do,
// because the board is slow to allocate it.
func (d *Dev) reserve(ctx context.Context, c *connection, span drivers.Time) (memory, error) {
	needed := d.bytesFor(d.room(span))
	block := int64(smallestBlock)
	for blocks*block < needed {
		block *= 2
	}
	held, err := c.memory(ctx)
	if err != nil || held.size >= needed && held.block <= 2*block {
		return held, err
	}
	// A new block size frees the memory, so it comes first. If the board refuses
	// either, what it then holds may still do.
	if err := c.set(ctx, "bufunitsize", block); err != nil && !errors.Is(err, errRefused) {
		return held, err
	}
	if err := c.set(ctx, "memalloc", blocks*block); err != nil && !errors.Is(err, errRefused) {
		return held, err
	}
	held, err = c.memory(ctx)
	// The first block passes before Arm returns.
	least := held.block + d.bytesFor(min(shortestWait, d.wait())+span)
	if err == nil && held.size < least {
		return held, fmt.Errorf("%w: it holds %d bytes of samples, and %d are needed; lower the sample rate",
			serialport.ErrGarbled, held.size, least)
	}
	return held, err
}

func (c *connection) memory(ctx context.Context) (held memory, err error) {
	held.size, err = c.get(ctx, "memalloc")
	if err != nil {
		return held, err
	}
	held.block, err = c.get(ctx, "bufunitsize")
	return held, err
}

func (c *connection) set(ctx context.Context, name string, value int64) error {
	request := fmt.Sprintf("%s %d", name, value)
	reply, err := c.ask(ctx, request)
	switch {
	case err != nil:
		return err
	case strings.EqualFold(reply, "OK"):
		return nil
	case strings.EqualFold(reply, "ERR"):
		return fmt.Errorf("%w %q", errRefused, request)
	}
	return fmt.Errorf("%w %.80q to %q", serialport.ErrGarbled, reply, request)
}

func (c *connection) get(ctx context.Context, name string) (int64, error) {
	reply, err := c.ask(ctx, name)
	if err != nil {
		return 0, err
	}
	value, err := strconv.ParseUint(reply, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%w %.80q to %q", serialport.ErrGarbled, reply, name)
	}
	return int64(value), nil
}

// parseVersion reads "BeagleLogic 1.0" or "BeagleLogic Standalone 1.0".
func parseVersion(reply string) (drivers.Identity, bool) {
	words := strings.Fields(reply)
	if len(words) < 2 || words[0] != "BeagleLogic" {
		return drivers.Identity{}, false
	}
	last := len(words) - 1
	return drivers.Identity{Model: strings.Join(words[:last], " "), Firmware: words[last]}, true
}
