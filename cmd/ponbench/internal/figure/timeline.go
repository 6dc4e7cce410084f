package figure

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Timeline shows bursts in lanes, as planned and as seen. Its height follows
// from the number of lanes.
type Timeline struct {
	// X must fix its range.
	X      Axis
	Panels []Panel
	Width  vg.Length
}

// Panel is a titled set of lanes. The panels of a Timeline share its axis.
type Panel struct {
	Title string
	Lanes []Lane
	// Seams are the times at which one segment of a run ends and the next begins.
	Seams []float64
}

// Lane is one row of bursts.
type Lane struct {
	Name string
	// Exclusive says that bursts must not overlap here, and has overlaps marked.
	Exclusive bool
	Bursts    []Burst
	Seen      []Pulse
}

// Pulse is a span of light that was seen.
type Pulse struct{ Start, End float64 }

// Burst is a planned span of light.
type Burst struct {
	Start, End float64
	// Of Labels, the first that fits is shown.
	Labels []string
	Fate   Fate
}

func (b Burst) fullLabel() string {
	if len(b.Labels) == 0 {
		return ""
	}
	return b.Labels[0]
}

// Fate is what became of a burst.
type Fate int

// The fates of a burst.
const (
	Delivered Fate = iota
	Collided
	// Lost is any other way of not being delivered.
	Lost
)

const (
	laneHeight   = 19
	headingSpace = 20
	nameWidth    = 50

	lightSeen = "light seen"
	seamName  = "end of a segment"
)

var fates = [...]struct {
	name       string
	line, tint color.RGBA
}{
	Delivered: {"planned, delivered", blue, rgb(0xd3e7f4)},
	Collided:  {"planned, collided", vermilion, rgb(0xfbe3d0)},
	Lost:      {"planned, otherwise lost", amber, rgb(0xffffff)},
}

func (t Timeline) size() Size {
	height := vg.Length(62)
	for _, p := range t.Panels {
		height += headingSpace + laneHeight*vg.Length(len(p.Lanes))
	}
	return Size{cmp.Or(t.Width, 620), height}
}

func (t Timeline) draw(c draw.Canvas) {
	p := newPlot(t.drawPanels)
	t.X.apply(&p.X, nil)
	p.HideY()
	p.Draw(draw.Crop(frame(c, "", t.legend()), nameWidth, 0, 0, 0))
}

func (t Timeline) legend() (entries []legendEntry) {
	var (
		hasFate  [len(fates)]bool
		hasLight bool
	)
	for _, p := range t.Panels {
		for _, l := range p.Lanes {
			hasLight = hasLight || len(l.Seen) > 0
			for _, b := range l.Bursts {
				hasFate[b.Fate] = true
			}
		}
	}
	for i, fate := range fates {
		if hasFate[i] {
			entries = append(entries, legendEntry{fate.name, Fate(i).drawPlan})
		}
	}
	if hasLight {
		entries = append(entries, legendEntry{lightSeen, func(c draw.Canvas, r vg.Rectangle) {
			fill(c, ink, rectangle(r.Min.X, r.Min.Y+2.5, r.Max.X, r.Max.Y-2.5))
		}})
	}
	if hasFate[Collided] {
		entries = append(entries, legendEntry{"overlap", drawOverlap})
	}
	if slices.ContainsFunc(t.Panels, func(p Panel) bool { return len(p.Seams) > 0 }) {
		entries = append(entries, legendEntry{seamName, func(c draw.Canvas, r vg.Rectangle) {
			drawSeam(c, centre(r).X, r.Min.Y-1, r.Max.Y+1)
		}})
	}
	return entries
}

