package figure

import (
	"image/color"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// HeatMap shows a table of values as shades, and as numbers where they fit.
type HeatMap struct {
	Title string
	// X and Y give only their labels and units. Z is the scale of the shades.
	X, Y, Z       Axis
	Columns, Rows []string
	// Values is by row, from the top, then by column. NaN leaves a cell blank.
	Values [][]float64
	// Source is as in Chart.
	Source string
	Size   Size
}

func (h HeatMap) size() Size { return h.Size.orDefault() }

func (h HeatMap) draw(c draw.Canvas) {
	const barRoom, barWidth = 62, 9
	c = frame(drawSource(c, h.Source), h.Title, nil)
	bar := newPlot(drawShades)
	h.Z.apply(&bar.Y, slices.Concat(h.Values...))
	bar.HideX()

	p := newPlot(func(c draw.Canvas, p *plot.Plot) { h.drawCells(c, p, bar.Y) })
	rows := slices.Clone(h.Rows)
	slices.Reverse(rows)
	categories(h.X, h.Columns, 8).apply(&p.X, nil)
	categories(h.Y, rows, 16).apply(&p.Y, nil)
	table := draw.Crop(c, 0, -barRoom, 0, 0)
	p.Draw(table)

	cells := p.DataCanvas(table)
	c.Rectangle = rectangle(table.Max.X+8, cells.Min.Y, c.Max.X, cells.Max.Y)
	c.Max.X = bar.DataCanvas(c).Min.X + barWidth
	bar.Draw(c)
	if len(h.Values) == 0 {
		sayEmpty(cells)
	}
}

// categories gives each name a unit of an axis, and labels at most so many.
func categories(a Axis, names []string, most int) Axis {
	a = Axis{Label: a.Label, Unit: a.Unit, Max: float64(max(len(names), 1))}
	// A tick out of range keeps the usual numbers off an axis with no names.
	a.Ticks = []Tick{{At: -1}}
	style := lettering(smallSize, draw.XLeft, draw.YTop)
	for i := 0; i < len(names); i += (len(names) + most - 1) / most {
		a.Ticks = append(a.Ticks, Tick{float64(i) + 0.5, fit(names[i], style, 90) + " "})
	}
	return a
}

type heatCell struct {
	row, column int
	value       float64
}

// cells yields the values that have a row and a column.
func (h HeatMap) cells() iter.Seq[heatCell] {
	return func(yield func(heatCell) bool) {
		for row, values := range h.Values[:min(len(h.Values), len(h.Rows))] {
			for column, value := range values[:min(len(values), len(h.Columns))] {
				if !yield(heatCell{row, column, value}) {
					return
				}
			}
		}
	}
}

func (h HeatMap) drawCells(c draw.Canvas, p *plot.Plot, z plot.Axis) {
	const (
		seam = 0.4
		// darkShare is where the shades become too dark for black text.
		darkShare = 0.58
	)
	x, y := p.Transforms(&c)
	for cell := range h.cells() {
		if !h.Z.shows(cell.value) {
			continue
		}
		left, top := float64(cell.column), float64(len(h.Rows)-cell.row)
		box := rectangle(x(left)+seam, y(top-1)+seam, x(left+1), y(top))
		share := z.Norm(cell.value)
		fill(c, shade(share), box)

		style := lettering(smallSize, draw.XCenter, draw.YCenter)
		if share > darkShare {
			style.Color = color.White
		}
		label := rounded(cell.value, 3)
		if style.Width(label)+2 < box.Size().X && box.Size().Y > smallSize {
			c.FillText(style, centre(box), label)
		}
	}
}

func drawShades(c draw.Canvas, _ *plot.Plot) {
	const steps = 48
	for i := range steps {
		// Each step reaches under the next, so that no seam shows.
		top := math.Min(float64(i+2)/steps, 1)
		fill(c, shade((float64(i)+0.5)/steps), vg.Rectangle{
			Min: vg.Point{X: c.Min.X, Y: c.Y(float64(i) / steps)}, Max: vg.Point{X: c.Max.X, Y: c.Y(top)},
		})
	}
}
