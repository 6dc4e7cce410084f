package testbed

import (
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/internal/recorder"
	"github.com/ponbench/ponbench/testbed/trace"
)

// input is where a run's packets come from: a stream, or else generators.
type input struct {
	next  func() (trace.Packet, error)
	trace *trace.Reader
}

func openInput(c *config.Config, arrivals func() (trace.Packet, error)) (*input, error) {
	if arrivals != nil || c.Trace.File == "" {
		return &input{next: arrivals}, nil
	}
	r, err := trace.Open(c.Trace, c.TraceNetwork())
	if err != nil {
		return nil, config.Invalid(err)
	}
	return &input{next: r.Next, trace: r}, nil
}

func (in *input) isStream() bool { return in.next != nil }

func (in *input) source(c *config.Config, r *recorder.Recorder) traffic.Source {
	if in.isStream() {
		return traffic.Stream(c, in.next, r.Arrival)
	}
	return traffic.Generate(c)
}

// peakRate returns record.Manifest.PeakRate.
func (in *input) peakRate(c *config.Config) drivers.Rate {
	if in.isStream() || !c.UsesPareto() {
		return 0
	}
	return drivers.Rate(math.Round(slices.Min(c.PeakRates())))
}

func (in *input) notes() []string {
	if in.trace == nil {
		return nil
	}
	return in.trace.Notes()
}

func (in *input) close() {
	if in.trace != nil {
		_ = in.trace.Close() // only read
	}
}
