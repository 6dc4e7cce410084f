package sigrok

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/child"
	"github.com/ponbench/ponbench/drivers/emulator"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "sigrok",
		Role:    drivers.RoleAnalyser,
		Summary: "FX2 boards, DSLogic and other analysers that sigrok-cli can stream",
		New: func() drivers.Options {
			return &benchOptions{Device: "fx2lafw", Rate: 24 * drivers.Megasamples}
		},
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Device   string             `yaml:"device"`
	Conn     string             `yaml:"conn"`
	Rate     drivers.SampleRate `yaml:"rate"`
	Settings map[string]string  `yaml:"settings"`
	Timeout  drivers.Time       `yaml:"timeout"`
}

func (o *benchOptions) opts() Opts {
	return Opts{Device: o.Device, Conn: o.Conn, Rate: o.Rate, Settings: o.Settings, Timeout: o.Timeout.Duration()}
}

func (o *benchOptions) Check() error { return o.opts().check() }

func (o *benchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	for _, channel := range host.Channels {
		if channel >= wordBits {
			return nil, fmt.Errorf("channel %d cannot be read: use channels 0 to %d", channel, wordBits-1)
		}
	}
	opts := o.opts()
	opts.Name = host.Name
	opts.Channels = drivers.WordOf(host.Channels...)
	opts.Run = host.Run
	return New(ctx, opts)
}

// emulatedBlock brings samples about as promptly as a USB analyser does.
const emulatedBlock = 256 << 10

// Emulate has the real sigrok-cli capture from an emulated BeagleLogic, in
// place of whichever analyser the bench file names.
func (o *benchOptions) Emulate(s *emulator.Socket) error {
	board := beaglelogicemu.New(beaglelogicemu.Opts{
		Probes:  s.Probes,
		Seed:    s.Seed,
		Block:   emulatedBlock,
		AnyRate: true,
	})
	address, err := s.Loopback(board)
	if err != nil {
		return err
	}
	named := o.opts()
	standIn := Opts{Device: "beaglelogic", Conn: "tcp-raw/" + strings.Replace(address, ":", "/", 1), Rate: o.Rate}
	s.Program(func(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
		args = slices.Clone(args)
		for i, arg := range args {
			switch arg {
			case named.driverArgument():
				args[i] = standIn.driverArgument()
			case named.configArgument():
				args[i] = standIn.configArgument()
			}
		}
		return child.Run(ctx, program, args, stdin, stdout, stderr)
	})
	return nil
}
