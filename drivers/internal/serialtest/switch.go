package serialtest

import (
	"maps"
	"sync"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Paths is an emulator.Fabric that a test can look at. It settles in 20 ms.
type Paths struct {
	mu      sync.Mutex
	outputs map[int]int
}

// Connect implements emulator.Fabric.
func (p *Paths) Connect(input, output int) drivers.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.outputs == nil {
		p.outputs = map[int]int{}
	}
	p.outputs[input] = output
	return 20 * drivers.Millisecond
}

// Disconnect implements emulator.Fabric.
func (p *Paths) Disconnect(input int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.outputs, input)
}

// Expect ends the test unless the inputs lead to exactly these outputs.
func (p *Paths) Expect(t *testing.T, want map[int]int) {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if !maps.Equal(p.outputs, want) {
		t.Fatalf("the paths are %v, want %v", p.outputs, want)
	}
}

// SwitchSurvives moves input 0 about under every fault. The switch that open
// returns has two inputs, and the server is the link that carries input 0.
func SwitchSurvives(t *testing.T, open func(*testing.T, *Paths) (drivers.Switch, *emulator.Server)) {
	EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		var paths Paths
		dev, server := open(t, &paths)
		OK(t, dev.Connect(t.Context(), 1, 15))
		server.SetFaults(faults)
		for output := range 15 {
			if Call(t, recoverable, func() error { return dev.Connect(t.Context(), 0, output) }) == nil {
				paths.Expect(t, map[int]int{0: output, 1: 15})
			}
		}
		if Call(t, recoverable, dev.Halt) == nil {
			paths.Expect(t, nil)
		}
	})
}
