package figure

import (
	"cmp"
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
	Size           Size
}

// Series is one line of a chart.
type Series struct {
	// Name is its entry in the legend. Without one it has none.
	Name string
	// Points are joined in order. One that an axis cannot show breaks the line.
	Points []Point
	// Style numbers a colour, marker and dash, from 1, so that a thing can look
	// the same in several charts. Zero goes by the place in Chart.Series.
	Style int
	Shape Shape
}

// Shape is how a series is drawn.
type Shape int

// The shapes of a series.
const (
	// Marked is a line with markers: on every point, or on a few if there are many.
	Marked Shape = iota
	// Line has no markers.
	Line
	// Scatter has no line.
	Scatter
	// Hollow is a thin dashed line with open markers, to set beside a Marked one of the same Style.
	Hollow
	// Reference is a grey line, for a bound or an ideal.
	Reference
)

// Point is a value, with an error bar from Y-Err to Y+Err if Err is positive.
type Point struct{ X, Y, Err float64 }

func (ch Chart) size() Size { return ch.Size.orDefault() }

func (ch Chart) shows(p Point) bool { return ch.X.shows(p.X) && ch.Y.shows(p.Y) }

func (ch Chart) draw(c draw.Canvas) {
	ch.Series = slices.Clone(ch.Series)
	var (
		keys   []key
		xs, ys []float64
	)
	for i := range ch.Series {
		s := &ch.Series[i]
		s.Style = cmp.Or(max(s.Style, 0), i+1)
		if s.Name != "" {
			keys = append(keys, key{s.Name, s.sample})
		}
		for _, p := range s.Points {
			if ch.shows(p) {
				xs, ys = append(xs, p.X), append(ys, p.Y, p.Y-p.Err, p.Y+p.Err)
			}
		}
	}
	p := newPlot(gridLines, ch.drawMarks, ch.drawSeries)
	ch.X.apply(&p.X, append(xs, places(ch.XMarks)...))
	ch.Y.apply(&p.Y, append(ys, places(ch.YMarks)...))
	c = frame(c, ch.Title, keys)
	p.Draw(c)
	if len(xs) == 0 {
		sayEmpty(p.DataCanvas(c))
	}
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
			at := vg.Point{X: x(m.At) - 3, Y: c.Center().Y - vg.Length(i)*lineHeight}
			if width := style.Width(plain(m.Label)); at.X+6+width < c.Max.X {
				at.X += 6 + width
			}
			c.FillText(style, at, plain(m.Label))
		}
	}
}

func (ch Chart) drawSeries(c draw.Canvas, p *plot.Plot) {
	const mostMarkers, fewMarkers = 30, 8
	x, y := p.Transforms(&c)
	c = draw.Crop(c, -0.1, 0.1, -0.1, 0.1) // a point on the edge is inside
	for _, s := range ch.Series {
		lines := [][]vg.Point{nil}
		for _, pt := range s.Points {
			if last := len(lines) - 1; ch.shows(pt) {
				lines[last] = append(lines[last], vg.Point{X: x(pt.X), Y: y(pt.Y)})
			} else if lines[last] != nil {
				lines = append(lines, nil)
			}
		}
		s.stroke(c, c.ClipLinesXY(lines...)...)
		every := 1
		if len(s.Points) > mostMarkers && s.Shape != Scatter {
			every = len(s.Points) / fewMarkers
		}
		for i, pt := range s.Points {
			if !ch.shows(pt) || !c.Contains(vg.Point{X: x(pt.X), Y: y(pt.Y)}) {
				continue
			}
			if pt.Err > 0 {
				s.errorBar(c, x(pt.X), y(max(pt.Y-pt.Err, p.Y.Min)), y(min(pt.Y+pt.Err, p.Y.Max)))
			}
			// Series that coincide still show their markers, each in other places.
			if (i+s.Style*every/3)%every == 0 {
				s.mark(c, vg.Point{X: x(pt.X), Y: y(pt.Y)})
			}
		}
	}
}

func (s Series) pen() draw.LineStyle {
	i := s.Style - 1
	pen := draw.LineStyle{Color: colours[i%len(colours)], Width: 1.2, Dashes: dashes[i%len(dashes)]}
	switch s.Shape {
	case Hollow:
		pen.Width, pen.Dashes = 0.8, []vg.Length{2.5, 2}
	case Reference:
		pen.Color, pen.Width = muted, 0.8
	}
	return pen
}

func (s Series) stroke(c draw.Canvas, lines ...[]vg.Point) {
	if s.Shape != Scatter {
		c.StrokeLines(s.pen(), lines...)
	}
}

func (s Series) mark(c draw.Canvas, at vg.Point) {
	if s.Shape != Line && s.Shape != Reference {
		markers[(s.Style-1)%len(markers)].draw(c, s.pen().Color, at, s.Shape == Hollow)
	}
}

func (s Series) errorBar(c draw.Canvas, x, low, high vg.Length) {
	pen := draw.LineStyle{Color: s.pen().Color, Width: 0.6}
	c.StrokeLine2(pen, x, low, x, high)
	c.StrokeLine2(pen, x-2, low, x+2, low)
	c.StrokeLine2(pen, x-2, high, x+2, high)
}

func (s Series) sample(c draw.Canvas, r vg.Rectangle) {
	middle := r.Min.Add(r.Max).Scale(0.5)
	s.stroke(c, []vg.Point{{X: r.Min.X, Y: middle.Y}, {X: r.Max.X, Y: middle.Y}})
	s.mark(c, middle)
}
