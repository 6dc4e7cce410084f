package drivers_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	_ "github.com/ponbench/ponbench/drivers/all"
	"github.com/ponbench/ponbench/drivers/emulator"
)

type noOptions struct{}

func (noOptions) Open(context.Context, *drivers.Host) (drivers.Device, error) {
	return nil, drivers.ErrUnsupported
}

func TestRegisterRefusesAFaultyDriver(t *testing.T) {
	pointer := func() drivers.Options { return new(noOptions) }
	value := func() drivers.Options { return noOptions{} }
	for says, d := range map[string]drivers.Driver{
		"registered twice":          {Name: "itla", Role: drivers.RoleLaser, New: pointer},
		"a name must match":         {Name: "My Laser", Role: drivers.RoleLaser, New: pointer},
		"the roles are":             {Name: "mine", New: pointer},
		"New is nil":                {Name: "mine", Role: drivers.RoleLaser},
		"not a pointer to a struct": {Name: "mine", Role: drivers.RoleLaser, New: value},
	} {
		t.Run(says, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, says) {
					t.Errorf("it panics with %s", got)
				}
			}()
			drivers.Register(d)
		})
	}
}

func TestEveryBuiltInDriverHasASummaryAndAnEmulator(t *testing.T) {
	if len(drivers.All()) == 0 {
		t.Fatal("none is registered")
	}
	for _, d := range drivers.All() {
		if _, emulated := d.New().(emulator.Emulated); !emulated || d.Summary == "" || !d.BuiltIn() {
			t.Errorf("%s %s: emulated is %v, built in %v, and the summary %q",
				d.Role, d.Name, emulated, d.BuiltIn(), d.Summary)
		}
	}
}
