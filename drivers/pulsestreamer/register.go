package pulsestreamer

import (
	"context"
	"net"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/hostport"
	"github.com/ponbench/ponbench/drivers/pulsestreamer/pulsestreameremu"
)

const usualPort = "8050"

func init() {
	drivers.Register(drivers.Driver{
		Name:    "pulsestreamer",
		Role:    drivers.RoleSequencer,
		Summary: "Swabian Instruments Pulse Streamer 8/2",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port    string       `yaml:"port"`
	Timeout drivers.Time `yaml:"timeout"`
}

func (o *benchOptions) Check() error {
	_, err := hostport.Parse(o.Port, usualPort)
	return err
}

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	address, err := hostport.Parse(o.Port, usualPort)
	if err != nil {
		return nil, err
	}
	dial := func(ctx context.Context) (net.Conn, error) { return host.Dial(ctx, address) }
	return New(ctx, dial, Opts{Name: host.Name, Host: address, Dark: host.DarkWord, Timeout: o.Timeout.Duration()})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.Serial(pulsestreameremu.New(pulsestreameremu.Opts{Outputs: s.Outputs}))
	return nil
}

func (*benchOptions) Variants() []string { return []string{"8-2", "old-firmware", "cut-upload"} }

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	streamer := pulsestreameremu.New(pulsestreameremu.Opts{Serial: o.Serial})
	streamer.Inject(emulator.VariantFaults(o.Variant))
	return streamer
}
