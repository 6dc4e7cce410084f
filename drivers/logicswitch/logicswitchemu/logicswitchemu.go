// Package logicswitchemu emulates a logic-driven optical switch.
package logicswitchemu

import (
	"fmt"
	"sync"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/logicswitch"
)

// Opts describes the switch as it really is, which may differ from what its
// driver is told.
type Opts struct {
	Paths []logicswitch.Path
	// ActiveLow marks the select inputs for which low is on. It may be short.
	ActiveLow []bool
}

// Switch is an emulated switch. An input whose levels match no path is disconnected.
type Switch struct {
	// Selects are the select inputs, in the order of Path.Select.
	Selects []*emulator.Pin

	mu       sync.Mutex
	fabric   emulator.Fabric
	paths    []logicswitch.Path
	standing []bool
}

// New returns a switch with every select off, and sets fabric to match.
func New(fabric emulator.Fabric, opts Opts) *Switch {
	s := &Switch{fabric: fabric, paths: opts.Paths, standing: make([]bool, len(opts.Paths))}
	for _, path := range opts.Paths {
		for i := len(s.Selects); i < len(path.Select); i++ {
			activeLow := i < len(opts.ActiveLow) && opts.ActiveLow[i]
			pin := emulator.NewPin(fmt.Sprint("select ", i), activeLow, func(bool) { s.follow() })
			s.Selects = append(s.Selects, pin)
		}
	}
	s.follow()
	return s
}

// follow breaks the paths that are no longer selected, then makes the new ones.
func (s *Switch) follow() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, path := range s.paths {
		if s.standing[i] && !s.selected(path) {
			s.standing[i] = false
			s.fabric.Disconnect(path.Input)
		}
	}
	for i, path := range s.paths {
		if !s.standing[i] && s.selected(path) {
			s.standing[i] = true
			s.fabric.Connect(path.Input, path.Output)
		}
	}
}

func (s *Switch) selected(path logicswitch.Path) bool {
	for i, level := range []byte(path.Select) {
		if level != '-' && s.Selects[i].On() != (level == '1') {
			return false
		}
	}
	return true
}
