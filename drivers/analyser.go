package drivers

import "context"

// SampleRate is a number of samples per second.
type SampleRate int64

// Megasamples is a million samples per second, which is written 1MHz.
const Megasamples SampleRate = 1e6

var sampleRateScale = scale{
	quantity: "sample rate", example: "50MHz",
	units:   []unit{{"Hz", 1}, {"kHz", 1e3}, {"MHz", 1e6}, {"GHz", 1e9}},
	aliases: []unit{{"S/s", 1}, {"kS/s", 1e3}, {"MS/s", 1e6}, {"GS/s", 1e9}},
}

// Time returns how long n samples take, rounded down.
func (r SampleRate) Time(n int64) Time { return Time(mulDiv(uint64(n), uint64(Second), uint64(r))) }

// Samples returns the whole samples that fit in t.
func (r SampleRate) Samples(t Time) int64 { return mulDiv(uint64(t), uint64(r), uint64(Second)) }

// Period returns the time between two samples, rounded up. The rate must be positive.
func (r SampleRate) Period() Time { return (Second + Time(r) - 1) / Time(r) }

// String prints r exactly, such as 50MHz.
func (r SampleRate) String() string { return sampleRateScale.format(int64(r)) }

// MarshalText is String.
func (r SampleRate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a rate such as 50MHz or 24 MS/s.
func (r *SampleRate) UnmarshalText(text []byte) error { return parse(r, &sampleRateScale, text) }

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
