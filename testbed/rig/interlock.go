package rig

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/testbed/config"
)

const interlockEvery = time.Millisecond

// ErrInterlock reports that the interlock is open, or has been.
var ErrInterlock = errors.New("the interlock is open")

// interlock is an input that is active while light is allowed.
type interlock struct {
	pin    config.Pin
	queue  gpioedge.Queue
	events []gpioedge.Event
}

func (b *builder) interlock() {
	const name = "interlock"
	pin := b.config.Safety.Interlock
	if pin.IsZero() {
		return
	}
	if pin.Chip == config.AnalyserChip {
		b.channelInterlock()
		return
	}
	// A broken wire must read as open.
	pull := gpio.PullDown
	if pin.ActiveLow {
		pull = gpio.PullUp
	}
	b.open(name, b.pinWiring(pin), func() (drivers.Device, error) {
		queue, err := b.rig.buses.inputs(name, []config.Pin{pin}, pull)
		if err != nil {
			return nil, err
		}
		// The pull itself may have moved the pin. No light has been allowed yet.
		if _, err := queue.Drain(nil); err != nil {
			return nil, err
		}
		l := &interlock{pin: pin, queue: queue}
		if err := l.check(); err != nil {
			return nil, err
		}
		b.rig.shutdown.watch(name, interlockEvery, l.check)
		return nil, nil
	})
}

// check fails also if the pin has had any edge since the last call. Linux reads
// an edge's direction some time after the edge, so a brief opening can show as
// one event at the closed level.
func (l *interlock) check() error {
	levels, err := l.queue.Levels()
	if err != nil {
		return fmt.Errorf("interlock: %w", err)
	}
	l.events, err = l.queue.Drain(l.events[:0])
	if err != nil {
		return fmt.Errorf("interlock: %w", err)
	}
	high := levels&1 == 1
	if high == l.pin.ActiveLow || len(l.events) > 0 {
		return errInterlockOpen(l.pin)
	}
	return nil
}

// emulatedInterlock is the pin of an interlock, as a gpioedge.Queue.
type emulatedInterlock struct {
	activeLow bool
	open      atomic.Bool
	// glitched is true from an opening that was too brief to be read, until Drain.
	glitched atomic.Bool
}

func (*emulatedInterlock) String() string { return "interlock" }

func (p *emulatedInterlock) Levels() (uint64, error) {
	if p.open.Load() == p.activeLow {
		return 1, nil
	}
	return 0, nil
}

// Drain shows a brief opening as Linux does: as one event, at the closed level.
func (p *emulatedInterlock) Drain(dst []gpioedge.Event) ([]gpioedge.Event, error) {
	if p.glitched.Swap(false) {
		dst = append(dst, gpioedge.Event{High: !p.activeLow})
	}
	return dst, nil
}
