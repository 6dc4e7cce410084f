package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const (
	// maxLines is how many series a chart takes before the grid is split into facets.
	maxLines  = 7
	maxFacets = 12
)

// A scale lays out the points of a grid's axis along a chart's.
type scale struct {
	figure.Axis
	at      []float64
	numeric bool
}

func scaleOf(a sweep.Axis) scale {
	s := scale{Axis: figure.Axis{Label: strings.Join(a.Keys, ", ")}}
	if s.at, s.Unit = quantities(a.Points); s.at != nil {
		s.numeric, s.Label = true, a.Keys[0]
		s.Log = slices.Min(s.at) > 0 && slices.Max(s.at) > 30*slices.Min(s.at)
		return s
	}
	s.Min, s.Max = -0.5, float64(len(a.Points))-0.5
	for i, p := range a.Points {
		s.at, s.Ticks = append(s.at, float64(i)), append(s.Ticks, figure.Tick{At: float64(i), Label: strings.Join(p, ", ")})
	}
	return s
}

// quantities reads the first value of each point as a number of some unit, or
// returns nil if they are not all of one kind.
func quantities(points [][]string) (values []float64, unit string) {
	if times := parseAll[drivers.Time](points); times != nil {
		u := unitFor(drivers.Time(slices.Max(times)))
		return divide(times, float64(u.size)), u.name
	}
	if rates := parseAll[drivers.Rate](points); rates != nil {
		return divide(rates, 1e6), "Mb/s"
	}
	for _, p := range points {
		v, err := strconv.ParseFloat(p[0], 64)
		if err != nil {
			if values = parseAll[drivers.Bytes](points); values != nil {
				unit = "B"
			}
			return values, unit
		}
		values = append(values, v)
	}
	return values, ""
}

func parseAll[T ~int64, P interface {
	*T
	UnmarshalText([]byte) error
}](points [][]string) (values []float64) {
	for _, p := range points {
		var v T
		if P(&v).UnmarshalText([]byte(p[0])) != nil {
			return nil
		}
		values = append(values, float64(v))
	}
	return values
}

func divide(values []float64, by float64) []float64 {
	for i := range values {
		values[i] /= by
	}
	return values
}

// A facet is the cells that share a chart, and a curve those that share a line.
type (
	facet struct {
		name   string
		curves []*curve
	}
	curve struct {
		name  string
		cells []placedCell
	}
	placedCell struct {
		*sweep.Cell
		x float64
	}
)

// abscissa chooses the axis that runs across the charts: the load, or else the
// longest of numbers, or else the longest.
func abscissa(axes []sweep.Axis) (best int) {
	merit := func(a sweep.Axis) int {
		switch {
		case len(a.Points) > 1 && a.Keys[0] == "load":
			return math.MaxInt
		case len(a.Points) > 1 && scaleOf(a).numeric:
			return math.MaxInt/2 + len(a.Points)
		}
		return len(a.Points)
	}
	for i, a := range axes {
		if merit(a) > merit(axes[best]) {
			best = i
		}
	}
	return best
}

// arrange gives each combination of the other axes a curve. If that makes too
// many, only the first of them does, and the rest make facets.
func arrange(r *sweep.Result, across int, s scale) (facets []*facet) {
	axes := r.Grid.Axes
	crowded := len(r.Cells)/len(axes[across].Points) > maxLines
	lead := slices.IndexFunc(axes, func(a sweep.Axis) bool { return a.Keys[0] == "scheduler" })
	if lead < 0 || lead == across {
		if lead = 0; across == 0 {
			lead = 1
		}
	}
	for n := range r.Cells {
		cell := placedCell{Cell: &r.Cells[n]}
		var facetName, curveName []string
		values := cell.Values
		for i, a := range axes {
			point := values[:len(a.Keys)]
			switch values = values[len(a.Keys):]; {
			case i == across:
				cell.x = s.at[slices.IndexFunc(a.Points, func(p []string) bool { return slices.Equal(p, point) })]
			case crowded && i != lead:
				facetName = append(facetName, describe(a.Keys, point))
			default:
				curveName = append(curveName, describe(a.Keys, point))
			}
		}
		f := findOrAdd(&facets, &facet{name: strings.Join(facetName, ", ")}, func(f *facet) string { return f.name })
		c := findOrAdd(&f.curves, &curve{name: strings.Join(curveName, ", ")}, func(c *curve) string { return c.name })
		c.cells = append(c.cells, cell)
	}
	return facets
}

