package prawndo

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const (
	// An instruction is a 16-bit word and a 32-bit count of cycles.
	instructionSize = 6
	// Two instructions of no cycles end a program, and leave the first one's word.
	stopInstructions = 2
	// uploadChunk is how much is written before a halt gets its chance.
	uploadChunk = 8 << 10
	// slowestByte is a third of the speed of full-speed USB. An upload may still
	// be in the host's buffers when its last write returns.
	slowestByte = 5 * time.Microsecond
	// crystalTolerance is 1 in this many: well beyond the error of any crystal.
	crystalTolerance = 1000
	// startPatience is how many timeouts the reply to a start may take. Unlike other
	// requests, a start cannot be repeated, so giving up on it costs the whole program.
	startPatience = 4
)

// A program is what Play needs to know of the steps on the board.
type program struct {
	length time.Duration
	last   drivers.Word
}

// Load uploads the program, which takes about 9 µs a step. It does not repeat an
// upload that failed.
func (d *Dev) Load(ctx context.Context, steps []drivers.Step, last drivers.Word) error {
	if err := d.limits.Check(steps, last); err != nil {
		return fmt.Errorf("%v: load: %w", d, err)
	}
	return failsafe.Do(ctx, d, d.port, "load", func(t *serialport.Turn) error {
		d.loaded = nil
		d.upload = appendProgram(d.upload[:0], steps, last)
		err := d.link.once(t, func() error {
			if err := d.send(t, d.upload); err != nil {
				return err
			}
			return d.checkStop(t, len(steps), last)
		})
		if err == nil {
			d.loaded = &program{length: drivers.TotalHold(steps).Duration(), last: last}
		}
		return err
	})
}

func appendProgram(dst []byte, steps []drivers.Step, last drivers.Word) []byte {
	for _, step := range steps {
		dst = appendInstruction(dst, step)
	}
	for range stopInstructions {
		dst = appendInstruction(dst, drivers.Step{Word: last})
	}
	return dst
}

func appendInstruction(dst []byte, step drivers.Step) []byte {
	dst = binary.LittleEndian.AppendUint16(dst, uint16(step.Word))
	return binary.LittleEndian.AppendUint32(dst, uint32(step.Hold/cycle))
}

func (d *Dev) send(t *serialport.Turn, upload []byte) error {
	d.link.uploading = true
	request := fmt.Sprintf("adm 0 %x", len(upload)/instructionSize)
	if _, err := ask(&d.link, t, request, parseReady); err != nil {
		return err
	}
	for chunk := range slices.Chunk(upload, uploadChunk) {
		if err := t.Write(chunk); err != nil {
			return err
		}
	}
	reply, err := d.link.reply(t, d.link.timeout+time.Duration(len(upload))*slowestByte)
	if err != nil {
		return fmt.Errorf("the upload was cut short: %w", err)
	}
	d.link.uploading = false
	if reply != "ok" {
		return fmt.Errorf("%w %.160q to the upload", serialport.ErrGarbled, reply)
	}
	return nil
}

// checkStop reads back the instruction that leaves the last word. An upload has
// no checksum, but this shows that no byte was lost or added before it.
func (d *Dev) checkStop(t *serialport.Turn, address int, last drivers.Word) error {
	got, err := ask(&d.link, t, fmt.Sprintf("get %x", address), parseInstruction)
	if err == nil && got != (drivers.Step{Word: last}) {
		return fmt.Errorf("%w: the program ends on %#04x for %v, not on a stop with %#04x",
			serialport.ErrGarbled, got.Word, got.Hold, last)
	}
	return err
}

// Play starts the program, waits for its end, and reads the last word back. It
// never starts it twice. The board counts no runs, so only a marker that an
// analyser saw proves that the program was played.
func (d *Dev) Play(ctx context.Context) error {
	return failsafe.Do(ctx, d, d.port, "play", func(t *serialport.Turn) error {
		if d.loaded == nil {
			return errors.New("no program is loaded")
		}
		if err := d.link.once(t, func() error { return d.start(t) }); err != nil {
			return err
		}
		// The status may still be idle just after the start, so it means
		// nothing until the program has had its time.
		if err := t.Sleep(d.loaded.length); err != nil {
			return err
		}
		return d.link.try(t, func() error { return d.checkEnd(t) })
	})
}

func (d *Dev) start(t *serialport.Turn) error {
	_, err := askWithin(&d.link, t, startPatience*d.link.timeout, "swr", parseOK)
	return err
}

func (d *Dev) checkEnd(t *serialport.Turn) error {
	state, err := d.awaitIdle(t, d.link.timeout+d.loaded.length/crystalTolerance)
	if err != nil {
		return err
	}
	if state == aborted {
		// This status lasts until the next start, which may yet come.
		return fmt.Errorf("%w: the program did not start, or was aborted", serialport.ErrGarbled)
	}
	return d.checkPins(t, d.loaded.last)
}
