// Package pulsestreamer drives the eight digital outputs of a Swabian
// Instruments Pulse Streamer 8/2 over JSON-RPC. Its analogue outputs stay at 0 V.
//
// The calls follow the vendor's Python client. The driver has not run on a
// physical instrument, and no real reply was available.
package pulsestreamer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// The arguments of setTrigger that make startNow, and nothing else, start one run.
const (
	startBySoftware = 1
	rearmByHand     = 1
)

const (
	tries      = 3
	retryPause = 10 * time.Millisecond
)

// The shortest pulse is 2 or 3 ns by revision. Some firmware holds fewer than a
// million steps, and Load adds one.
var limits = drivers.SequencerLimits{
	Lines:        8,
	Steps:        999_998,
	Grain:        drivers.Nanosecond,
	ShortestHold: 3 * drivers.Nanosecond,
	LongestHold:  math.MaxUint32 * drivers.Nanosecond,
}

// Opts configures a Dev.
type Opts struct {
	// Name stands for the instrument in errors.
	Name string
	// Host is the host:port that requests name. The default is pulsestreamer:8050.
	Host string
	// Dark holds the inactive level of every gate.
	Dark drivers.Word
	// Timeout bounds the wait for one reply. The default is 2 s. An upload may
	// take longer, by its size.
	Timeout time.Duration
}

// Dev is one instrument. It is safe for concurrent use. After any failure of its
// link it halts, so the outputs are dark or the error says that they may not be.
type Dev struct {
	opts     Opts
	identity drivers.Identity

	turn   chan struct{} // guards client and loaded
	client *client
	loaded *program

	mu       sync.Mutex
	calls    context.Context // ends at each Halt
	endCalls context.CancelFunc
	halts    int // under way
}

var (
	_ drivers.Sequencer  = (*Dev)(nil)
	_ drivers.Identified = (*Dev)(nil)
)

// New stops whatever the instrument plays, and sets the dark word. It refuses
// firmware before 1.0 with drivers.ErrOldFirmware.
func New(ctx context.Context, dial func(context.Context) (net.Conn, error), opts Opts) (*Dev, error) {
	opts.Name = cmp.Or(opts.Name, "sequencer")
	opts.Timeout = cmp.Or(opts.Timeout, 2*time.Second)
	opts.Host = cmp.Or(opts.Host, "pulsestreamer:"+usualPort)
	d := &Dev{opts: opts, turn: make(chan struct{}, 1), client: newClient(opts.Host, dial)}
	d.calls, d.endCalls = context.WithCancel(context.Background())
	if err := limits.CheckWord(opts.Dark); err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	if err := retry(ctx, d.open); err != nil {
		return nil, fmt.Errorf("%v: open: %w", d, err)
	}
	return d, nil
}

// open does not call reset, which sets every output low and so opens active-low gates.
func (d *Dev) open(ctx context.Context) error {
	if err := d.identify(ctx); err != nil {
		return err
	}
	if err := d.darken(ctx); err != nil {
		return err
	}
	_, err := d.call(ctx, "setTrigger", startBySoftware, rearmByHand)
	return err
}

func (d *Dev) identify(ctx context.Context) error {
	tooOld := fmt.Errorf("%w: update it to 1.0 or later", drivers.ErrOldFirmware)
	var refusal *refusalError
	result, err := d.call(ctx, "getFirmwareVersion")
	if errors.As(err, &refusal) {
		// Only firmware before 1.0 has this method.
		if _, err := d.call(ctx, "isRunning"); err == nil {
			return tooOld
		}
	}
	if err != nil {
		return err
	}
	firmware, major, err := parseFirmware(result)
	if err != nil {
		return err
	}
	if major < 1 {
		return tooOld
	}
	d.identity = drivers.Identity{Maker: "Swabian Instruments", Model: "Pulse Streamer 8/2", Firmware: firmware}
	// Firmware 1.0 wants a parameter here, and the serial number is not needed.
	result, err = d.call(ctx, "getSerial")
	if err == nil {
		_ = json.Unmarshal(result, &d.identity.Serial)
	}
	return nil
}

