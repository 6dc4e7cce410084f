package dicon

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/dicon/diconemu"
	"github.com/ponbench/ponbench/drivers/emulator"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "dicon",
		Role:    drivers.RoleSwitch,
		Summary: "DiCon MEMS 1xN modules, one on each input",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Ports   []string     `yaml:"ports"`
	Baud    int          `yaml:"baud"`
	Timeout drivers.Time `yaml:"timeout"`
}

func (*benchOptions) Traits() drivers.Traits { return drivers.Traits{Selectors: true} }

func (o *benchOptions) CheckNetwork(n drivers.Network) error {
	if slices.Max(n.Inputs) >= len(o.Ports) {
		return drivers.BadOption("ports", "lists %d modules: list one for each input", len(o.Ports))
	}
	return nil
}

// Open tries every module, so that the error names each one that fails.
func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	bank := make(Bank, len(o.Ports))
	errs := make([]error, len(o.Ports))
	for i := range bank {
		bank[i], errs[i] = o.openModule(ctx, host, i)
	}
	return bank, errors.Join(errs...)
}

func (o *benchOptions) openModule(ctx context.Context, host *drivers.Host, i int) (*Dev, error) {
	port, err := host.Module(i, drivers.SerialLink{Port: o.Ports[i], Baud: o.Baud}, Baud)
	if err != nil {
		return nil, err
	}
	return New(ctx, port, Opts{Timeout: o.Timeout.Duration()})
}

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	for i := range o.Ports {
		opts := diconemu.Opts{Fabric: s.Fabric, Input: i, Outputs: s.SwitchSize(), Serial: fmt.Sprint("EMU", i)}
		s.Module(i, diconemu.New(opts))
	}
	return nil
}

func (*benchOptions) Variants() []string { return []string{"1x16", "echo", "stuck"} }

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	return diconemu.New(diconemu.Opts{
		Fabric: o.Delays,
		Serial: o.Serial,
		Echo:   o.Variant == "echo",
		Prompt: o.Variant == "echo",
		Stuck:  o.Variant == "stuck",
	})
}
