package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	lineHeight = 13
	margin     = 6
)

// plotter lets a function draw inside a plot's axes.
type plotter func(draw.Canvas, *plot.Plot)

func (f plotter) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

func newPlot(layers ...plotter) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	// Numbers stand a little clear of their ticks.
	p.X.Tick.Label.YAlign -= 0.2
	for _, layer := range layers {
		p.Add(layer)
	}
	return p
}

type legendEntry struct {
	name string
	// sample draws what the name stands for.
	sample func(draw.Canvas, vg.Rectangle)
}

// frame draws a title and a legend above the data, where they can cover none,
// and returns the room that is left.
func frame(c draw.Canvas, title string, legend []legendEntry) draw.Canvas {
	const sampleWidth, gap = 20, 4
	c = draw.Crop(c, margin, -10, margin, -5)
	if title != "" {
		style := lettering(textSize+1, draw.XLeft, draw.YTop)
		c.FillText(style, vg.Point{X: c.Min.X, Y: c.Max.Y}, fit(title, style, c.Size().X))
		c.Max.Y -= lineHeight + 2
	}
	style := lettering(smallSize, draw.XLeft, draw.YCenter)
	lowestRow := c.Center().Y
	x := c.Max.X // so that the first entry begins a row
	for _, entry := range legend {
		name := fit(entry.name, style, c.Size().X-sampleWidth-gap)
		width := sampleWidth + gap + style.Width(name)
		if x+width > c.Max.X {
			x = c.Min.X
			c.Max.Y -= lineHeight
		}
		middle := c.Max.Y + lineHeight/2
		if c.Max.Y < lowestRow {
			c.FillText(style, vg.Point{X: x, Y: middle}, "and more")
			break
		}
		entry.sample(c, rectangle(x, middle-3.5, x+sampleWidth, middle+3.5))
		c.FillText(style, vg.Point{X: x + sampleWidth + gap, Y: middle}, name)
		// A browser that lacks the font may draw the name a tenth wider.
		x += width + width/10 + 2*gap
	}
	c.Max.Y -= 5
	return c
}

// drawSource puts a line of small print at the foot, and returns the room that is left.
func drawSource(c draw.Canvas, source string) draw.Canvas {
	if source == "" {
		return c
	}
	style := lettering(smallSize-1, draw.XLeft, draw.YBottom)
	style.Color = muted
	c.FillText(style, vg.Point{X: c.Min.X + margin, Y: c.Min.Y + 3}, fit(source, style, c.Size().X-2*margin))
	c.Min.Y += smallSize
	return c
}

func sayEmpty(c draw.Canvas) {
	style := lettering(textSize, draw.XCenter, draw.YCenter)
	style.Color = muted
	c.FillText(style, c.Center(), "no data")
}
