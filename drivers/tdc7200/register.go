package tdc7200

import (
	"cmp"
	"context"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/tdc7200/tdc7200emu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "tdc7200",
		Role:    drivers.RoleTimer,
		Summary: "the TI TDC7200 time-to-digital converter on SPI",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Port         string       `yaml:"port"`
	Timeout      drivers.Time `yaml:"timeout"`
	Enable       drivers.Pin  `yaml:"enable"`
	ClockHz      int64        `yaml:"clock_hz"`
	Mode         int          `yaml:"mode"`
	Range        drivers.Time `yaml:"range"`
	StartFalling bool         `yaml:"start_falling"`
	StopFalling  bool         `yaml:"stop_falling"`
}

func (o *benchOptions) Check() error {
	return cmp.Or(drivers.CheckRange("mode", o.Mode, 0, 2), drivers.CheckRange("clock_hz", o.ClockHz, 0, 16e6))
}

func (o *benchOptions) reference() physic.Frequency {
	return physic.Frequency(o.ClockHz) * physic.Hertz
}

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	port, err := host.SPI(o.Port)
	if err != nil {
		return nil, err
	}
	return New(port, Opts{
		Name:         "tdc7200 " + host.Name,
		Enable:       host.Line(o.Enable),
		Reference:    o.reference(),
		Mode:         o.Mode,
		Range:        o.Range,
		Timeout:      o.Timeout,
		StartFalling: o.StartFalling,
		StopFalling:  o.StopFalling,
	})
}

func (o *benchOptions) Emulate(s *emulator.Socket) error {
	emulated := tdc7200emu.New(s.Stopwatch, tdc7200emu.Opts{
		Reference:    o.reference(),
		HasEnable:    !o.Enable.IsZero(),
		StartFalling: o.StartFalling,
		StopFalling:  o.StopFalling,
		Clock:        s.Clock,
	})
	s.SPI(emulated.SPI)
	s.Line(o.Enable, emulated.Enable)
	return nil
}
