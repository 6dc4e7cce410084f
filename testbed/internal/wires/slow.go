package wires

import (
	"sync/atomic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Clock is the time of a plant that emulators share. Only the wires move it.
type Clock struct{ now atomic.Int64 }

// Now may be called from any goroutine.
func (c *Clock) Now() drivers.Time { return drivers.Time(c.now.Load()) }

// SleepUntil jumps to t, unless t has passed.
func (c *Clock) SleepUntil(t drivers.Time) { c.now.Store(int64(max(c.Now(), t))) }

// finish gives the plant a command, and moves its time on until that has taken
// effect. The instrument's emulator still takes as long on the wall clock.
func (w *Wires) finish(command func() drivers.Time) drivers.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	takes := command()
	w.wait(takes)
	w.rest()
	return takes
}

// Source returns the light behind a laser's emulator, for which time passes while it locks.
func (w *Wires) Source(s emulator.Source) emulator.Source { return source{s, w} }

type source struct {
	emulator.Source
	wires *Wires
}

func (s source) Tune(f drivers.Frequency) drivers.Time {
	return s.wires.finish(func() drivers.Time { return s.Source.Tune(f) })
}

func (s source) Emit(on bool) drivers.Time {
	return s.wires.finish(func() drivers.Time { return s.Source.Emit(on) })
}

// Fabric returns the paths behind a serial switch's emulator, for which time passes while it settles.
func (w *Wires) Fabric() emulator.Fabric { return fabric{w.plant.Fabric(), w} }

type fabric struct {
	emulator.Fabric
	wires *Wires
}

func (f fabric) Connect(input, output int) drivers.Time {
	return f.wires.finish(func() drivers.Time { return f.Fabric.Connect(input, output) })
}
