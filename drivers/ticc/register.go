package ticc

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "ticc",
		Role:    drivers.RoleTimer,
		Summary: "the TAPR TICC counter",
		New:     func() drivers.Options { return new(timerOptions) },
	})
	drivers.Register(drivers.Driver{
		Name:    "ticc",
		Role:    drivers.RoleTimestamper,
		Summary: "the TAPR TICC counter, for one receiver",
		New:     func() drivers.Options { return new(timestamperOptions) },
	})
}

// benchOptions is the keys of a bench file that both roles have.
type benchOptions struct {
	drivers.SerialLink
	Running bool `yaml:"running"`
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	opts := ticcemu.Opts{Edges: s.Edges, Stopwatch: s.Stopwatch, Clock: s.Clock, Firmware: ticcemu.Firmware2020}
	s.Serial(ticcemu.New(opts))
	return nil
}

func (*benchOptions) Variants() []string {
	return []string{"2017", "2020", "2025", "interval", "no-reference"}
}

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	firmwares := map[string]ticcemu.Firmware{"2020": ticcemu.Firmware2020, "2025": ticcemu.Firmware2025}
	return ticcemu.New(ticcemu.Opts{
		Serial:      o.Serial,
		Firmware:    firmwares[o.Variant],
		StartUp:     o.Delays.Start,
		Interval:    o.Variant == "interval",
		NoReference: o.Variant == "no-reference",
	})
}

type timerOptions struct {
	benchOptions
}

func (o *timerOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return nil, err
	}
	return NewTimer(ctx, port, Opts{Timeout: o.Timeout.Duration(), Running: o.Running})
}

type timestamperOptions struct {
	benchOptions
	Latency drivers.Time `yaml:"latency"`
}

func (*timestamperOptions) CheckNetwork(n drivers.Network) error {
	if n.Receivers > 1 {
		return drivers.BadOption("driver",
			"a TICC's two channels see one receiver's light come and go, and the bench has %d: use gpio", n.Receivers)
	}
	return nil
}

func (o *timestamperOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return nil, err
	}
	d, err := NewTimestamper(ctx, port, Opts{Clock: host.Clock, Latency: o.Latency.Duration(), Running: o.Running})
	if err != nil {
		return nil, err
	}
	if d.Limits().Latency == drivers.Never {
		return nil, fmt.Errorf("%v: firmware %s holds a lone edge back, so it is too slow for any experiment: "+
			"use gpio, or the 2020 firmware", d, d.Identity().Firmware)
	}
	return d, nil
}
