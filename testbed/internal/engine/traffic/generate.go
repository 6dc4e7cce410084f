package traffic

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// endOfTime is later than any run, and far from overflow.
const endOfTime = float64(drivers.Never / 4)

// Generate returns the generated traffic that c describes.
func Generate(c *config.Config) Source {
	sizes := newSizeMix(c)
	share := float64(c.Capacity()) / float64(c.ONUs())
	all := make(generators, c.ONUs())
	for onu, rate := range c.MeanRates() {
		g := &all[onu]
		*g = generator{kind: c.Traffic, sizes: sizes, state: *rand.NewPCG(uint64(c.Seed), 1<<32|uint64(onu))}
		g.rng = rand.New(&g.state)
		peak := float64(c.PeakRate)
		if c.PeakRate == config.Auto {
			peak = max(share, rate)
		}
		g.start(rate, peak, c.OnShape, c.OffShape)
	}
	return all
}

type generators []generator

func (all generators) Admit(onu int, until drivers.Time, q *Queue) {
	for g := &all[onu]; g.next.Arrived <= until; g.advance() {
		q.offer(g.next)
	}
}

func (all generators) Next() drivers.Time {
	first := drivers.Never
	for i := range all {
		first = min(first, all[i].next.Arrived)
	}
	return first
}

func (generators) Err() error { return nil }

func (all generators) Fork() Source {
	fork := slices.Clone(all)
	for i := range fork {
		fork[i].rng = rand.New(&fork[i].state)
	}
	return fork
}

// A generator is one ONU's traffic. Its float times are picoseconds.
type generator struct {
	next Packet
	// rng draws from state.
	state   rand.PCG
	rng     *rand.Rand
	sizes   *sizeMix
	perByte float64
	// onLeft is the packets left in this on period. Its fraction carries
	// over, so that the mean is exact.
	onLeft   float64
	on, off  pareto
	kind     config.Traffic
	isPareto bool
}

// pareto is a Pareto distribution.
type pareto struct{ least, shape float64 }

func (p pareto) mean() float64 { return p.least * p.shape / (p.shape - 1) }

func (p pareto) draw(rng *rand.Rand) float64 { return p.least * math.Exp(rng.ExpFloat64()/p.shape) }

// start takes rates in bits per second.
func (g *generator) start(rate, peak, onShape, offShape float64) {
	if rate == 0 {
		g.next.Arrived = drivers.Never
		return
	}
	g.perByte = 8 * float64(drivers.Second) / rate
	// The ONUs start out of step with each other.
	phase := g.rng.Float64() * g.perByte * g.sizes.mean
	g.isPareto = g.kind == config.Pareto && peak > rate
	if g.isPareto {
		g.perByte *= rate / peak
		g.on, g.off = pareto{least: 1, shape: onShape}, pareto{least: 1, shape: offShape}
		meanOn := g.on.mean() * g.sizes.mean * g.perByte
		// The source must be on for the share rate/peak of the time.
		g.off.least = meanOn * (peak/rate - 1) / g.off.mean()
		g.onLeft = g.on.draw(g.rng)
		phase = g.rng.Float64() * g.off.draw(g.rng)
	}
	g.arriveAfter(phase, g.sizes.draw(g.rng))
}

func (g *generator) advance() {
	size := g.sizes.draw(g.rng)
	gap := float64(size) * g.perByte
	switch {
	case g.isPareto:
		g.onLeft--
		if g.onLeft < 1 {
			gap += g.off.draw(g.rng)
			g.onLeft += g.on.draw(g.rng)
		}
	case g.kind == config.Poisson:
		gap = g.rng.ExpFloat64() * g.sizes.mean * g.perByte
	}
	g.arriveAfter(gap, size)
}

func (g *generator) arriveAfter(gap float64, size drivers.Bytes) {
	if gap > endOfTime {
		gap = endOfTime
	}
	g.next = Packet{Arrived: g.next.Arrived + drivers.Time(gap+0.5), Size: size}
}

// sizeMix draws packet sizes.
type sizeMix struct {
	choices     []config.PacketShare
	total, mean float64
}

func newSizeMix(c *config.Config) *sizeMix {
	m := &sizeMix{choices: c.PacketMix}
	if len(m.choices) == 0 {
		m.choices = []config.PacketShare{{Size: c.PacketSize, Share: 1}}
	}
	for _, p := range m.choices {
		m.total += p.Share
		m.mean += p.Share * float64(p.Size)
	}
	m.mean /= m.total
	return m
}

func (m *sizeMix) draw(rng *rand.Rand) drivers.Bytes {
	if len(m.choices) > 1 {
		left := rng.Float64() * m.total
		for _, p := range m.choices[1:] {
			left -= p.Share
			if left < 0 {
				return p.Size
			}
		}
	}
	return m.choices[0].Size
}
