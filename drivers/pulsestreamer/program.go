package pulsestreamer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// The instrument is said to pad a program to a multiple of this.
	chunk = 8 * drivers.Nanosecond
	// slowestStep gives the longest program the 20 s that the vendor's client allows.
	slowestStep = 20 * time.Microsecond
	// oneRun must be given, because the usual count of runs is endless.
	oneRun    = 1
	pollPause = time.Millisecond
)

// A program is what Play needs to know of the steps in the instrument.
type program struct {
	length time.Duration
	played bool
}

// Load does not repeat an upload that failed.
func (d *Dev) Load(ctx context.Context, steps []drivers.Step, last drivers.Word) error {
	if err := limits.Check(steps, last); err != nil {
		return fmt.Errorf("%v: load: %w", d, err)
	}
	var upload []byte
	for _, step := range steps {
		upload = appendStep(upload, step)
	}
	// Pad with the last word, lest the instrument pad by stretching the last step.
	length := drivers.TotalHold(steps)
	upload = appendStep(upload, drivers.Step{Word: last, Hold: 2*chunk - length%chunk})

	return d.do(ctx, "load", func(ctx context.Context) error {
		d.loaded = nil
		timeout := d.opts.Timeout + time.Duration(len(steps))*slowestStep
		// An upload may be abandoned, since it starts nothing. JSON holds bytes as base64.
		if _, err := d.client.call(ctx, timeout, "stream", upload, oneRun, state(last)); err != nil {
			return fmt.Errorf("the upload failed: %w", err)
		}
		held, err := d.flag(ctx, "hasSequence")
		if err != nil {
			return err
		}
		if !held {
			return fmt.Errorf("%w: the instrument holds no program after the upload", serialport.ErrGarbled)
		}
		d.loaded = &program{length: length.Duration()}
		return nil
	})
}

// appendStep appends nanoseconds, the word, and two analogue levels of 0.
func appendStep(dst []byte, step drivers.Step) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(step.Hold/drivers.Nanosecond))
	return append(dst, byte(step.Word), 0, 0, 0, 0)
}

// Play starts the program, and waits for its end. It never starts it twice, and
// fails if the instrument ran short of data on the way.
func (d *Dev) Play(ctx context.Context) error {
	return d.do(ctx, "play", func(ctx context.Context) error {
		if d.loaded == nil {
			return errors.New("no program is loaded")
		}
		if d.loaded.played {
			if _, err := d.call(ctx, "rearm"); err != nil {
				return err
			}
		}
		d.loaded.played = true
		if _, err := d.call(ctx, "startNow"); err != nil {
			return err
		}
		if err := sleep(ctx, d.loaded.length); err != nil {
			return err
		}
		return retry(ctx, d.checkEnd)
	})
}

func (d *Dev) checkEnd(ctx context.Context) error {
	if err := d.awaitEnd(ctx); err != nil {
		return err
	}
	ranShort, err := d.flag(ctx, "getUnderflow")
	if ranShort {
		return fmt.Errorf("%w: the instrument ran short of data, so its timing was wrong", serialport.ErrGarbled)
	}
	return err
}

func (d *Dev) awaitEnd(ctx context.Context) error {
	for waited := time.Duration(0); waited < d.opts.Timeout; waited += pollPause {
		finished, err := d.flag(ctx, "hasFinished")
		if err != nil || finished {
			return err
		}
		if err := sleep(ctx, pollPause); err != nil {
			return err
		}
	}
	return fmt.Errorf("%w: the program does not end", serialport.ErrTimeout)
}
