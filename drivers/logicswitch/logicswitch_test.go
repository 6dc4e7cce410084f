package logicswitch_test

import (
	"context"

	"fmt"
	"log"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/line/lineemu"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/drivers/logicswitch/logicswitchemu"
)

// barCross is a 2x2 switch on one line, which crosses when on.
var barCross = []logicswitch.Path{
	{Input: 0, Output: 0, Select: "0"}, {Input: 1, Output: 1, Select: "0"},
	{Input: 0, Output: 1, Select: "1"}, {Input: 1, Output: 0, Select: "1"},
}

type fabric struct {
	outputs [2]int
	moves   int
}

func (f *fabric) Disconnect(input int) { f.outputs[input] = -1 }

func (f *fabric) Connect(input, output int) drivers.Time {
	f.outputs[input] = output
	f.moves++
	return 0
}

func onPins(opts logicswitch.Opts) (*logicswitch.Dev, *logicswitchemu.Switch, *fabric) {
	light := new(fabric)
	emu := logicswitchemu.New(light, logicswitchemu.Opts{Paths: opts.Paths})
	var selects []drivers.Line
	for _, pin := range emu.Selects {
		selects = append(selects, chiptest.Must(line.NewPin(pin, line.Opts{})))
	}
	return chiptest.Must(logicswitch.New(selects, opts)), emu, light
}

func Example() {
	light := new(fabric)
	emulated := logicswitchemu.New(light, logicswitchemu.Opts{Paths: barCross})

	cross, err := line.NewPin(emulated.Selects[0], line.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	sw, err := logicswitch.New([]drivers.Line{cross}, logicswitch.Opts{Paths: barCross})
	if err != nil {
		log.Fatal(err)
	}
	err = sw.Connect(context.Background(), 0, 1)
	fmt.Println(light.outputs, err)
	// Output: [1 0] <nil>
}

func TestEveryPathConnectsWithoutAllocating(t *testing.T) {
	paths := logicswitch.Binary(2, 3)
	if want := (logicswitch.Path{Input: 1, Output: 2, Select: "--01"}); paths[5] != want {
		t.Errorf("got %v, want %v", paths[5], want)
	}
	sw, _, light := onPins(logicswitch.Opts{Paths: paths})
	ctx := t.Context()
	allocs := testing.AllocsPerRun(3, func() {
		for _, path := range paths {
			want := light.outputs
			want[path.Input] = path.Output
			if err := sw.Connect(ctx, path.Input, path.Output); err != nil || light.outputs != want {
				t.Errorf("%v: got %v, %v", path, light.outputs, err)
			}
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestAChainSkipsTheOutputsBetween(t *testing.T) {
	light := new(fabric)
	paths := logicswitch.Binary(1, 4)
	emu := logicswitchemu.New(light, logicswitchemu.Opts{Paths: paths})
	chain := chiptest.Must(line.NewChain(lineemu.New(emu.Selects, lineemu.Opts{}), line.ChainOpts{}))
	selects := []drivers.Line{chiptest.Must(chain.Line(0)), chiptest.Must(chain.Line(1))}
	sw := chiptest.Must(logicswitch.New(selects, logicswitch.Opts{Paths: paths}))
	light.moves = 0
	if err := sw.Connect(t.Context(), 0, 3); err != nil || light.outputs[0] != 3 || light.moves != 1 {
		t.Errorf("got %+v, %v", light, err)
	}
}

func TestOnlyLinesThatMustChangeAreTouched(t *testing.T) {
	sw, emu, light := onPins(logicswitch.Opts{Name: "fast", Paths: logicswitch.Binary(1, 4)})
	emu.Selects[1].Inject(emulator.BusFaults{Unplugged: true})
	chiptest.OK(t, sw.Connect(t.Context(), 0, 1))
	chiptest.WantError(t, sw.Connect(t.Context(), 0, 3), "fast: line select 1: no such device")
	chiptest.WantError(t, sw.Halt(), "fast: line select 1: no such device")
	if light.outputs[0] != 0 {
		t.Errorf("the working line was not halted: %+v", light)
	}
	emu.Selects[1].Inject(emulator.BusFaults{Fail: 1, Limit: 1})
	chiptest.WantError(t, sw.Connect(t.Context(), 0, 3), "input/output error")
	if err := sw.Connect(t.Context(), 0, 3); err != nil || light.outputs[0] != 3 {
		t.Errorf("no recovery: %+v, %v", light, err)
	}
}

func TestInvertedWiringSwapsPaths(t *testing.T) {
	sw, emu, light := onPins(logicswitch.Opts{Paths: barCross})
	emu.Selects[0].Invert(true)
	if err := sw.Connect(t.Context(), 0, 0); err != nil || light.outputs != [2]int{1, 0} {
		t.Errorf("got %+v, %v", light, err)
	}
}

func TestDwellIsPerLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw, _, _ := onPins(logicswitch.Opts{Paths: logicswitch.Binary(2, 2), MinDwell: 5 * drivers.Microsecond})
		time.Sleep(time.Second)
		ctx := t.Context()
		start := time.Now()
		for _, path := range [][2]int{{0, 1}, {1, 1}, {0, 1}, {0, 0}} {
			chiptest.OK(t, sw.Connect(ctx, path[0], path[1]))
		}
		if took := time.Since(start); took != 5*time.Microsecond {
			t.Errorf("took %v, want one dwell", took)
		}
	})
}

func TestBadMapsAreRefused(t *testing.T) {
	for want, paths := range map[string][]logicswitch.Path{
		"number of paths is 0":  nil,
		"for each of the 2":     {{Select: "1"}},
		`selects "1x"`:          {{Select: "1x"}},
		"listed twice":          {{Select: "10"}, {Select: "01"}},
		"tells outputs 0 and 1": {{Select: "1-"}, {Output: 1, Select: "-1"}},
	} {
		_, err := logicswitch.New(make([]drivers.Line, 2), logicswitch.Opts{Paths: paths})
		chiptest.WantError(t, err, "logic switch: ", want)
	}
	sw, _, _ := onPins(logicswitch.Opts{Paths: barCross})
	chiptest.WantError(t, sw.Connect(t.Context(), 0, 2), "no path from input 0 to output 2")
}
