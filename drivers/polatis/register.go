package polatis

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "polatis",
		Role:    drivers.RoleSwitch,
		Summary: "Polatis matrix switches",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	drivers.SerialLink
	Shared bool         `yaml:"shared"`
	Pause  drivers.Time `yaml:"pause"`
}

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return nil, err
	}
	return New(ctx, port, Opts{Shared: o.Shared, Timeout: o.Timeout.Duration(), Pause: o.Pause.Duration()})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.Serial(polatisemu.New(polatisemu.Opts{Fabric: s.Fabric, Inputs: s.SwitchSize(), Outputs: s.SwitchSize()}))
	return nil
}

func (*benchOptions) Variants() []string { return []string{"16x16", "strict"} }

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	return polatisemu.New(polatisemu.Opts{Fabric: o.Delays, Serial: o.Serial, Strict: o.Variant == "strict"})
}