// call makes a short call. Once it is sent, it is seen through even if ctx ends.
// Otherwise the instrument might obey it after the halt that follows.
func (d *Dev) call(ctx context.Context, method string, params ...any) ([]byte, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return d.client.call(context.WithoutCancel(ctx), d.opts.Timeout, method, params...)
}

func (d *Dev) flag(ctx context.Context, method string) (bool, error) {
	result, err := d.call(ctx, method)
	if err != nil {
		return false, err
	}
	return parseFlag(result)
}

// String names the instrument.
func (d *Dev) String() string { return "pulsestreamer " + d.opts.Name }

// Identity returns the serial number and the firmware's version.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Limits is the same for every revision.
func (*Dev) Limits() drivers.SequencerLimits { return limits }

// Set drops the program. The instrument cannot read its outputs back.
func (d *Dev) Set(ctx context.Context, w drivers.Word) error {
	if err := limits.CheckWord(w); err != nil {
		return fmt.Errorf("%v: set: %w", d, err)
	}
	return d.do(ctx, "set", func(ctx context.Context) error {
		return retry(ctx, func(ctx context.Context) error { return d.constant(ctx, w) })
	})
}

func (d *Dev) constant(ctx context.Context, w drivers.Word) error {
	d.loaded = nil
	_, err := d.call(ctx, "constant", state(w))
	return err
}

// state is a word as the instrument takes it: no duration, and both analogue levels 0.
func state(w drivers.Word) [4]int { return [4]int{0, int(w), 0, 0} }

// Halt interrupts other calls, sets the dark word, and checks that nothing plays.
// It drops the program.
func (d *Dev) Halt() error {
	d.mu.Lock()
	d.halts++
	d.endCalls()
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.halts--
		if d.halts == 0 {
			d.calls, d.endCalls = context.WithCancel(context.Background())
		}
	}()

	d.turn <- struct{}{}
	defer func() { <-d.turn }()
	if err := retry(context.Background(), d.darken); err != nil {
		return fmt.Errorf("%v: cannot confirm that the output is off, so it MAY BE LIT: %w", d, err)
	}
	return nil
}

// darken does not begin with forceFinal, because the final word of another's
// program need not be dark.
func (d *Dev) darken(ctx context.Context) error {
	if err := d.constant(ctx, d.opts.Dark); err != nil {
		return err
	}
	playing, err := d.flag(ctx, "isStreaming")
	if err != nil || !playing {
		return err
	}
	if _, err := d.call(ctx, "forceFinal"); err != nil {
		return err
	}
	// The next try sets the dark word again.
	return fmt.Errorf("%w: a program plays on", serialport.ErrGarbled)
}

// do runs an action in its turn, and halts if it fails. The action's context
// also ends at a Halt, so that no action can undo one.
func (d *Dev) do(ctx context.Context, action string, f func(context.Context) error) error {
	d.mu.Lock()
	calls := d.calls
	d.mu.Unlock()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(calls, func() { cancel(serialport.ErrHalted) })()

	d.turn <- struct{}{}
	err := serialport.ErrHalted
	if calls.Err() == nil {
		err = f(ctx)
	}
	<-d.turn
	if err == nil {
		return nil
	}
	return errors.Join(fmt.Errorf("%v: %s: %w", d, action, err), d.Halt())
}

// retry repeats f after a lost or damaged reply.
func retry(ctx context.Context, f func(context.Context) error) error {
	for try := 1; ; try++ {
		err := f(ctx)
		if !errors.Is(err, serialport.ErrTimeout) && !errors.Is(err, serialport.ErrGarbled) {
			return err
		}
		if try == tries {
			return fmt.Errorf("%w (%d tries)", err, tries)
		}
		if err := sleep(ctx, retryPause); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
