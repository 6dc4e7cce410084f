// Package emulator holds what the instrument emulators share: the optics
// behind them, the ports and buses in front of them, and injectable faults.
package emulator

import "github.com/ponbench/ponbench/drivers"

// Source is the light behind a laser emulator. The emulator calls it as it
// accepts each command, so that the light's timing depends on the command's
// time alone.
type Source interface {
	// Tune moves to f, dark on the way, and returns how long that takes.
	Tune(f drivers.Frequency) drivers.Time
	// Emit switches the output, and returns how long light takes to be stable.
	Emit(on bool) drivers.Time
	SetPower(p drivers.Power)
}

// Fabric is the optical paths behind a switch emulator.
type Fabric interface {
	// Connect leads input to output, and returns how long light takes to settle.
	Connect(input, output int) drivers.Time
	Disconnect(input int)
}

// Detector is the light behind a receiver emulator.
type Detector interface {
	// Power is the light arriving now.
	Power() drivers.Power
	// Reset releases a latched signal-detect.
	Reset()
}

// EdgeSource is the signal-detect lines behind a timestamper emulator.
type EdgeSource interface {
	// Edges appends the edges up to now that it has not yet returned, each
	// receiver's in time order, on the bench's clock.
	Edges(dst []drivers.Edge) []drivers.Edge
}

// Stopwatch is the start and stop inputs behind an interval timer's emulator.
type Stopwatch interface {
	// Lap returns the latest start, and the first stop after it. Either is
	// drivers.Never until it has happened.
	Lap() (start, stop drivers.Time)
}
