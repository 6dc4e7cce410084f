// Package figure draws charts, heat maps and burst timelines as SVG and PDF, fit
// for a paper, and gives their data as CSV. A figure is a plain value, and any
// value can be drawn: data that an axis cannot show is left out, and text is
// never taken for markup.
package figure

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is a Chart, a HeatMap, a Timeline or a Grid.
type Figure interface {
	size() Size
	draw(draw.Canvas)
	// rows is the figure's data, below a header.
	rows() [][]string
}

// Size is in points. Text is 9 pt whatever the size, and a zero side is that of
// a figure 360 pt by 240 pt.
type Size struct{ Width, Height vg.Length }

func (s Size) orDefault() Size { return Size{cmp.Or(s.Width, 360), cmp.Or(s.Height, 240)} }

// Grid sets figures side by side, row by row, in cells of one size.
type Grid struct {
	// Columns is the length of a row. Zero means a single row.
	Columns int
	Figures []Figure
}

func (g Grid) tiles() draw.Tiles {
	n := max(len(g.Figures), 1)
	columns := min(cmp.Or(g.Columns, n), n)
	return draw.Tiles{Cols: columns, Rows: (n + columns - 1) / columns}
}

func (g Grid) size() Size {
	var cell Size
	for _, f := range g.Figures {
		cell = Size{max(cell.Width, f.size().Width), max(cell.Height, f.size().Height)}
	}
	t := g.tiles()
	return Size{cell.Width * vg.Length(t.Cols), cell.Height * vg.Length(t.Rows)}.orDefault()
}

func (g Grid) draw(c draw.Canvas) {
	t := g.tiles()
	for i, f := range g.Figures {
		f.draw(t.At(c, i%t.Cols, i/t.Cols))
	}
}

// SVG returns a figure as an SVG file.
func SVG(f Figure) []byte {
	s := f.size()
	canvas := vgsvg.New(s.Width, s.Height)
	paint(f, canvas)
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a Buffer takes everything
	// A reader without Liberation Sans gets a face of the same widths. No text
	// can match, as its quotes and line ends are gone.
	const style = "\n\tstyle=\"font-family:Liberation Sans"
	text := bytes.ReplaceAll(out.Bytes(), []byte(style), []byte(style+",Arial,Helvetica,sans-serif"))
	return bytes.ReplaceAll(text, []byte(";font-variant:normal;font-weight:normal;font-style:normal"), nil)
}

// Inline returns a figure as an svg element, for use inside an HTML page.
func Inline(f Figure) []byte {
	const tag = "<svg"
	_, rest, _ := bytes.Cut(SVG(f), []byte(tag))
	return append([]byte(tag), rest...)
}

// PDF returns a figure as a one-page PDF file, with its font embedded.
func PDF(f Figure) ([]byte, error) {
	s := f.size()
	canvas := vgpdf.New(s.Width, s.Height)
	paint(f, pdfCanvas{canvas})
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("figure: %w", err)
	}
	return out.Bytes(), nil
}

func paint(f Figure, canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	fill(c, color.White, c.Rectangle)
	f.draw(c)
}

func fill(c draw.Canvas, colour color.Color, r vg.Rectangle) {
	c.SetColor(colour)
	c.Fill(r.Path())
}

func rectangle(left, bottom, right, top vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: right, Y: top}}
}

func centre(r vg.Rectangle) vg.Point { return r.Min.Add(r.Max).Scale(0.5) }
