package figure

import (
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

const (
	textSize  = 9
	smallSize = 8
)

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	face := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: ink, Font: face, XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler}
}

// plain makes one line of any text, without the characters that XML forbids.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s)
}

// fit is plain, cut short if it would be wider than width.
func fit(s string, style text.Style, width vg.Length) string {
	const most = 300 // more than any figure has room for
	s = plain(s)
	runes := []rune(s)
	for n := min(len(runes), most); n > 0 && style.Width(s) > width; n-- {
		s = string(runes[:n-1]) + "…"
	}
	return s
}

// pdfCanvas mends vgpdf's text, which goes out as UTF-8 in a Windows-1252 font.
type pdfCanvas struct{ *vgpdf.Canvas }

// FillString draws as outlines what the font's encoding lacks, such as Greek.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(s); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	for _, r := range s {
		path := outline(face, at, r)
		if len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}

func outline(face font.Face, at vg.Point, r rune) vg.Path {
	const em = 1024
	glyph, _ := face.Face.GlyphIndex(nil, r) // zero is the font's mark for a missing glyph
	segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil)
	scale := face.Font.Size / vg.Length(fixed.I(em))
	var (
		path vg.Path
		pen  vg.Point
	)
	for _, s := range segments {
		var p [3]vg.Point
		for i, arg := range s.Args {
			p[i] = vg.Point{X: at.X + vg.Length(arg.X)*scale, Y: at.Y - vg.Length(arg.Y)*scale}
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			path.CubeTo(pen.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = path[len(path)-1].Pos
	}
	return path
}
