package traffic

import (
	"math"
	"math/rand/v2"
)

// pareto is a Pareto distribution.
type pareto struct{ least, shape float64 }

func (p pareto) mean() float64 { return p.least * p.shape / (p.shape - 1) }

func (p pareto) draw(rng *rand.Rand) float64 { return p.least * math.Exp(rng.ExpFloat64()/p.shape) }

// drawRest draws what is left of the period under way at a random instant. Long
// periods are the likelier to be under way, so the density of the rest is the
// tail of p over its mean: flat up to least, and beyond that a Pareto tail whose
// shape is lower by 1. The part beyond has the weight 1/shape.
func (p pareto) drawRest(rng *rand.Rand) float64 {
	if rng.Float64() >= 1/p.shape {
		return rng.Float64() * p.least
	}
	return pareto{least: p.least, shape: p.shape - 1}.draw(rng)
}
