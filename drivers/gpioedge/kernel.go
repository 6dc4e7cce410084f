package gpioedge

import (
	"errors"
	"fmt"
	"slices"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/gpiochip"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

// Event says that an input's electrical level has changed. Linux reads High a
// little after At, so a short pulse gives an event at the level from before it.
type Event struct {
	At    drivers.Time
	Input int
	High  bool
	// Seq counts the input's events from 1, those that were dropped included.
	Seq uint32
}

// Queue is some GPIO inputs whose edges are stamped and queued: a Kernel, or
// its emulator.
type Queue interface {
	String() string
	// Levels returns the inputs' present levels, input i in bit i.
	Levels() (uint64, error)
	// Drain appends all queued events to dst, without waiting.
	Drain(dst []Event) ([]Event, error)
}

// Kernel is a Queue on Linux's GPIO character device. It holds 1024 events,
// and drops the oldest when full.
type Kernel struct {
	name    string
	lines   *gpiochip.Lines
	offsets []int
	clock   *wallclock.Clock
}

// OpenKernel takes lines of a chip for this process alone. The chip is named as
// for line.OpenGPIO. Input i is the line at offsets[i]. Events are stamped on
// clock, which must come from wallclock.New.
func OpenKernel(device string, offsets []int, pull gpio.Pull, clock *wallclock.Clock) (*Kernel, error) {
	name := fmt.Sprintf("%s:%v", device, offsets)
	if !clock.Precise() {
		return nil, chip.Named(name, errors.New("kernel timestamps need Linux and its precise clock"))
	}
	lines, err := gpiochip.Inputs(device, offsets, pull)
	if err != nil {
		return nil, chip.Named(name, err)
	}
	return &Kernel{name, lines, slices.Clone(offsets), clock}, nil
}

// String names the chip and its lines.
func (k *Kernel) String() string { return k.name }

// Levels implements Queue.
func (k *Kernel) Levels() (uint64, error) { return k.lines.Levels() }

// Drain implements Queue, in one system call on the caller's thread.
func (k *Kernel) Drain(dst []Event) ([]Event, error) {
	err := k.lines.Drain(func(e gpiochip.Event) {
		dst = append(dst, Event{k.clock.FromMonotonic(e.Stamp), slices.Index(k.offsets, e.Offset), e.High, e.Seq})
	})
	return dst, err
}

// Close releases the lines.
func (k *Kernel) Close() error { return chip.Named(k.name, k.lines.Close()) }
