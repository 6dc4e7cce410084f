package sim

import (
	"math/rand/v2"

	"github.com/ponbench/ponbench/drivers"
)

// jitter is normal noise for the edges of light. It is drawn in batches, which is quicker.
type jitter struct {
	rng       *rand.Rand
	deviation drivers.Time
	batch     [64]drivers.Time
	left      int
}

func (j *jitter) next() drivers.Time {
	if j.left == 0 {
		j.draw()
	}
	j.left--
	return j.batch[j.left]
}

// draw fills the batch from its end, where next begins.
func (j *jitter) draw() {
	for i := len(j.batch) - 1; i >= 0; i-- {
		j.batch[i] = drivers.Time(j.rng.NormFloat64() * float64(j.deviation))
	}
	j.left = len(j.batch)
}
