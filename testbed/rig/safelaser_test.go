package rig

import (
	"cmp"
	"context"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

// fixedModule is a laser whose power is whatever its monitor last read.
type fixedModule struct {
	drivers.LaserReader
	drivers.LaserStatus
}

func (*fixedModule) String() string                       { return "module" }
func (*fixedModule) Locked(context.Context) (bool, error) { return true, nil }
func (m *fixedModule) Halt() error                        { return m.Enable(context.Background(), false) }

func (m *fixedModule) Status(context.Context) (drivers.LaserStatus, error) { return m.LaserStatus, nil }

func (m *fixedModule) Enable(_ context.Context, on bool) error {
	m.On = on
	return nil
}

func TestALaggingMonitorDoesNotHideAFixedPower(t *testing.T) {
	module := &fixedModule{LaserStatus: drivers.LaserStatus{Power: drivers.Dark}}
	l := &safeLaser{LaserReader: module, traits: drivers.Traits{FixedPower: true}}
	if err := l.Enable(t.Context(), true); err != nil {
		t.Fatal(err)
	}
	if locked, err := l.Locked(t.Context()); !locked || err != nil {
		t.Fatal(locked, err)
	}
	module.Power = 3 * drivers.DBm
	err := cmp.Or(l.check(), l.check())
	if err == nil || !strings.Contains(err.Error(), "its fixed power, 3dBm, is above the ceiling") || module.On {
		t.Errorf("got %v, and on is %v", err, module.On)
	}
}
