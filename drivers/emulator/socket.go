package emulator

import (
	"context"
	"io"

	"github.com/ponbench/ponbench/drivers"
)

// Emulated is the drivers.Options of a driver that works on an emulated bench.
type Emulated interface {
	// Emulate builds the instrument that the options describe, and plugs it in.
	Emulate(s *Socket) error
}

// Socket is the place of one instrument on an emulated bench: the optics
// behind it, and the connectors in front.
type Socket struct {
	Connectors
	// Index counts the instruments of a role, from 0.
	Index   int
	Clock   drivers.Clock
	Seed    uint64
	Network drivers.Network

	// Of the optics, only those of the instrument's role are set.
	Source      Source      // laser
	Fabric      Fabric      // switch
	Detector    Detector    // meter
	Attenuation Attenuation // attenuator
	Stopwatch   Stopwatch   // timer
	Edges       EdgeSource  // timestamper
	Outputs     Outputs     // sequencer
	Probes      Probes      // analyser
}

// Connectors has a counterpart for each method of drivers.Ports. Faults from
// the bench file are injected into all but Program.
type Connectors interface {
	// Serial plugs in an instrument that both Serial and Dial reach.
	Serial(instrument Instrument)
	// Loopback serves an instrument on a loopback TCP port, for a real program to
	// reach, and returns its host:port.
	Loopback(instrument Instrument) (string, error)
	Module(index int, instrument Instrument)
	SPI(port *SPI)
	I2C(bus *I2C)
	Program(run Program)
	// Line wires a pin among the options to an input. It ignores no pin, and a nil input.
	Line(pin drivers.Pin, input *Pin)
}

// Program stands in for a child process. It returns soon after ctx ends.
type Program func(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error

// StandAlone is the drivers.Options of a driver whose emulator can be served
// by itself, on a pseudo-terminal or a TCP port. Its methods are called on the defaults.
type StandAlone interface {
	// Variants names the emulator's models, firmwares and defects. The first is the default.
	Variants() []string
	// StandAlone returns an instrument that has just been powered up.
	StandAlone(o StandAloneOpts) Instrument
}

// StandAloneOpts describes an emulator that stands alone.
type StandAloneOpts struct {
	// Variant is one of Variants.
	Variant string
	// Serial is the serial number, or empty for the emulator's own.
	Serial string
	Delays Delays
}

// leastSwitchSize is that of a common serial switch.
const leastSwitchSize = 16

// SwitchSize returns how many inputs, and outputs, to give an emulated switch.
func (s *Socket) SwitchSize() int { return max(leastSwitchSize, s.Network.Ports, s.Network.Receivers) }
