package traffic

import (
	"math/rand/v2"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// endOfTime is later than any run, and far from overflow.
const endOfTime = float64(drivers.Never / 4)

// Generate returns the generated traffic that c describes.
func Generate(c *config.Config) Source {
	classes := c.ResolvedClasses()
	peaks := c.PeakRates()
	rates := c.MeanRates()
	all := make(generators, len(rates)*len(classes))
	for k, class := range classes {
		sizes := newSizeMix(class.PacketMix)
		for onu, rate := range rates {
			g := &all[onu*len(classes)+k]
			// Each queue has random numbers of its own, so that no class changes another's arrivals.
			sequence := uint64(k)<<48 | 1<<32 | uint64(onu)
			*g = generator{kind: class.Traffic, sizes: sizes, state: *rand.NewPCG(uint64(c.Seed), sequence)}
			g.rng = rand.New(&g.state)
			share := *class.Share
			g.start(share*rate, share*peaks[onu], c)
		}
	}
	return all
}

type generators []generator

func (all generators) Admit(queue int, until drivers.Time, q *Queue) {
	g := &all[queue]
	for g.next.Arrived <= until {
		q.offer(g.next)
		g.advance()
	}
	q.quietUntil = g.next.Arrived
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

// A generator is one queue's traffic. Its float times are picoseconds.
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

// start takes rates in bits per second.
func (g *generator) start(rate, peak float64, c *config.Config) {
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
		g.on = pareto{least: 1, shape: c.OnShape}
		g.off = pareto{least: 1, shape: c.OffShape}
		meanOn := g.on.mean() * g.sizes.mean * g.perByte
		// The source must be on for the share rate/peak of the time.
		g.off.least = meanOn * (peak/rate - 1) / g.off.mean()
		if c.ParetoStart == config.SteadyStart {
			phase = g.startSteady(rate / peak)
		} else {
			phase = g.startFresh()
		}
	}
	g.arriveAfter(phase, g.sizes.draw(g.rng))
}

// startSteady joins a source that is on for a share of the time, at a random
// instant. It returns the time to the first packet.
func (g *generator) startSteady(onShare float64) float64 {
	// A packet arrives when its last bit has.
	packetTime := g.sizes.mean * g.perByte
	if g.rng.Float64() < onShare {
		g.onLeft = 1 + g.on.drawRest(g.rng) // with the packet under way
		return g.rng.Float64() * packetTime
	}
	carried := g.rng.Float64()
	g.onLeft = carried + g.on.draw(g.rng)
	return g.off.drawRest(g.rng) + packetTime
}

// startFresh begins with part of a pause, and returns that.
func (g *generator) startFresh() float64 {
	g.onLeft = g.on.draw(g.rng)
	return g.rng.Float64() * g.off.draw(g.rng)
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

func newSizeMix(choices []config.PacketShare) *sizeMix {
	m := &sizeMix{choices: choices}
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
