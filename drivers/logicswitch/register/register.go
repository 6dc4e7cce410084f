// Package register adds the driver logic. It is apart from package
// logicswitch, which the emulator imports.
package register

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/drivers/logicswitch/logicswitchemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "logic",
		Role:    drivers.RoleSwitch,
		Summary: "any switch that is driven by logic levels",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file. Without Paths, each input
// in turn has selects that count in binary.
type benchOptions struct {
	Selects  []drivers.Pin      `yaml:"selects"`
	Paths    []logicswitch.Path `yaml:"paths"`
	MinDwell drivers.Time       `yaml:"min_dwell"`
}

func (*benchOptions) Traits() drivers.Traits {
	return drivers.Traits{Fast: true, Selectors: true, PinMapped: true}
}

func (o *benchOptions) Check() error {
	if i := slices.IndexFunc(o.Selects, drivers.Pin.IsZero); i >= 0 {
		return drivers.BadOption(fmt.Sprintf("selects.%d", i), "needs a pin, such as gpiochip0:5")
	}
	for i, p := range o.Paths {
		if len(p.Select) != len(o.Selects) || strings.Trim(p.Select, "01-") != "" {
			return drivers.BadOption(fmt.Sprintf("paths.%d.select", i),
				"%q needs a 0, 1 or - for each of the %d selects", p.Select, len(o.Selects))
		}
	}
	return nil
}

func (o *benchOptions) CheckNetwork(n drivers.Network) error {
	if len(o.Paths) == 0 {
		if inputs, _ := o.binarySize(n); slices.Max(n.Inputs) >= inputs {
			return drivers.BadOption("selects", "are enough for %d inputs: list more", inputs)
		}
		return nil
	}
	for _, input := range n.Inputs {
		for output := range n.Receivers {
			leads := func(p logicswitch.Path) bool { return p.Input == input && p.Output == output }
			if !slices.ContainsFunc(o.Paths, leads) {
				return drivers.BadOption("paths", "input %d has no path to output %d", input, output)
			}
		}
	}
	return nil
}

// binarySize gives each input as many selects as it takes to number the outputs.
func (o *benchOptions) binarySize(n drivers.Network) (inputs, outputs int) {
	outputs = max(n.Wired, 2)
	return len(o.Selects) / bits.Len(uint(outputs-1)), outputs
}

func (o *benchOptions) pinMap(n drivers.Network) []logicswitch.Path {
	if len(o.Paths) > 0 {
		return o.Paths
	}
	return logicswitch.Binary(o.binarySize(n))
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	var selects []drivers.Line
	for _, pin := range o.Selects {
		selects = append(selects, host.Line(pin))
	}
	opts := logicswitch.Opts{Name: host.Name, Paths: o.pinMap(host.Network), MinDwell: o.MinDwell, Clock: host.Clock}
	return logicswitch.New(selects, opts)
}

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	opts := logicswitchemu.Opts{Paths: o.pinMap(s.Network)}
	for _, pin := range o.Selects {
		opts.ActiveLow = append(opts.ActiveLow, pin.ActiveLow)
	}
	for i, input := range logicswitchemu.New(s.Fabric, opts).Selects {
		s.Line(o.Selects[i], input)
	}
	return nil
}
