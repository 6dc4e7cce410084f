package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const (
	// maxCurves is how many curves a chart takes before the grid is split into facets.
	maxCurves = 7
	maxFacets = 12
)

// An xAxis is what runs across a sweep's charts.
type xAxis struct {
	scale
	// along is the axis of the grid that a curve follows.
	along int
	// measure, if not nil, places each cell by its result and not by its setting.
	measure *measure
}

// chooseX takes the name of a key or a measure, or none.
func chooseX(r *sweep.Result, name string) (xAxis, error) {
	axes := r.Grid.Axes
	for i, a := range axes {
		if key := slices.Index(a.Keys, strings.ReplaceAll(name, "-", "_")); key >= 0 {
			return xAxis{scale: scaleOf(a, key), along: i}, nil
		}
	}
	best := bestAcross(axes)
	x := xAxis{scale: scaleOf(axes[best], 0), along: best}
	// A run of finite length never offers just the load that was asked for.
	if name == "" && axes[best].Keys[0] == "load" {
		name = "offered_pct"
	}
	if name == "" {
		return x, nil
	}
	m, found := measureAmong(sweep.Measures(), name)
	if !found {
		return x, fmt.Errorf("--x: %q is neither a key that the sweep varies (%s) nor a measure (%s)",
			name, strings.Join(r.Grid.Keys(), ", "), strings.Join(sweep.Measures(), ", "))
	}
	x.Axis = ofAllTraffic(m).axis(r)
	x.measure = &m
	return x, nil
}

// A facet is the cells that share a chart.
type facet struct {
	name   string
	curves []*curve
}

// A curve is the cells that share a line.
type curve struct {
	name  string
	cells []placedCell
}

type placedCell struct {
	*sweep.Cell
	// setting is the cell's place on the scale of the axis that its curve follows.
	setting float64
}

// arrange gives each combination of the other axes a curve. If that makes too
// many, only one of those axes does, and the rest make facets.
func arrange(r *sweep.Result, x xAxis, names *renamer) (facets []*facet) {
	axes := r.Grid.Axes
	crowded := len(r.Cells)/len(axes[x.along].Points) > maxCurves
	legend := legendAxis(axes, x.along)
	for n := range r.Cells {
		cell := placedCell{Cell: &r.Cells[n]}
		var facetName, curveName []string
		values := cell.Values
		for i, a := range axes {
			point := values[:len(a.Keys)]
			values = values[len(a.Keys):]
			switch {
			case i == x.along:
				cell.setting = x.at[slices.IndexFunc(a.Points, func(p []string) bool { return slices.Equal(p, point) })]
			case crowded && i != legend:
				facetName = append(facetName, names.rename(describe(a.Keys, point)))
			default:
				curveName = append(curveName, names.rename(describe(a.Keys, point)))
			}
		}
		f := findOrAdd(&facets, &facet{name: strings.Join(facetName, ", ")}, func(f *facet) string { return f.name })
		c := findOrAdd(&f.curves, &curve{name: strings.Join(curveName, ", ")}, func(c *curve) string { return c.name })
		c.cells = append(c.cells, cell)
	}
	return facets
}

// legendAxis is the scheduler's, or else the first that a curve does not follow.
func legendAxis(axes []sweep.Axis, along int) int {
	scheduler := slices.IndexFunc(axes, func(a sweep.Axis) bool { return a.Keys[0] == "scheduler" })
	switch {
	case scheduler >= 0 && scheduler != along:
		return scheduler
	case along == 0:
		return 1
	}
	return 0
}

func findOrAdd[T any](list *[]*T, fresh *T, name func(*T) string) *T {
	for _, item := range *list {
		if name(item) == name(fresh) {
			return item
		}
	}
	*list = append(*list, fresh)
	return fresh
}

// addSweepCharts gives a section a chart for each measure and facet.
func (r *Report) addSweepCharts(s *section, result *sweep.Result) error {
	choice := &r.options.Axes
	if len(result.Grid.Axes) == 0 {
		if choice.isChosen() {
			return errors.New("the sweep varies no setting, and so has no chart")
		}
		return nil
	}
	x, err := chooseX(result, choice.X)
	if err != nil {
		return err
	}
	if strings.Contains(choice.Log, "x") && len(x.Ticks) > 0 {
		return fmt.Errorf("--log %s: %s is no number, and has no logarithm", choice.Log, x.Label)
	}
	facets := arrange(result, x, &r.names)
	if len(facets) > maxFacets {
		s.Notes = append(s.Notes, fmt.Sprintf(
			"The charts show the first %d of %d combinations of settings. The table has them all.",
			maxFacets, len(facets)))
		facets = facets[:maxFacets]
	}
	names := choice.Y
	if len(names) == 0 {
		names = mainMeasures(result)
	}
	for _, name := range names {
		y, err := chooseY(result, name)
		if err != nil {
			return err
		}
		blank := figure.Chart{X: x.Axis, Y: y.axis(result), Caveat: partialDelay, Source: sweepSource(result)}
		choice.restyle(&blank)
		for _, f := range facets {
			c := blank
			c.Title = f.name
			c.Series = f.series(x, y, &r.names)
			s.Pictures = append(s.Pictures, picture{"sweep-" + slug(y.title), c, y.title, y.caption})
		}
	}
	return nil
}

func (a *Axes) restyle(c *figure.Chart) {
	if a.Log != "" {
		c.X.Log = strings.Contains(a.Log, "x")
		c.Y.Log = strings.Contains(a.Log, "y")
	}
	// A label replaces the unit too, so that it can be in any language or notation.
	if a.XLabel != "" {
		c.X.Label = a.XLabel
		c.X.Unit = ""
	}
	if a.YLabel != "" {
		c.Y.Label = a.YLabel
		c.Y.Unit = ""
	}
}

func sweepSource(r *sweep.Result) string {
	var backends []config.Backend
	for _, c := range r.Cells {
		for _, run := range c.Runs {
			backends = append(backends, run.Backend)
		}
	}
	return term.Source(backends...)
}

func (f *facet) series(x xAxis, y yAxis, names *renamer) (all []figure.Series) {
	for i, c := range f.curves {
		for j, class := range y.classes {
			s := figure.Series{Name: c.name, Points: c.points(x, y.measure, class)}
			if class != allTraffic {
				s.Name = strings.TrimPrefix(c.name+", "+names.rename(class), ", ")
			}
			if !x.numeric {
				s.Shape = figure.Scatter
			}
			// A class with nothing to show leaves the legend, and the others keep their styles.
			s.Style = i*len(y.classes) + j + 1
			hasValue := func(p figure.Point) bool { return !math.IsNaN(p.Y) }
			if class == allTraffic || slices.ContainsFunc(s.Points, hasValue) {
				all = append(all, s)
			}
		}
	}
	return all
}

func (c *curve) points(x xAxis, y measure, class string) (points []figure.Point) {
	cells := slices.Clone(c.cells)
	slices.SortStableFunc(cells, func(a, b placedCell) int { return cmp.Compare(a.setting, b.setting) })
	for _, cell := range cells {
		e, partial := y.in(cell.Cell, class)
		p := figure.Around(cell.setting, plotted(e), e.CI95)
		p.Crossed = partial
		if x.measure != nil {
			across, partial := x.measure.in(cell.Cell, allTraffic)
			p.X = plotted(across)
			p.Crossed = p.Crossed || partial
		}
		points = append(points, p)
	}
	return points
}

// plotted gives NaN for an estimate with no run behind it, which leaves a gap in its line.
func plotted(e sweep.Estimate) float64 {
	if e.N == 0 {
		return math.NaN()
	}
	return e.Mean
}
