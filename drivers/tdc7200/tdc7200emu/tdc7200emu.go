// Package tdc7200emu emulates the TDC7200, for one stop and without averaging.
package tdc7200emu

import (
	"cmp"
	"math/bits"
	"sync"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

// Opts describes the chip and its wiring.
type Opts struct {
	// Reference is the frequency on CLOCK. The default is 8 MHz.
	Reference physic.Frequency
	// StepsPerMicrosecond is the speed of the ring oscillator. The default,
	// 18000, makes a step of 55.6 ps.
	StepsPerMicrosecond float64
	// HasEnable puts ENABLE on Chip.Enable, pulled low. Otherwise it is high.
	HasEnable bool
	// StartFalling and StopFalling say which edge each signal makes. A chip
	// that is set for the other one never sees it.
	StartFalling, StopFalling bool
	// OverflowCompletes sets the two completion flags along with an overflow,
	// which the datasheet leaves open.
	OverflowCompletes bool
	// Clock is that of the stopwatch. The default, wallclock.NewPortable, fits
	// only a stopwatch whose time starts at the same moment.
	Clock drivers.Clock
}

// Chip is an emulated chip, and the SPI port in front of it.
type Chip struct {
	*emulator.SPI
	// Enable is nil unless Opts.HasEnable.
	Enable *emulator.Pin

	watch emulator.Stopwatch
	opts  Opts

	mu      sync.Mutex
	awake   drivers.Time
	config  [10]byte
	results [13]uint32
	// stale is the start that preceded arming.
	stale drivers.Time
}

// New returns a chip in its reset state.
func New(watch emulator.Stopwatch, opts Opts) *Chip {
	opts.Reference = cmp.Or(opts.Reference, 8*physic.MegaHertz)
	opts.Clock = chip.ClockOr(opts.Clock)
	opts.StepsPerMicrosecond = cmp.Or(opts.StepsPerMicrosecond, 18000)
	c := &Chip{watch: watch, opts: opts}
	c.SPI = emulator.NewSPI("emulated SPI", c.transact)
	c.reset(0)
	if opts.HasEnable {
		c.awake = drivers.Never
		c.Enable = emulator.NewPin("ENABLE", false, func(on bool) {
			if on {
				c.reset(opts.Clock.Now() + 100*drivers.Microsecond)
			} else {
				c.reset(drivers.Never)
			}
		})
	}
	return c
}

func (c *Chip) reset(awake drivers.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.awake = awake
	c.results = [13]uint32{}
	c.config = [...]byte{0x00, 0x40, 0x00, 0x07, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0x00}
}

func (c *Chip) transact(mosi, miso []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.opts.Clock.Now() < c.awake {
		return
	}
	c.measure()
	increment := mosi[0]&0x80 != 0
	write := mosi[0]&0x40 != 0
	address := int(mosi[0] & 0x3F)
	for in, out := mosi[1:], miso[1:]; len(in) > 0; address++ {
		n := 1
		switch {
		case address < len(c.config) && write:
			c.write(address, in[0])
		case address < len(c.config):
			out[0] = c.config[address]
		case address >= 0x10 && address <= 0x1C && !write:
			word := c.results[address-0x10]
			if c.config[0]&0x40 != 0 {
				word |= uint32(bits.OnesCount32(word)%2) << 23
			}
			n = copy(out, []byte{byte(word >> 16), byte(word >> 8), byte(word)})
		default:
			return
		}
		in = in[n:]
		out = out[n:]
		if !increment {
			return
		}
	}
}

func (c *Chip) write(address int, value byte) {
	switch {
	case address == 2:
		c.config[2] &^= value
	case address == 0 && value&1 == 0: // Clearing START_MEAS has no effect.
		c.config[0] = value | c.config[0]&1
	case address == 0:
		c.config[0] = value
		c.config[2] = 0
		c.results = [13]uint32{}
		c.stale, _ = c.watch.Lap()
	default:
		c.config[address] = value
	}
}