func findOrAdd[T any](list *[]*T, fresh *T, name func(*T) string) *T {
	if i := slices.IndexFunc(*list, func(item *T) bool { return name(item) == name(fresh) }); i >= 0 {
		return (*list)[i]
	}
	*list = append(*list, fresh)
	return fresh
}

// A measure is a figure of a cell that gets a chart.
type measure struct {
	title, caption string
	axis           figure.Axis
	of             func(*sweep.Cell) sweep.Estimate
}

func measuresOf(r *sweep.Result) []measure {
	shortest, longest := math.Inf(1), 0.0
	for _, c := range r.Cells {
		if c.DelayMeanUS.N > 0 {
			shortest, longest = min(shortest, c.DelayMeanUS.Mean), max(longest, c.DelayMeanUS.Mean)
		}
	}
	wide := longest > 10*shortest
	measures := []measure{
		{"Throughput", "Payload of the bursts seen intact, over the capacity of all receivers.",
			figure.Axis{Label: "Throughput", Unit: "% of capacity", FromZero: true}, func(c *sweep.Cell) sweep.Estimate { return c.ThroughputPct }},
		{"Mean delay", "Of delivered packets, in protocol time.",
			figure.Axis{Label: "Mean packet delay", Unit: "µs", Log: wide, FromZero: true}, func(c *sweep.Cell) sweep.Estimate { return c.DelayMeanUS }},
		{"p99 delay", "All but one in a hundred delivered packets took no longer.",
			figure.Axis{Label: "p99 packet delay", Unit: "µs", Log: wide, FromZero: true}, func(c *sweep.Cell) sweep.Estimate { return c.DelayP99US }},
	}
	if !slices.ContainsFunc(r.Cells, func(c sweep.Cell) bool { return c.Bursts.Damaged() > 0 }) {
		return measures
	}
	return append(measures, measure{"Damaged bursts", "Those that collided, were clipped or went missing, over all seeds.",
		figure.Axis{Label: "Bursts damaged", Unit: "%", FromZero: true}, func(c *sweep.Cell) sweep.Estimate {
			return sweep.Estimate{N: len(c.Runs), Mean: percentOf(c.Bursts.Damaged(), c.Bursts.Granted)}
		}})
}

func sweepCharts(r *sweep.Result) (pictures []picture, notes []string) {
	if len(r.Grid.Axes) == 0 {
		return nil, nil
	}
	across := abscissa(r.Grid.Axes)
	s := scaleOf(r.Grid.Axes[across])
	facets := arrange(r, across, s)
	if len(facets) > maxFacets {
		notes = []string{fmt.Sprintf("The charts show the first %d of %d combinations of settings. The table has them all.", maxFacets, len(facets))}
	}
	for _, m := range measuresOf(r) {
		for _, f := range facets[:min(len(facets), maxFacets)] {
			c := figure.Chart{Title: f.name, X: s.Axis, Y: m.axis}
			for _, curve := range f.curves {
				c.Series = append(c.Series, curve.series(m, s.numeric))
			}
			pictures = append(pictures, picture{"sweep-" + slug(m.title), c, m.title, m.caption})
		}
	}
	return pictures, notes
}

func (c *curve) series(m measure, joined bool) figure.Series {
	s := figure.Series{Name: c.name}
	if !joined {
		s.Shape = figure.Scatter
	}
	for _, cell := range c.cells {
		p := figure.Point{X: cell.x, Y: math.NaN()}
		if e := m.of(cell.Cell); e.N > 0 {
			p = figure.Around(cell.x, e.Mean, e.CI95)
		}
		s.Points = append(s.Points, p)
	}
	slices.SortStableFunc(s.Points, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
	return s
}
