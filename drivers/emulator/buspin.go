package emulator

import (
	"fmt"
	"sync"
	"sync/atomic"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
)

// Pin is a logic input of an emulated device, which the host drives as a
// gpio.PinOut. A pull resistor holds it off until then. It is safe for
// concurrent use.
type Pin struct {
	busLink
	activeLow      bool
	high, inverted atomic.Bool

	telling sync.Mutex
	told    bool
	changed func(on bool)
}

// NewPin returns a pin that calls changed, unless nil, whenever it turns on
// or off. changed must not wait.
func NewPin(name string, activeLow bool, changed func(on bool)) *Pin {
	p := &Pin{busLink: busLink{name: name}, activeLow: activeLow, changed: changed}
	p.high.Store(activeLow)
	return p
}

// On reports whether the device sees the pin as active.
func (p *Pin) On() bool {
	high := p.high.Load() != p.inverted.Load()
	return high != p.activeLow
}

// Invert injects, or removes, wiring of the wrong polarity.
func (p *Pin) Invert(inverted bool) {
	p.inverted.Store(inverted)
	p.tell()
}

// Out drives the pin.
func (p *Pin) Out(level gpio.Level) error {
	fate := p.exchange()
	if fate.err == nil && !fate.silent {
		p.high.Store(bool(level) != fate.garbled)
		p.tell()
	}
	return fate.err
}

// LatchPins changes all pins before any device hears of it, as a latch does.
// Pin i takes level(i), or is left to its pull resistor unless driven. Nil
// pins are skipped, and injected BusFaults do not apply.
func LatchPins(pins []*Pin, driven bool, level func(i int) gpio.Level) {
	for i, p := range pins {
		switch {
		case p == nil:
		case driven:
			p.high.Store(bool(level(i)))
		default:
			p.high.Store(p.activeLow)
		}
	}
	for _, p := range pins {
		if p != nil {
			p.tell()
		}
	}
}

func (p *Pin) tell() {
	p.telling.Lock()
	defer p.telling.Unlock()
	on := p.On()
	if on != p.told && p.changed != nil {
		p.told = on
		p.changed(on)
	}
}

// Halt does nothing, as on a real pin that is not modulated.
func (p *Pin) Halt() error { return nil }

// Name is String.
func (p *Pin) Name() string { return p.name }

// Number is -1: the pin belongs to no chip.
func (p *Pin) Number() int { return -1 }

// Function is "Out".
func (p *Pin) Function() string { return string(gpio.OUT) }

// PWM is not emulated.
func (p *Pin) PWM(gpio.Duty, physic.Frequency) error {
	return fmt.Errorf("PWM: %w", drivers.ErrUnsupported)
}
