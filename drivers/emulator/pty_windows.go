package emulator

import "errors"

// ServePTY fails, because Windows has no pseudo-terminals that pass for serial ports.
func ServePTY(Instrument, Faults) (*Server, error) {
	return nil, errors.New("emulator: Windows has no pseudo-terminals: serve on TCP instead")
}
