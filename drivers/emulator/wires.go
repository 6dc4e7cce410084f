package emulator

import "github.com/ponbench/ponbench/drivers"

// Outputs is the wires behind a sequencer emulator.
type Outputs interface {
	// Drive puts each step's word on the wires for its hold, and leaves the last
	// word there. It does not wait: the light follows from the steps alone,
	// however busy the host is. An emulator calls it when a program has ended,
	// or been aborted, with what was played. With no steps it sets a level.
	Drive(steps []drivers.Step, last drivers.Word)
}

// Probes is the wires behind a logic analyser's emulator.
type Probes interface {
	// Take appends what the wires have carried since the last call, and returns
	// the level at which they now rest. It appends nothing while no program is
	// played, so the emulator fills such time with that level.
	Take(dst []drivers.Step) (steps []drivers.Step, resting drivers.Word)
}

// Attenuation is the light behind an attenuator's emulator.
type Attenuation interface {
	Attenuate(loss drivers.Decibels)
}

// Meter is the light behind a power meter's emulator.
type Meter interface {
	// Power is the light arriving now.
	Power() drivers.Power
}
