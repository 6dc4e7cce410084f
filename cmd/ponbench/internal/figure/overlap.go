package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Equal results are common, and the series drawn last would hide the others.
// So what would be hidden is drawn larger: a marker as an outline round the
// markers above it, and a line without markers as a pale band under the lines above it.
const (
	// hidingDistance is how near two markers or lines are when one hides the other.
	hidingDistance = 2
	// markerGrowth and lineGrowth are added to a radius and a width for each series above.
	markerGrowth = 1.7
	lineGrowth   = 2.6
)

// A curve is a series at its place on the canvas.
type curve struct {
	Series
	// lines are the unbroken parts, and none is empty.
	lines            [][]vg.Point
	markers, crosses []vg.Point
}

func (cv *curve) drawLine(c draw.Canvas) {
	if cv.Shape == Scatter {
		return
	}
	for _, line := range c.ClipLinesXY(cv.lines...) {
		if cv.linesAbove == 0 {
			c.StrokeLines(cv.pen(), line)
			continue
		}
		// The corners of a wide band would reach far beyond its peaks, so it has none.
		for i := 1; i < len(line); i++ {
			c.StrokeLines(cv.pen(), line[i-1:i+1])
		}
	}
}

// linesHidingIt counts the curves that run over most of one that has no markers to show where it is.
func (cv *curve) linesHidingIt(above []curve) int {
	if cv.hasMarkers() {
		return 0
	}
	points := slices.Concat(cv.lines...)
	count := 0
	for _, other := range above {
		hidden := 0
		for _, p := range points {
			if other.Shape != Scatter && other.passesOver(p) {
				hidden++
			}
		}
		if 4*hidden > 3*len(points) {
			count++
		}
	}
	return count
}

func (cv *curve) passesOver(p vg.Point) bool {
	for _, line := range cv.lines {
		for i := 1; i < len(line); i++ {
			if distanceToSegment(p, line[i-1], line[i]) < hidingDistance {
				return true
			}
		}
	}
	return false
}

func (cv *curve) drawMarkers(c draw.Canvas, above []curve) {
	for _, at := range cv.markers {
		hides := func(other vg.Point) bool { return distance(at, other) < hidingDistance }
		radius := vg.Length(markerRadius)
		for _, other := range above {
			if slices.ContainsFunc(other.markers, hides) {
				radius += markerGrowth
			}
		}
		cv.marker().draw(c, cv.pen().Color, at, radius, cv.Shape == Hollow || radius > markerRadius)
	}
}

func distance(a, b vg.Point) float64 { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) }

// distanceToSegment projects p on the line through a and b, and keeps the foot between the two.
func distanceToSegment(p, a, b vg.Point) float64 {
	along := b.Sub(a)
	if along == (vg.Point{}) {
		return distance(p, a)
	}
	share := p.Sub(a).Dot(along) / along.Dot(along)
	return distance(p, a.Add(along.Scale(min(max(share, 0), 1))))
}
