package santec

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "santec",
		Role:    drivers.RoleLaser,
		Summary: "Santec TSL tunable lasers",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	drivers.SerialLink
	Commands   string `yaml:"commands"`
	Terminator string `yaml:"terminator"`
}

var terminatorsByName = map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n"}

func (o *benchOptions) Check() error {
	return cmp.Or(
		drivers.CheckWord("commands", o.Commands, "two-letter", "scpi"),
		drivers.CheckWord("terminator", o.Terminator, "cr", "lf", "crlf"),
	)
}

func (o *benchOptions) opts(host *drivers.Host) Opts {
	return Opts{
		Commands:    Commands(o.Commands),
		Terminator:  terminatorsByName[o.Terminator],
		Timeout:     o.Timeout.Duration(),
		BusyTimeout: host.LockLimit.Duration(),
	}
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

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	opts := santecemu.Opts{
		Source:     s.Source,
		Serial:     fmt.Sprint("EMU", s.Index),
		Terminator: terminatorsByName[o.Terminator],
	}
	if o.Commands == "scpi" {
		opts.Model = santecemu.TSL570
	}
	s.Serial(santecemu.New(opts))
	return nil
}

func (*benchOptions) Variants() []string {
	return []string{
		"tsl-550", "tsl-550-scpi", "tsl-570", "tsl-570-legacy", "tsl-710", "interlocked", "manual-power", "live-power",
	}
}

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	models := map[string]santecemu.Model{
		"tsl-550-scpi":   santecemu.TSL550SCPI,
		"tsl-570":        santecemu.TSL570,
		"tsl-570-legacy": santecemu.TSL570Legacy,
		"tsl-710":        santecemu.TSL710,
	}
	return santecemu.New(santecemu.Opts{
		Source:      o.Delays,
		Serial:      o.Serial,
		Model:       models[o.Variant],
		Interlock:   o.Variant == "interlocked",
		ManualPower: o.Variant == "manual-power",
		LivePower:   o.Variant == "live-power",
	})
}
