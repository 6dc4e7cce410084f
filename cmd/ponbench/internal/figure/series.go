package figure

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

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

	// linesAbove counts the later series that would hide it.
	linesAbove int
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

// Point is one value of a series.
type Point struct {
	X, Y float64
	// Low and High are the ends of an error bar, if Low < High. One that goes
	// on below the axis, as to zero on a logarithmic one, ends in an arrow.
	Low, High float64
	// Crossed marks a value that the chart's Caveat applies to.
	Crossed bool
}

// Around returns a point whose error bar reaches equally far up and down.
func Around(x, y, halfWidth float64) Point {
	return Point{X: x, Y: y, Low: y - halfWidth, High: y + halfWidth}
}

func (s Series) pen() draw.LineStyle {
	i := s.Style - 1
	pen := draw.LineStyle{Color: colours[i%len(colours)], Width: 1.2, Dashes: dashes[i%len(dashes)]}
	switch s.Shape {
	case Hollow:
		pen.Width = 0.8
		pen.Dashes = []vg.Length{2.5, 2}
	case Reference:
		pen.Width = 0.8
		pen.Color = muted
	}
	if s.linesAbove > 0 {
		return draw.LineStyle{Color: pale(pen.Color), Width: pen.Width + lineGrowth*vg.Length(s.linesAbove)}
	}
	return pen
}

func (s Series) hasMarkers() bool { return s.Shape != Line && s.Shape != Reference }

func (s Series) marker() polygon { return markers[(s.Style-1)%len(markers)] }

func (s Series) hasMarkerAt(point int) bool {
	const mostMarkers, fewMarkers = 30, 8
	if s.Shape == Scatter || len(s.Points) <= mostMarkers {
		return s.hasMarkers()
	}
	// Each style starts a third of the way further on, so that equal series mark other points.
	every := len(s.Points) / fewMarkers
	return s.hasMarkers() && (point+s.Style*every/3)%every == 0
}

// drawInterval draws an error bar. One with no lower end has an arrow there.
func (s Series) drawInterval(c draw.Canvas, x, low, high vg.Length, hasLowerEnd bool) {
	const arm = 2
	pen := draw.LineStyle{Color: s.pen().Color, Width: 0.6}
	c.StrokeLine2(pen, x, low, x, high)
	c.StrokeLine2(pen, x-arm, high, x+arm, high)
	if hasLowerEnd {
		c.StrokeLine2(pen, x-arm, low, x+arm, low)
	} else {
		c.StrokeLines(pen, []vg.Point{{X: x - arm, Y: low + 2*arm}, {X: x, Y: low}, {X: x + arm, Y: low + 2*arm}})
	}
}

// sample draws the series' entry in a legend.
func (s Series) sample(c draw.Canvas, r vg.Rectangle) {
	middle := centre(r)
	if s.Shape != Scatter {
		c.StrokeLine2(s.pen(), r.Min.X, middle.Y, r.Max.X, middle.Y)
	}
	if s.hasMarkers() {
		s.marker().draw(c, s.pen().Color, middle, markerRadius, s.Shape == Hollow)
	}
}

// drawCross strikes a marker out, and leaves its shape to be seen.
func drawCross(c draw.Canvas, at vg.Point) {
	const arm = 4.5
	pen := draw.LineStyle{Color: ink, Width: 0.7}
	c.StrokeLine2(pen, at.X-arm, at.Y-arm, at.X+arm, at.Y+arm)
	c.StrokeLine2(pen, at.X-arm, at.Y+arm, at.X+arm, at.Y-arm)
}