func (t Timeline) drawPanels(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	x := func(at float64) vg.Length { return toX(min(max(at, p.X.Min), p.X.Max)) }
	heading := lettering(textSize+1, draw.XLeft, draw.YBottom)
	name := lettering(smallSize, draw.XLeft, draw.YCenter)
	left := c.Min.X - nameWidth
	top := c.Max.Y
	for _, panel := range t.Panels {
		top -= headingSpace
		c.FillText(heading, vg.Point{X: left, Y: top + 2}, fit(panel.Title, heading, c.Max.X-left))
		for _, lane := range panel.Lanes {
			top -= laneHeight
			c.FillText(name, vg.Point{X: left, Y: top + laneHeight/2}, fit(lane.Name, name, nameWidth-3))
			fill(c, rgb(0xf4f6f8), rectangle(c.Min.X, top+1, c.Max.X, top+laneHeight-1))
			lane.draw(c, x, top)
		}
		for _, at := range panel.Seams {
			if p.X.Min <= at && at <= p.X.Max {
				drawSeam(c, x(at), top, top+laneHeight*vg.Length(len(panel.Lanes)))
			}
		}
	}
}

func (l Lane) draw(c draw.Canvas, x func(float64) vg.Length, bottom vg.Length) {
	box := func(start, end float64) vg.Rectangle {
		return rectangle(x(start), bottom+5.5, x(end), bottom+laneHeight-2)
	}
	var bursts []Burst
	for _, b := range l.Bursts {
		if x(b.Start) < x(b.End) {
			bursts = append(bursts, b)
		}
	}
	slices.SortFunc(bursts, func(a, b Burst) int { return cmp.Compare(a.Start, b.Start) })
	for _, b := range bursts {
		b.Fate.drawPlan(c, box(b.Start, b.End))
	}
	for _, p := range l.Seen {
		if x(p.Start) < x(p.End) {
			fill(c, ink, rectangle(x(p.Start), bottom+2, x(p.End), bottom+4))
		}
	}
	for i, b := range bursts {
		alone := true
		for _, other := range bursts[:i] {
			if other.End > b.Start && l.Exclusive {
				drawOverlap(c, box(b.Start, min(b.End, other.End)))
			}
			alone = alone && other.End <= b.Start
		}
		if i+1 < len(bursts) && bursts[i+1].Start < b.End {
			alone = false
		}
		if alone {
			b.drawLabel(c, box(b.Start, b.End))
		}
	}
}

func (b Burst) drawLabel(c draw.Canvas, box vg.Rectangle) {
	style := lettering(smallSize-1, draw.XCenter, draw.YCenter)
	for _, label := range b.Labels {
		if style.Width(plain(label))+4 < box.Size().X {
			c.FillText(style, centre(box).Add(vg.Point{Y: 0.5}), plain(label))
			return
		}
	}
}

func (f Fate) drawPlan(c draw.Canvas, r vg.Rectangle) {
	fill(c, fates[f].tint, r)
	if f == Collided {
		const pitch = 4
		inside := draw.Canvas{Canvas: c.Canvas, Rectangle: r}
		var hatching [][]vg.Point
		for x := r.Min.X - r.Size().Y; x < r.Max.X; x += pitch {
			hatching = append(hatching, []vg.Point{{X: x, Y: r.Min.Y}, {X: x + r.Size().Y, Y: r.Max.Y}})
		}
		c.StrokeLines(draw.LineStyle{Color: rgb(0xe08a4a), Width: 0.5}, inside.ClipLinesX(hatching...)...)
	}
	pen := draw.LineStyle{Color: fates[f].line, Width: 0.6}
	if f == Lost {
		pen.Width = 0.9
		pen.Dashes = []vg.Length{2, 1}
	}
	c.SetLineStyle(pen)
	c.Stroke(r.Path())
}

func drawOverlap(c draw.Canvas, r vg.Rectangle) {
	const arm = 2
	fill(c, vermilion, r)
	if r.Size().X > 3*arm {
		m := centre(r)
		pen := draw.LineStyle{Color: color.White, Width: 1}
		c.StrokeLine2(pen, m.X-arm, m.Y-arm, m.X+arm, m.Y+arm)
		c.StrokeLine2(pen, m.X-arm, m.Y+arm, m.X+arm, m.Y-arm)
	}
}

func drawSeam(c draw.Canvas, x, bottom, top vg.Length) {
	c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.7, Dashes: []vg.Length{3, 2}}, x, bottom, x, top)
}
