// Package sff8690emu emulates a tunable SFP+ module.
package sff8690emu

import (
	"cmp"
	"encoding/binary"
	"math"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chip"
	"github.com/ponbench/ponbench/drivers/internal/sfpemu"
)

// Opts describes the module.
type Opts struct {
	// First, Last and Spacing give the channels. The default is 191.35 to
	// 196.1 THz in steps of 50 GHz. Spacing is negative if First is the higher.
	First, Last, Spacing drivers.Frequency
	// Power is the fixed output power.
	Power drivers.Power
	// WavelengthOnly makes the module ignore channel numbers.
	WavelengthOnly bool
	// SelfTuning starts it in self-tuning, where it ignores requests to tune.
	SelfTuning bool
	// HasLine puts Tx_Disable on Module.Transmit. Otherwise it is grounded,
	// and the module emits from power-up.
	HasLine bool
	// LocksOnlyLit has it report unlocked whenever it is disabled.
	LocksOnlyLit bool
	// StatusLag is how long it takes to admit that it is tuning.
	StatusLag drivers.Time
	// Clock is that of the source. The default is wallclock.NewPortable.
	Clock drivers.Clock
}

// Faults is what goes wrong in the module.
type Faults struct {
	// TEC reports a temperature-control fault.
	TEC bool
	// NeverLocks keeps it tuning for ever.
	NeverLocks bool
	// BadChannel flags every request as bad, and leaves the light where it is.
	BadChannel bool
}

// Module is an emulated module, and the I2C bus in front of it.
type Module struct {
	*emulator.I2C
	// Transmit is Tx_Disable, on when low. It is nil unless Opts.HasLine.
	Transmit *emulator.Pin

	source emulator.Source
	opts   Opts

	mu     sync.Mutex
	faults Faults
	memory *sfpemu.Memory
	// page holds page 2 at its A2h offsets.
	page                    [256]byte
	lit, moving             bool
	admitted, tuned, stable drivers.Time
}

// New powers up a module on its first channel.
func New(source emulator.Source, opts Opts) *Module {
	opts.First = cmp.Or(opts.First, 191_350*drivers.Gigahertz)
	opts.Last = cmp.Or(opts.Last, 196_100*drivers.Gigahertz)
	opts.Spacing = cmp.Or(opts.Spacing, 50*drivers.Gigahertz)
	opts.Clock = chip.ClockOr(opts.Clock)
	m := &Module{source: source, opts: opts}
	m.I2C = emulator.NewI2C("emulated I2C", m.serve)
	if opts.HasLine {
		m.Transmit = emulator.NewPin("Tx_Disable", true, func(bool) {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.emit()
		})
	}
	source.SetPower(opts.Power)
	m.PowerCycle()
	return m
}

// Fail replaces the module's faults. Inject does that for its bus.
func (m *Module) Fail(faults Faults) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.faults = faults
}

// PowerCycle resets the module, as plugging it in again does.
func (m *Module) PowerCycle() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.memory = sfpemu.New("SFF-8690")
	m.memory.A0[65] = 0x40
	m.page = [256]byte{128: 0x0B}
	if m.opts.WavelengthOnly {
		m.page[128] = 0x09
	}
	const tenth = drivers.Gigahertz / 10
	for at, f := range map[int]drivers.Frequency{132: m.opts.First, 136: m.opts.Last} {
		m.put(at, int(f/drivers.Terahertz))
		m.put(at+2, int(f%drivers.Terahertz/tenth))
	}
	m.put(140, int(m.opts.Spacing/tenth))
	m.tune(1)
	if m.opts.SelfTuning {
		m.page[151] = 0x02
	}
	m.emit()
}

func (m *Module) put(at, word int) { binary.BigEndian.PutUint16(m.page[at:], uint16(word)) }

func (m *Module) serve(addr uint16, w, r []byte) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.refresh()
	paged := m.memory.A2[127] == 2
	clear(m.memory.A2[128:])
	if paged {
		copy(m.memory.A2[128:], m.page[128:])
	}
	if paged && addr == 0x51 && len(w) == 1 && w[0] <= 172 && int(w[0])+len(r) > 172 {
		m.page[172] = 0
	}
	return m.memory.Serve(addr, w, r, m.write)
}

// refresh brings the status bytes up to date.
func (m *Module) refresh() {
	now := m.opts.Clock.Now()
	state := m.page[151] & 0x02 << 6
	if m.faults.NeverLocks || m.admitted <= now && now < m.tuned {
		state |= 0x30
	}
	if m.lit && now < m.stable || !m.lit && m.opts.LocksOnlyLit {
		state |= 0x20
	}
	if m.faults.TEC {
		state |= 0x40
	}
	m.page[168] = state
	m.page[172] |= state & 0xE0
	if m.moving && now >= m.tuned && !m.faults.NeverLocks {
		m.moving = false
		m.page[172] |= 0x08
	}
	m.memory.Put(102, 0)
	if m.lit {
		m.memory.Put(102, m.opts.Power.Milliwatts()*10_000)
	}
}

func (m *Module) write(offset byte, data []byte) {
	switch {
	case offset == 110:
		m.memory.A2[110] = m.memory.A2[110]&^0x40 | data[0]&0x40
		m.emit()
	case offset == 127:
		m.memory.A2[127] = data[0]
	case m.memory.A2[127] != 2:
	case offset == 151:
		m.page[151] = data[0] & 0x03
	case len(data) != 2 || m.page[151]&0x02 != 0:
	case offset == 144 && !m.opts.WavelengthOnly:
		m.tune(int(binary.BigEndian.Uint16(data)))
	case offset == 146:
		f := drivers.FromNanometres(0.05 * float64(max(1, binary.BigEndian.Uint16(data))))
		m.tune(1 + int(math.Round(float64(f-m.opts.First)/float64(m.opts.Spacing))))
	}
}

func (m *Module) tune(channel int) {
	if channel < 1 || channel > 1+int((m.opts.Last-m.opts.First)/m.opts.Spacing) {
		m.page[172] |= 0x10
		return
	}
	f := m.opts.First + drivers.Frequency(channel-1)*m.opts.Spacing
	m.put(144, channel)
	m.put(146, int(math.Round(f.Nanometres()/0.05)))
	if m.faults.BadChannel {
		m.page[172] |= 0x10
		return
	}
	takes := m.source.Tune(f)
	now := m.opts.Clock.Now()
	m.moving = true
	m.admitted = now + m.opts.StatusLag
	m.tuned = now + takes
}

// emit lights the source unless the pin or the soft control forbids it.
func (m *Module) emit() {
	m.memory.A2[110] &^= 0x80
	if m.Transmit != nil && !m.Transmit.On() {
		m.memory.A2[110] |= 0x80
	}
	lit := m.memory.A2[110]&0xC0 == 0
	if lit != m.lit {
		takes := m.source.Emit(lit)
		m.lit = lit
		m.stable = m.opts.Clock.Now() + takes
	}
}
