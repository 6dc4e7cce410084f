package emulator

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

var (
	errBusFailed    = errors.New("input/output error")
	errBusUnplugged = errors.New("no such device")
	errBusSMBusOnly = errors.New("operation not supported")
	errBusNoAck     = errors.New("no acknowledgement")
)

// BusFaults is what goes wrong on a Pin, an SPI port or an I2C bus. The zero
// value is a perfect bus that takes no time.
type BusFaults struct {
	// Seed fixes which exchanges are hit.
	Seed uint64
	// Delay is the time that each exchange takes to reach the device.
	Delay drivers.Time
	// Garble is the chance that one bit flips: in the reply, or in a request
	// that has none.
	Garble float64
	// Fail is the chance that the host's adapter reports an error and sends nothing.
	Fail float64
	// Silence is the chance that the device misses an exchange. Then SPI
	// reads all ones, I2C gets no acknowledgement, and a pin keeps its level.
	Silence float64
	// Unplugged fails every exchange, as a vanished adapter does.
	Unplugged bool
	// SMBusOnly makes an I2C adapter refuse every transfer, as that of a PC's chipset does.
	SMBusOnly bool
	// After is the number of exchanges that pass before any is hit.
	After int
	// Limit is the most exchanges that are hit; 0 sets no limit.
	Limit int
}

// busLink decides the fate of each exchange on a bus.
type busLink struct {
	name string

	mu         sync.Mutex
	faults     BusFaults
	random     rand.PCG
	seen, hits int
}

// busFate is what happens to one exchange.
type busFate struct {
	err             error
	silent, garbled bool
	// bit picks the bit that a garbled exchange flips.
	bit uint64
}

// String returns the name given to the constructor.
func (l *busLink) String() string { return l.name }

// Inject replaces the faults and restarts their counts. It is safe at any time.
func (l *busLink) Inject(faults BusFaults) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.faults = faults
	l.seen = 0
	l.hits = 0
	l.random.Seed(faults.Seed, 1)
}

// exchange waits out the delay of one exchange, and returns its fate.
func (l *busLink) exchange() busFate {
	l.mu.Lock()
	fate := l.draw()
	delay := l.faults.Delay
	l.mu.Unlock()
	time.Sleep(delay.Duration())
	return fate
}

func (l *busLink) draw() (fate busFate) {
	f := &l.faults
	if l.seen < f.After {
		l.seen++
		return fate
	}
	if f.Limit > 0 && l.hits >= f.Limit {
		return fate
	}
	roll := float64(l.random.Uint64()>>11) / (1 << 53) // from 0 to 1, in the 53 bits that a float64 holds
	switch {
	case f.Unplugged:
		fate.err = errBusUnplugged
	case f.SMBusOnly:
		fate.err = errBusSMBusOnly
	case roll < f.Fail:
		fate.err = errBusFailed
	case roll < f.Fail+f.Silence:
		fate.silent = true
	case roll < f.Fail+f.Silence+f.Garble:
		fate.garbled = true
		fate.bit = l.random.Uint64()
	default:
		return fate
	}
	l.hits++
	return fate
}

// garble flips one bit of data if that is the exchange's fate.
func (f busFate) garble(data []byte) {
	if f.garbled && len(data) > 0 {
		data[f.bit/8%uint64(len(data))] ^= 1 << (f.bit % 8)
	}
}
