package drivers

import "context"

// AnalyserLimits says what an Analyser can capture.
type AnalyserLimits struct {
	// Channels is the number of inputs.
	Channels int
	// Period is the time between two samples, rounded up.
	Period Time
	// Longest is the longest span that Arm takes.
	Longest Time
}

// Analyser is a logic analyser. It samples its inputs on a clock of its own.
// Halt ends any capture.
type Analyser interface {
	Device
	Limits() AnalyserLimits
	// Arm begins a capture that has room for a span of time, and for the wait
	// until that begins. It returns once samples are being taken.
	Arm(ctx context.Context, span Time) error
	// Read waits a bounded time for more of the capture, and appends it to dst.
	// The holds of all steps since Arm add up to the time captured, and two steps
	// in a row may have the same word. Channels that the analyser was not opened
	// for read as low. Read returns io.EOF if the capture has ended by itself.
	Read(ctx context.Context, dst []Step) ([]Step, error)
	// Stop ends the capture, and drops what has not been read.
	Stop(ctx context.Context) error
}
