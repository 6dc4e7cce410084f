package paper

import (
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// Findings is what a study measured.
type Findings struct {
	result   *sweep.Result
	searches *sweep.Result
}

// Panel is throughput against load, on one of the paper's networks.
type Panel struct {
	// Receivers and GroupSize are the paper's R and N.
	Receivers, GroupSize int
	// ONURate is each ONU's share of the capacity.
	ONURate drivers.Rate
	Backend config.Backend
	// Loads are nominal, and rise.
	Loads []float64
	// Curves begins with CEVF's.
	Curves []Curve
	// Bound gives the paper's bound on throughput at an offered load, both in percent.
	Bound func(offeredPct float64) float64
}

// Curve is a scheduler on an architecture, with a cell for each of its panel's loads.
type Curve struct {
	Name  string
	Cells []sweep.Cell
}

// Figures returns the panels of the paper's three figures. Each figure is for
// one number of receivers, and has a panel for each size of group.
func (f *Findings) Figures() [][]Panel {
	figures := make([][]Panel, len(receiverCounts))
	for i, receivers := range receiverCounts {
		for _, n := range networks(receivers) {
			figures[i] = append(figures[i], f.panel(n))
		}
	}
	return figures
}

func (f *Findings) panel(n network) Panel {
	c := &f.result.Grid.Config
	p := Panel{
		Receivers: n.receivers,
		GroupSize: n.groupSize,
		ONURate:   c.LineRate * drivers.Rate(n.receivers) / onus,
		Backend:   c.Backend,
		Bound:     func(offeredPct float64) float64 { return f.bound(n, offeredPct) },
	}
	for step := range steps {
		p.Loads = append(p.Loads, nominalLoad(step))
	}
	for _, s := range schemes {
		p.Curves = append(p.Curves, Curve{s.name, f.curve(n, s)})
	}
	return p
}

// A curve is the cells of one scheme on one network, by rising load.
type curve []sweep.Cell

// curve follows the order of the grid's axes: network, scheme, load.
func (f *Findings) curve(n network, s scheme) curve {
	number := slices.Index(networks(receiverCounts...), n)*len(schemes) + slices.Index(schemes, s)
	return f.result.Cells[number*steps : (number+1)*steps]
}

func (c curve) at(load float64) *sweep.Cell { return &c[int(math.Round(load*steps))-1] }

func (c curve) throughput(load float64) float64 { return c.at(load).ThroughputPct.Mean }

// bound takes a load beyond 1, which a finite run may offer, as 1.
func (f *Findings) bound(n network, offeredPct float64) float64 {
	pct, _ := bound(&f.result.Grid.Config, n.groupSize, min(offeredPct/100, 1)) // New has checked its limits
	return pct
}
