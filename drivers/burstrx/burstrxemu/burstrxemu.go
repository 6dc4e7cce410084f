// Package burstrxemu emulates the reset and RSSI-trigger inputs of a
// burst-mode receiver.
package burstrxemu

import (
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Opts describes the receiver.
type Opts struct {
	ResetActiveLow, TriggerActiveLow bool
	// MinTrigger is the shortest trigger that yields a sample.
	MinTrigger drivers.Time
	// PostDelay lies between the trigger's end and the sample being readable.
	PostDelay drivers.Time
	// Clock times both. The default is wallclock.NewPortable.
	Clock drivers.Clock
}

// Receiver is an emulated receiver. As an emulator.Detector it shows the last
// posted sample: put it, not the light itself, behind a triggered meter.
type Receiver struct {
	ResetPin, TriggerPin *emulator.Pin

	light emulator.Detector
	opts  Opts

	mu                  sync.Mutex
	sample, posted      drivers.Power
	triggered, readable drivers.Time
}

// New returns a receiver that has posted darkness.
func New(light emulator.Detector, opts Opts) *Receiver {
	opts.Clock = chip.ClockOr(opts.Clock)
	r := &Receiver{light: light, opts: opts, posted: drivers.Dark, readable: drivers.Never}
	r.TriggerPin = emulator.NewPin("RSSI trigger", opts.TriggerActiveLow, r.trigger)
	r.ResetPin = emulator.NewPin("reset", opts.ResetActiveLow, func(on bool) {
		if on {
			r.Reset()
		}
	})
	return r
}

// Reset passes a reset on to the light's detector.
func (r *Receiver) Reset() { r.light.Reset() }

// Power returns the last posted sample.
func (r *Receiver) Power() drivers.Power {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.post(r.opts.Clock.Now())
	return r.posted
}

func (r *Receiver) trigger(on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := r.opts.Clock.Now()
	r.post(now)
	if on {
		r.sample = r.light.Power()
		r.triggered = now
		r.readable = drivers.Never
	} else if now-r.triggered >= r.opts.MinTrigger {
		r.readable = now + r.opts.PostDelay
	}
}

func (r *Receiver) post(now drivers.Time) {
	if now >= r.readable {
		r.posted = r.sample
	}
}
