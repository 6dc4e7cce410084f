package line_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/line/lineemu"
)

func Example() {
	// On a bench, the pin comes from line.OpenGPIO.
	pin := emulator.NewPin("gate", true, func(on bool) { fmt.Println("light:", on) })
	gate, err := line.NewPin(pin, line.Opts{ActiveLow: true})
	if err == nil {
		err = errors.Join(gate.Set(true), gate.Halt())
	}
	fmt.Println(err)
	// Output:
	// light: true
	// light: false
	// <nil>
}

func group(chain *line.Chain, outputs ...int) (g line.Group) {
	for _, i := range outputs {
		g = append(g, chiptest.Must(chain.Line(i)))
	}
	return g
}

// rig is a chain of two chips, with every odd output active low.
type rig struct {
	pins    []*emulator.Pin
	emu     *lineemu.Chain
	chain   *line.Chain
	flashes int
}

func newRig() *rig {
	r := new(rig)
	opts := line.ChainOpts{Name: "latch"}
	for i := range 16 {
		r.pins = append(r.pins, emulator.NewPin("gate", i%2 == 1, func(bool) { r.flashes++ }))
		opts.Outputs = append(opts.Outputs, line.Opts{ActiveLow: i%2 == 1})
	}
	r.emu = lineemu.New(r.pins, lineemu.Opts{HasEnable: true})
	opts.Enable = chiptest.Must(line.NewPin(r.emu.Enable, line.Opts{ActiveLow: true}))
	r.chain = chiptest.Must(line.NewChain(r.emu, opts))
	return r
}

func wantOn(t *testing.T, pins []*emulator.Pin, on ...int) {
	t.Helper()
	for i, pin := range pins {
		if pin.On() != slices.Contains(on, i) {
			t.Errorf("output %d is %v; only %v should be on", i, pin.On(), on)
		}
	}
}

func TestChainVectors(t *testing.T) {
	for _, tc := range []struct {
		chips    int
		off, set string
		on       []int
	}{{1, "00", "05", []int{0, 2}}, {2, "00 00", "80 01", []int{0, 15}}} {
		port := chiptest.PlaySPI(t, tc.off, tc.off, tc.set)
		chain := chiptest.Must(line.NewChain(port, line.ChainOpts{Chips: tc.chips}))
		chiptest.OK(t, group(chain, tc.on...).Set(3, 3))

		pins := make([]*emulator.Pin, 8*tc.chips)
		for i := range pins {
			pins[i] = emulator.NewPin("q", false, nil)
		}
		chiptest.CheckSPI(t, lineemu.New(pins, lineemu.Opts{}).SPI, tc.set)
		wantOn(t, pins, tc.on...)
	}
}

func TestOpeningNeverFlashes(t *testing.T) {
	if r := newRig(); r.flashes != 0 || !r.emu.Enable.On() {
		t.Errorf("%d changes; enabled: %v", r.flashes, r.emu.Enable.On())
	}
}

func TestGroupsMixLinesWithoutAllocating(t *testing.T) {
	r := newRig()
	pin := emulator.NewPin("gate", false, nil)
	g := append(group(r.chain, 1, 8, 9), chiptest.Must(line.NewPin(pin, line.Opts{})))
	allocs := testing.AllocsPerRun(10, func() {
		chiptest.OK(t, errors.Join(g.Set(0b1111, 0b0110), g[0].Set(true), g.Set(0b1010, 0b1000)))
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
	wantOn(t, append(r.pins, pin), 1, 9, 16)
}

func TestAFailedSetIsNotSentLater(t *testing.T) {
	r := newRig()
	g := group(r.chain, 3, 4, 5)
	r.emu.Inject(emulator.BusFaults{Fail: 1, Limit: 2})
	chiptest.WantError(t, g[0].Set(true), "output 3: latch: input/output error")
	chiptest.WantError(t, g.Set(0b010, 0b010), "latch: input/output error")
	chiptest.OK(t, g[2].Set(true))
	wantOn(t, r.pins, 5)
}

func TestHaltDarkensDespiteFaults(t *testing.T) {
	for _, faults := range []emulator.BusFaults{
		{Garble: 1, Limit: 1}, {Silence: 1, Limit: 1}, {Fail: 1, Limit: 3}, {Unplugged: true},
	} {
		r := newRig()
		g := group(r.chain, 0, 9)
		chiptest.OK(t, g.Set(3, 3))
		r.emu.Inject(faults)
		if err := r.chain.Halt(); faults.Unplugged {
			chiptest.WantError(t, err, "latch: no such device")
		} else {
			chiptest.OK(t, err)
		}
		wantOn(t, r.pins)
		r.emu.Inject(emulator.BusFaults{})
		chiptest.OK(t, g[1].Set(true))
		wantOn(t, r.pins, 9)
	}
}

func TestHaltDuringSlowTransfers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig()
		r.emu.Inject(emulator.BusFaults{Delay: drivers.Microsecond})
		var setters sync.WaitGroup
		for _, l := range group(r.chain, 0, 1, 15) {
			setters.Go(func() { _ = l.Set(true) })
		}
		synctest.Wait()
		chiptest.OK(t, r.chain.Halt())
		setters.Wait()
		wantOn(t, r.pins)
		if r.flashes != 6 {
			t.Errorf("%d changes, want 6", r.flashes)
		}
	})
}

func TestErrorsNameTheCause(t *testing.T) {
	pin := emulator.NewPin("gate", false, nil)
	pin.Inject(emulator.BusFaults{Unplugged: true})
	_, err := line.NewPin(pin, line.Opts{})
	chiptest.WantError(t, err, "line gate: no such device")
	_, err = line.NewChain(chiptest.PlaySPI(t), line.ChainOpts{Chips: 1, Outputs: make([]line.Opts, 9)})
	chiptest.WantError(t, err, "outputs is 9, outside 0 to 8")
	_, err = newRig().chain.Line(16)
	chiptest.WantError(t, err, "latch: the output is 16")
	_, err = line.OpenGPIO(filepath.Join(t.TempDir(), "gpiochip9"), 4, gpio.Low)
	chiptest.WantError(t, err, "gpiochip9:4: ")
}
