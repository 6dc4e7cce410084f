// Package prawndo drives a PrawnDO pulse sequencer: a Raspberry Pi Pico with
// the firmware labscript-suite/prawn_digital_output, version 1.3.1 or later.
//
// The commands follow that firmware's source. The driver has not run on a
// physical board.
package prawndo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is a rate to open the port with. The board ignores it.
const Baud = 115200

const (
	lines = 16
	// cycle is the period of the clock that New selects.
	cycle    = 10 * drivers.Nanosecond
	setClock = "clk 0 100000000"
	// The board turns a hold of fewer cycles into an endless wait.
	fewestCycles = 5
)

// oldestFirmware is the first in which swr starts without a trigger, and in
// which man works after an abort.
var oldestFirmware = version{1, 3, 1}

// Opts configures a Dev.
type Opts struct {
	// Dark holds the inactive level of every gate.
	Dark drivers.Word
	// Timeout bounds the wait for one reply. The default is 500 ms.
	Timeout time.Duration
}

// Dev is one board. It is safe for concurrent use. After any failure of its
// link it halts, so the outputs are dark or the error says that they may not be.
type Dev struct {
	port     *serialport.Port
	dark     drivers.Word
	identity drivers.Identity
	limits   drivers.SequencerLimits

	// The rest is guarded by the port's turn.
	link   link
	loaded *program // nil unless the board holds a whole program of ours
	upload []byte
}

var (
	_ drivers.Sequencer  = (*Dev)(nil)
	_ drivers.Identified = (*Dev)(nil)
)

// New takes the board over from whatever state it was left in, and sets the dark
// word. It refuses old firmware with drivers.ErrOldFirmware, after trying to
// darken that too. The caller keeps port, and closes it.
func New(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d := &Dev{
		port: port,
		dark: opts.Dark,
		link: link{timeout: cmp.Or(opts.Timeout, 500*time.Millisecond), outOfStep: true},
		limits: drivers.SequencerLimits{
			Lines: lines, Grain: cycle, ShortestHold: fewestCycles * cycle, LongestHold: math.MaxUint32 * cycle,
		},
	}
	if err := d.limits.CheckWord(opts.Dark); err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	if err := port.Do(ctx, d.open); err != nil {
		return nil, fmt.Errorf("%v: open: %w", d, err)
	}
	return d, nil
}

func (d *Dev) open(t *serialport.Turn) error {
	// The link starts out of step, so this mends that and reads the version.
	if err := d.link.try(t, func() error { return nil }); err != nil {
		return fmt.Errorf("no PrawnDO firmware answers: %w", err)
	}
	firmware := d.link.firmware
	stillLit := d.link.try(t, func() error { return d.darken(t) })
	if firmware.before(oldestFirmware) {
		old := fmt.Errorf("%w: the board has %v; flash %v or later", drivers.ErrOldFirmware, firmware, oldestFirmware)
		return errors.Join(old, stillLit)
	}
	if stillLit != nil {
		return stillLit
	}
	return d.link.try(t, func() error {
		board, err := ask(&d.link, t, "brd", parseBoard)
		if err != nil {
			return err
		}
		d.identity = drivers.Identity{Model: "PrawnDO " + board.name, Firmware: firmware.String()}
		d.limits.Steps = board.instructions - stopInstructions
		// The clock stays as the board's last user set it.
		return d.link.command(t, setClock)
	})
}

// String names the board by its port.
func (d *Dev) String() string { return "prawndo " + d.port.String() }

// Identity returns the kind of Pico and the firmware's version.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Limits depends on the kind of Pico: the second holds twice the steps of the first.
func (d *Dev) Limits() drivers.SequencerLimits { return d.limits }

// Set changes the outputs one after another, over about 6 µs, and reads them back.
func (d *Dev) Set(ctx context.Context, w drivers.Word) error {
	// The firmware would take bit 16 as the order to start the program.
	if err := d.limits.CheckWord(w); err != nil {
		return fmt.Errorf("%v: set: %w", d, err)
	}
	return failsafe.Do(ctx, d, d.port, "set", func(t *serialport.Turn) error {
		return d.link.try(t, func() error { return d.setPins(t, w) })
	})
}

// Halt ends any upload or program, sets the dark word and reads it back. It
// interrupts other calls, and keeps trying for three seconds.
func (d *Dev) Halt() error {
	return failsafe.Halt(d, d.port, func(t *serialport.Turn) error {
		return d.link.once(t, func() error { return d.darken(t) })
	})
}

// darken does more than abort, because an abort freezes the pins, open gates included.
func (d *Dev) darken(t *serialport.Turn) error {
	// Debug lines, if someone left them on, would come between the replies.
	if err := d.link.command(t, "ndb"); err != nil {
		return err
	}
	if _, err := ask(&d.link, t, "abt", parseAbort); err != nil {
		return err
	}
	if _, err := d.awaitIdle(t, d.link.timeout); err != nil {
		return err
	}
	if err := d.setPins(t, d.dark); err != nil {
		return err
	}
	if d.loaded == nil {
		// What the board holds may be half a program, which nobody must start.
		return d.link.command(t, "cls")
	}
	return nil
}

func (d *Dev) setPins(t *serialport.Turn, w drivers.Word) error {
	if err := d.link.command(t, fmt.Sprintf("man %x", w)); err != nil {
		return err
	}
	return d.checkPins(t, w)
}

func (d *Dev) checkPins(t *serialport.Turn, want drivers.Word) error {
	got, err := ask(&d.link, t, "gto", parseWord)
	if err == nil && got != want {
		return fmt.Errorf("%w: the outputs read %#04x, not %#04x", serialport.ErrGarbled, got, want)
	}
	return err
}

// awaitIdle polls until no program runs, and returns the status that says so.
// It counts only its own pauses, so a host that stalls does not use up the limit.
func (d *Dev) awaitIdle(t *serialport.Turn, limit time.Duration) (status, error) {
	const pause = time.Millisecond
	for waited := time.Duration(0); ; waited += pause {
		state, err := ask(&d.link, t, "sts", parseStatus)
		if err != nil || state == stopped || state == aborted {
			return state, err
		}
		if waited >= limit {
			return state, fmt.Errorf("%w: the program does not end (status %d)", serialport.ErrTimeout, state)
		}
		if err := t.Sleep(pause); err != nil {
			return state, err
		}
	}
}
