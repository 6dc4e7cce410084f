package figure

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a line chart.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	// XMarks and YMarks are labelled rules across the chart, at a value of that axis.
	XMarks, YMarks []Tick
	// Caveat is the legend's entry for the points that are Crossed.
	Caveat string
	// Source says where the data come from, in small print below the chart.
	Source string
	Size   Size
}

func (ch Chart) size() Size { return ch.Size.orDefault() }

// shows reports whether a point's value has a place on the axes.
func (ch Chart) shows(p Point) bool { return ch.X.shows(p.X) && ch.Y.shows(p.Y) }

// showsInterval may hold where shows does not: a rate of zero has an upper limit on a logarithmic axis.
func (ch Chart) showsInterval(p Point) bool {
	return p.Low < p.High && ch.X.shows(p.X) && ch.Y.shows(p.High)
}

func (ch Chart) draw(c draw.Canvas) {
	ch.Series = slices.Clone(ch.Series)
	for i := range ch.Series {
		if ch.Series[i].Style <= 0 {
			ch.Series[i].Style = i + 1
		}
	}
	xs, ys := ch.extent()
	p := newPlot(gridLines, ch.drawMarks, ch.drawSeries)
	ch.X.apply(&p.X, append(xs, places(ch.XMarks)...))
	ch.Y.apply(&p.Y, append(ys, places(ch.YMarks)...))
	// The legend must know which lines are bands, so that is settled before it takes its room.
	curves := ch.placeAll(c, p)
	for i := range curves {
		ch.Series[i].linesAbove = curves[i].linesHidingIt(curves[i+1:])
	}
	c = frame(drawSource(c, ch.Source), ch.Title, ch.legend())
	p.Draw(c)
	if len(xs) == 0 {
		sayEmpty(p.DataCanvas(c))
	}
}

// extent returns the values that each axis must take in.
func (ch Chart) extent() (xs, ys []float64) {
	for _, s := range ch.Series {
		for _, p := range s.Points {
			if ch.shows(p) {
				xs = append(xs, p.X)
				ys = append(ys, p.Y)
			}
			if ch.showsInterval(p) {
				xs = append(xs, p.X)
				ys = append(ys, ch.lowestShown(p), p.High)
			}
		}
	}
	return xs, ys
}

// lowestShown keeps an axis from going below zero for the sake of an error bar alone.
func (ch Chart) lowestShown(p Point) float64 {
	if ch.Y.FromZero {
		return max(p.Low, 0)
	}
	return p.Low
}

func (ch Chart) legend() []legendEntry {
	var entries []legendEntry
	crossed := false
	for _, s := range ch.Series {
		if s.Name != "" {
			entries = append(entries, legendEntry{s.Name, s.sample})
		}
		crossed = crossed || slices.ContainsFunc(s.Points, func(p Point) bool { return p.Crossed && ch.shows(p) })
	}
	if crossed {
		sample := func(c draw.Canvas, r vg.Rectangle) { drawCross(c, centre(r)) }
		entries = append(entries, legendEntry{ch.Caveat, sample})
	}
	return entries
}

func places(marks []Tick) (at []float64) {
	for _, m := range marks {
		at = append(at, m.At)
	}
	return at
}

func gridLines(c draw.Canvas, p *plot.Plot) {
	_, y := p.Transforms(&c)
	for _, t := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if !t.IsMinor() && t.Value > p.Y.Min {
			c.StrokeLine2(draw.LineStyle{Color: faint, Width: 0.5}, c.Min.X, y(t.Value), c.Max.X, y(t.Value))
		}
	}
}

func (ch Chart) drawMarks(c draw.Canvas, p *plot.Plot) {
	const gap = 3
	x, y := p.Transforms(&c)
	rule := draw.LineStyle{Color: muted, Width: 0.6, Dashes: []vg.Length{2, 2}}
	style := lettering(smallSize, draw.XRight, draw.YTop)
	style.Color = muted
	for _, m := range ch.YMarks {
		if p.Y.Min <= m.At && m.At <= p.Y.Max {
			c.StrokeLine2(rule, c.Min.X, y(m.At), c.Max.X, y(m.At))
			c.FillText(style, vg.Point{X: c.Max.X, Y: max(y(m.At)-1, c.Min.Y+lineHeight)}, plain(m.Label))
		}
	}
	for i, m := range ch.XMarks {
		if p.X.Min <= m.At && m.At <= p.X.Max {
			c.StrokeLine2(rule, x(m.At), c.Min.Y, x(m.At), c.Max.Y)
			// The label goes right of its rule if there is room, and else left.
			labelEnd := x(m.At) + gap + style.Width(plain(m.Label))
			if labelEnd >= c.Max.X {
				labelEnd = x(m.At) - gap
			}
			c.FillText(style, vg.Point{X: labelEnd, Y: c.Center().Y - vg.Length(i)*lineHeight}, plain(m.Label))
		}
	}
}

// drawSeries goes layer by layer, so that no line or error bar covers a marker.
func (ch Chart) drawSeries(c draw.Canvas, p *plot.Plot) {
	curves := ch.placeAll(c, p)
	x, y := p.Transforms(&c)
	c = withEdges(c)
	for i := range curves {
		curves[i].drawLine(c)
	}
	for _, s := range ch.Series {
		for _, pt := range s.Points {
			if ch.showsInterval(pt) && c.ContainsX(x(pt.X)) && pt.High > p.Y.Min && pt.Low < p.Y.Max {
				s.drawInterval(c, x(pt.X), y(max(pt.Low, p.Y.Min)), y(min(pt.High, p.Y.Max)), pt.Low >= p.Y.Min)
			}
		}
	}
	for i := range curves {
		curves[i].drawMarkers(c, curves[i+1:])
	}
	for _, curve := range curves {
		for _, at := range curve.crosses {
			drawCross(c, at)
		}
	}
}

// withEdges widens a canvas by a hair, so that a point on its edge is inside.
func withEdges(c draw.Canvas) draw.Canvas { return draw.Crop(c, -0.1, 0.1, -0.1, 0.1) }

func (ch Chart) placeAll(c draw.Canvas, p *plot.Plot) []curve {
	x, y := p.Transforms(&c)
	curves := make([]curve, len(ch.Series))
	for i, s := range ch.Series {
		curves[i] = ch.place(s, withEdges(c), x, y)
	}
	return curves
}

// place turns a series' values into places on the canvas.
func (ch Chart) place(s Series, c draw.Canvas, x, y func(float64) vg.Length) curve {
	placed := curve{Series: s}
	var line []vg.Point
	for i, pt := range s.Points {
		if !ch.shows(pt) {
			placed.lines = append(placed.lines, line)
			line = nil
			continue
		}
		at := vg.Point{X: x(pt.X), Y: y(pt.Y)}
		line = append(line, at)
		if c.Contains(at) && s.hasMarkerAt(i) {
			placed.markers = append(placed.markers, at)
		}
		if c.Contains(at) && pt.Crossed {
			placed.crosses = append(placed.crosses, at)
		}
	}
	placed.lines = append(placed.lines, line)
	placed.lines = slices.DeleteFunc(placed.lines, func(line []vg.Point) bool { return len(line) == 0 })
	return placed
}
