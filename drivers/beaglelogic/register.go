package beaglelogic

import (
	"context"
	"fmt"
	"net"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/hostport"
)

const usualPort = "5555"

func init() {
	drivers.Register(drivers.Driver{
		Name:    "beaglelogic",
		Role:    drivers.RoleAnalyser,
		Summary: "a BeagleBone with BeagleLogic, through its TCP server",
		New:     func() drivers.Options { return &benchOptions{Rate: defaultRate} },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port    string             `yaml:"port"`
	Rate    drivers.SampleRate `yaml:"rate"`
	Timeout drivers.Time       `yaml:"timeout"`
}

func (o *benchOptions) Check() error {
	if _, err := exactRate(o.Rate); err != nil {
		return &drivers.OptionError{Key: "rate", Err: err}
	}
	_, err := hostport.Parse(o.Port, usualPort)
	return err
}

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	address, err := hostport.Parse(o.Port, usualPort)
	if err != nil {
		return nil, err
	}
	for _, channel := range host.Channels {
		if channel >= channels {
			return nil, fmt.Errorf("beaglelogic has no channel %d: they run from 0 to %d", channel, channels-1)
		}
	}
	dial := func(ctx context.Context) (net.Conn, error) { return host.Dial(ctx, address) }
	return New(ctx, dial, Opts{
		Name:     host.Name,
		Rate:     o.Rate,
		Channels: drivers.WordOf(host.Channels...),
		Timeout:  o.Timeout.Duration(),
	})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.Serial(beaglelogicemu.New(beaglelogicemu.Opts{Probes: s.Probes, Seed: s.Seed}))
	return nil
}

func (*benchOptions) Variants() []string { return []string{"beaglelogic", "empty-capture"} }

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	board := beaglelogicemu.New(beaglelogicemu.Opts{})
	board.Inject(emulator.VariantFaults(o.Variant))
	return board
}
