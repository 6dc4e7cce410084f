package itla

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "itla",
		Role:    drivers.RoleLaser,
		Summary: "OIF ITLA and micro-ITLA tunable lasers",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	drivers.SerialLink
}

func (o *benchOptions) opts(host *drivers.Host) Opts {
	return Opts{Timeout: o.Timeout.Duration(), BusyTimeout: host.LockLimit.Duration()}
}

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return nil, err
	}
	return New(ctx, port, o.opts(host))
}

func (o *benchOptions) Peek(ctx context.Context, host *drivers.Host) (drivers.LaserStatus, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return drivers.LaserStatus{}, err
	}
	return Peek(ctx, port, o.opts(host))
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.Serial(itlaemu.New(itlaemu.Opts{Source: s.Source, Serial: fmt.Sprint("EMU", s.Index)}))
	return nil
}

func (*benchOptions) Variants() []string { return []string{"01.3", "01.2", "strict"} }

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	return itlaemu.New(itlaemu.Opts{
		Source:    o.Delays,
		Serial:    o.Serial,
		Version12: o.Variant == "01.2",
		Strict:    o.Variant == "strict",
	})
}
