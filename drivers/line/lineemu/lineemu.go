// Package lineemu emulates a chain of 74HC595 latches. A plain GPIO line needs
// no more than an emulator.Pin.
package lineemu

import (
	"math/rand/v2"
	"sync"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers/emulator"
)

// Opts describes the chain.
type Opts struct {
	// Chips is the length of the chain. The default fits the outputs.
	Chips int
	// HasEnable puts pin 13 on Chain.Enable, pulled high. Otherwise it is
	// grounded, and the outputs show the latches' power-up state.
	HasEnable bool
	// Seed fixes that state, which is otherwise arbitrary.
	Seed uint64
}

// Chain is an emulated chain, and the SPI port in front of it.
type Chain struct {
	*emulator.SPI
	// Enable is pin 13, active low. It is nil unless Opts.HasEnable.
	Enable *emulator.Pin

	mu      sync.Mutex
	outputs []*emulator.Pin
	chips   []byte // nearest first
}

// New powers up a chain whose output i drives outputs[i], unless that is nil.
// Output 0 is QA of the nearest chip.
func New(outputs []*emulator.Pin, opts Opts) *Chain {
	if opts.Chips <= 0 {
		opts.Chips = max(1, (len(outputs)+7)/8)
	}
	c := &Chain{outputs: outputs[:min(len(outputs), 8*opts.Chips)], chips: make([]byte, opts.Chips)}
	c.SPI = emulator.NewSPI("emulated SPI", func(mosi, _ []byte) { c.shift(mosi) })
	if opts.HasEnable {
		c.Enable = emulator.NewPin("74hc595 enable", true, func(bool) { c.shift(nil) })
	}
	random := rand.NewPCG(opts.Seed, 1)
	for i := range c.chips {
		c.chips[i] = byte(random.Uint64())
	}
	c.shift(nil)
	return c
}

// shift clocks data in and refreshes the outputs.
func (c *Chain) shift(data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, b := range data {
		copy(c.chips[1:], c.chips)
		c.chips[0] = b
	}
	emulator.LatchPins(c.outputs, c.Enable == nil || c.Enable.On(), func(i int) gpio.Level {
		return c.chips[i/8]>>(i%8)&1 == 1
	})
}
