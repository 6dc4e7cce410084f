// Package register adds the driver gpio. It is apart from package gpioedge,
// which the emulator imports.
package register

import (
	"context"
	"fmt"

	"periph.io/x/conn/v3/gpio"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
)

func init() {
	drivers.Register(drivers.Driver{
		Name:    "gpio",
		Role:    drivers.RoleTimestamper,
		Summary: "the Linux kernel's stamps of edges on GPIO pins",
		New:     func() drivers.Options { return new(benchOptions) },
	})
}

// inputPorts is drivers.Ports that can watch pins, as a rig's can. Package
// drivers cannot say so itself, since package gpioedge imports it.
type inputPorts interface {
	Inputs(pins []drivers.Pin, pull gpio.Pull) (gpioedge.Queue, error)
}

// inputConnectors is the counterpart of inputPorts among emulator.Connectors.
type inputConnectors interface {
	Inputs(queue *gpioedgeemu.Queue)
}

// benchOptions is the driver's keys in a bench file.
type benchOptions struct {
	Pull       string       `yaml:"pull"`
	Resolution drivers.Time `yaml:"resolution"`
	Spacing    drivers.Time `yaml:"spacing"`
	Latency    drivers.Time `yaml:"latency"`
}

var pulls = map[string]gpio.Pull{"": gpio.PullNoChange, "up": gpio.PullUp, "down": gpio.PullDown, "none": gpio.Float}

func (*benchOptions) Traits() drivers.Traits { return drivers.Traits{DetectPins: true} }

func (o *benchOptions) Check() error { return drivers.CheckWord("pull", o.Pull, "up", "down", "none") }

func (o *benchOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	ports, ok := host.Ports.(inputPorts)
	if !ok {
		return nil, fmt.Errorf("GPIO inputs: %w", drivers.ErrUnsupported)
	}
	queue, err := ports.Inputs(host.Network.Detects, pulls[o.Pull])
	if err != nil {
		return nil, err
	}
	return gpioedge.New(queue, gpioedge.Opts{
		Name:   host.Name,
		Inputs: inputs(host.Network),
		Clock:  host.Clock,
		Limits: drivers.EdgeLimits{Resolution: o.Resolution, Spacing: o.Spacing, Latency: o.Latency},
	})
}

func (*benchOptions) Emulate(s *emulator.Socket) error {
	connectors, ok := s.Connectors.(inputConnectors)
	if !ok {
		return fmt.Errorf("GPIO inputs: %w", drivers.ErrUnsupported)
	}
	const threadDelay = 10 * drivers.Microsecond // assumed of a Raspberry Pi
	opts := gpioedgeemu.Opts{Inputs: inputs(s.Network), ThreadDelay: threadDelay, Seed: s.Seed}
	connectors.Inputs(gpioedgeemu.New(s.Edges, opts))
	return nil
}

func inputs(n drivers.Network) []gpioedge.Input {
	var all []gpioedge.Input
	for i, pin := range n.Detects {
		all = append(all, gpioedge.Input{Receiver: i, ActiveLow: pin.ActiveLow})
	}
	return all
}
