package config

import (
	"cmp"
	"slices"
)

// ParetoStart says in which state the Pareto sources begin a run.
type ParetoStart string

// The kinds of ParetoStart. Load gives SteadyStart. Left empty, as in the
// records of the first release, it is FreshStart.
const (
	// SteadyStart begins each source as if it had always run, so that a run of
	// any length offers its load on average.
	SteadyStart ParetoStart = "steady"
	// FreshStart begins each source with a pause. A short run then offers less than its load.
	FreshStart ParetoStart = "fresh"
)

// UsesPareto reports whether any of the traffic comes from Pareto sources.
func (c *Config) UsesPareto() bool {
	isPareto := func(class Class) bool { return class.Traffic == Pareto }
	return c.Trace.File == "" && slices.ContainsFunc(c.ResolvedClasses(), isPareto)
}

// PeakRates returns each ONU's rate while its Pareto sources are on, in bits per second.
func (c *Config) PeakRates() []float64 {
	evenShare := float64(c.Capacity()) / float64(c.ONUs())
	rates := c.MeanRates()
	for onu, mean := range rates {
		rates[onu] = float64(c.PeakRate)
		if c.PeakRate == Auto {
			rates[onu] = max(evenShare, mean)
		}
	}
	return rates
}

func (c *Config) checkParetoStart() error {
	return oneOf(c, "pareto_start", cmp.Or(c.ParetoStart, FreshStart), SteadyStart, FreshStart)
}
