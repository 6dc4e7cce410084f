package scheduler

import (
	"fmt"
	"math"
	"slices"
)

const (
	maxBoundLimit  = 2_000
	maxBoundBuffer = 10_000_000

	// negligible is the probability below which a count of arrivals is left
	// out. That is what makes the chain banded.
	negligible = 1e-18
	// alike is the difference below which two probabilities differ by rounding alone.
	alike = 1e-14
)

// Bound returns the CEVF paper's throughput bound for limited grants, as a
// percentage of capacity. An ONU holds at most buffer packets, and may send
// limit of them in a cycle. From one cycle to the next its queue goes from B to
//
//	min(buffer, max(0, B + A - limit)),  A ~ Poisson(load² × limit)
//
// and the bound is 100 × load × (1 - P(B = buffer)) in the steady state.
//
// The limit may be from 1 to 2,000, the buffer from 1 to 10,000,000, and the
// load any finite number from 0. Above a load of 1 the formula falls to zero,
// and bounds nothing: it counts all of a cycle that ends full as lost.
func Bound(limit, buffer int, load float64) (throughputPct float64, err error) {
	switch {
	case limit < 1 || limit > maxBoundLimit:
		return 0, fmt.Errorf("a grant limit of %d packets is out of range: give from 1 to %d", limit, maxBoundLimit)
	case buffer < 1 || buffer > maxBoundBuffer:
		return 0, fmt.Errorf("a buffer of %d packets is out of range: give from 1 to %d", buffer, maxBoundBuffer)
	case !(load >= 0) || math.IsInf(load, 1):
		return 0, fmt.Errorf("a load of %v is out of range: give a finite number from 0, such as 0.8", load)
	}
	return (1 - fullShare(limit, buffer, load*load*float64(limit))) * load * 100, nil
}

// fullShare returns P(B = buffer): one over the mean number of cycles between
// two visits to the full buffer.
//
// It removes the levels of the queue one by one from the bottom, as in the
// elimination of Grassmann, Taksar and Heyman. Nothing is ever subtracted, so
// no digits cancel, and only the levels within one step are kept.
func fullShare(limit, buffer int, mean float64) float64 {
	const plenty = 1e3 * maxBoundLimit // arrivals that no limit drains
	fewest, arrivals := poisson(min(mean, plenty))
	down := limit - fewest
	switch up := len(arrivals) - 1 - down; {
	case up <= 0:
		return 0
	case down <= 0:
		return 1
	}

	l := newLadder(arrivals, down)
	// climbs holds, for each level within reach below, the mean number of cycles to rise above it.
	climbs := make([]float64, down)
	for level := 0; ; level++ {
		l.ascend(level)
		cycles := 1.0
		for i, visits := range l.row[:down] {
			cycles += visits * climbs[i]
		}
		if level == buffer {
			return 1 / cycles
		}
		// A level this hard to pass is met only on a downward drift, and the top is then never reached.
		if cycles*negligible*negligible > l.escape {
			return 0
		}
		climbs = append(climbs[1:], cycles/l.escape)
	}
}

// A ladder is the chain as seen from one level, with those below folded away.
type ladder struct {
	// steps holds the probability of each change of the queue, from -down upwards.
	steps []float64
	down  int
	// row has the layout of steps. Below the level it holds the probability of
	// a climb from there, and above it that of landing there, on the first
	// return to the level or beyond.
	row []float64
	// escape is the probability that this return lands beyond the level.
	escape float64
	// landings holds, for each level within reach below, where a climb from it first lands above it.
	landings [][]float64
	// steady counts the successive levels whose landings were alike.
	steady int
}

func newLadder(steps []float64, down int) *ladder {
	l := &ladder{steps: steps, down: down, row: make([]float64, len(steps))}
	for range down {
		l.landings = append(l.landings, make([]float64, len(steps)-1-down))
	}
	return l
}

// ascend moves to the next level. Far from the empty queue all levels look the
// same, and it has nothing left to do.
func (l *ladder) ascend(level int) {
	if l.steady > l.down {
		return
	}
	copy(l.row, l.steps)
	for i, landing := range l.landings {
		if level-l.down+i < 0 { // a queue stops at empty
			l.row[i], l.row[i+1] = 0, l.row[i]+l.row[i+1]
			continue
		}
		from, above := l.row[i], l.row[i+1:][:len(landing)]
		for j, p := range landing {
			above[j] += from * p
		}
	}

	landing := l.landings[0] // now out of reach
	l.steady++
	previous := slices.Clone(l.landings[l.down-1])
	copy(landing, l.row[l.down+1:])
	l.escape = normalise(landing)
	near := func(a, b float64) bool { return math.Abs(a-b) < alike }
	if level <= l.down || !slices.EqualFunc(landing, previous, near) {
		l.steady = 0
	}
	l.landings = append(l.landings[1:], landing)
}

// poisson returns the probabilities that are not negligible, and the count that the first belongs to.
func poisson(mean float64) (first int, probabilities []float64) {
	// Outwards from the mode, by ratios, which neither overflow nor underflow.
	first = int(mean)
	for p := 1.0; ; first-- {
		probabilities = append(probabilities, p)
		p *= float64(first) / mean
		if first == 0 || p < negligible {
			break
		}
	}
	slices.Reverse(probabilities)
	for p, count := 1.0, int(mean)+1; ; count++ {
		p *= mean / float64(count)
		if p < negligible {
			break
		}
		probabilities = append(probabilities, p)
	}
	normalise(probabilities)
	return first, probabilities
}

// normalise scales weights to sum to 1, and returns what they summed to.
func normalise(weights []float64) (sum float64) {
	for _, w := range weights {
		sum += w
	}
	for i := range weights {
		weights[i] /= sum
	}
	return sum
}
