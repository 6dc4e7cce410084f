package prawndo

import (
	"context"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "prawndo",
		Role:    drivers.RoleSequencer,
		Summary: "a Raspberry Pi Pico with the PrawnDO firmware",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct{ drivers.SerialLink }

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.Serial(o.SerialLink, Baud)
	if err != nil {
		return nil, err
	}
	return New(ctx, port, Opts{Dark: host.DarkWord, Timeout: o.Timeout.Duration()})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	s.Serial(prawndoemu.New(prawndoemu.Opts{Outputs: s.Outputs}))
	return nil
}

func (*benchOptions) Variants() []string {
	return []string{"pico1", "pico2", "old-firmware", "cut-upload"}
}

func (*benchOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	board := prawndoemu.New(prawndoemu.Opts{Pico2: o.Variant == "pico2"})
	board.Inject(emulator.VariantFaults(o.Variant))
	return board
}
