package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

var (
	ink   = rgb(0x1f2933)
	muted = rgb(0x66727f)
	faint = rgb(0xe4e8ec)

	// Okabe and Ito's palette, without the yellow that white paper swallows.
	blue      = rgb(0x0072b2)
	vermilion = rgb(0xd55e00)
	amber     = rgb(0xe69f00)
	colours   = []color.RGBA{blue, vermilion, rgb(0x009e73), rgb(0xcc79a7), amber, rgb(0x56b4e9), ink}

	dashes = [][]vg.Length{nil, {5, 2}, {1.2, 1.8}, {6, 2, 1.2, 2}, {3, 3}}

	// There are as many as colours, so that seven series differ in grey too.
	markers = []polygon{
		{corners: 24, scale: 1},
		{corners: 4, degrees: 45, scale: 1.25},
		{corners: 3, degrees: 90, scale: 1.4},
		{corners: 4, scale: 1.3},
		{corners: 3, degrees: 270, scale: 1.4},
		{corners: 5, degrees: 90, scale: 1.15},
		{corners: 3, scale: 1.4},
	}
)

const markerRadius = 2.3

// polygon is a regular marker. Its scale evens out the areas of different ones.
type polygon struct {
	corners        int
	degrees, scale float64
}

func (p polygon) draw(c draw.Canvas, colour color.Color, at vg.Point, radius vg.Length, hollow bool) {
	points := make([]vg.Point, p.corners)
	for i := range points {
		turns := p.degrees/360 + float64(i)/float64(p.corners)
		sin, cos := math.Sincos(2 * math.Pi * turns)
		points[i] = at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius * vg.Length(p.scale)))
	}
	if !hollow {
		c.FillPolygon(colour, points)
		return
	}
	// An outline round other markers is left clear, as it may reach over their neighbours.
	if radius == markerRadius {
		c.FillPolygon(color.White, points)
	}
	// Going over the first side again closes the last corner.
	c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.8}, append(points, points[:2]...))
}

// shade returns the colour of a share from 0 to 1. It darkens steadily, so it
// reads the same in grey.
func shade(share float64) color.RGBA {
	stops := []color.RGBA{rgb(0xf7f4d8), rgb(0xa5d6b7), rgb(0x45a5bd), rgb(0x2162a5), rgb(0x14265c)}
	at := min(max(share, 0), 1) * float64(len(stops)-1)
	below := min(int(at), len(stops)-2)
	return mix(stops[below], stops[below+1], at-float64(below))
}

// mix goes a share of the way from one colour to another.
func mix(from, to color.RGBA, share float64) color.RGBA {
	between := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a))) }
	return color.RGBA{R: between(from.R, to.R), G: between(from.G, to.G), B: between(from.B, to.B), A: 0xff}
}

func pale(colour color.Color) color.RGBA {
	return mix(color.RGBAModel.Convert(colour).(color.RGBA), rgb(0xffffff), 0.65)
}
