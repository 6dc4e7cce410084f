package figure

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strings"
)

// CSV returns the data of a figure as a table, in the units of its axes.
func CSV(f Figure) []byte {
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(f.rows()) // a Buffer takes everything
	return out.Bytes()
}

// textCell puts an apostrophe before text that a spreadsheet would take for a formula.
func textCell(text string) string {
	text = plain(text)
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// numberCell is empty for a value that is not known.
func numberCell(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return number(v)
}

// cell gives a value by the name of its tick, on an axis of categories.
func (a Axis) cell(v float64) string {
	if i := slices.IndexFunc(a.Ticks, func(t Tick) bool { return t.At == v && t.Label != "" }); i >= 0 {
		return textCell(a.Ticks[i].Label)
	}
	return numberCell(v)
}

// rows also holds the points that a logarithmic axis leaves out.
func (ch Chart) rows() [][]string {
	rows := [][]string{
		{"chart", "series", textCell(ch.X.caption()), textCell(ch.Y.caption()), "low", "high", "caveat", "source"},
	}
	for _, s := range ch.Series {
		for _, p := range s.Points {
			var low, high, caveat string
			if p.Low < p.High {
				low, high = numberCell(p.Low), numberCell(p.High)
			}
			if p.Crossed {
				caveat = textCell(ch.Caveat)
			}
			rows = append(rows, []string{
				textCell(ch.Title), textCell(s.Name), ch.X.cell(p.X), ch.Y.cell(p.Y), low, high, caveat,
				textCell(ch.Source),
			})
		}
	}
	return rows
}

func (h HeatMap) rows() [][]string {
	rows := [][]string{{textCell(h.Y.caption()), textCell(h.X.caption()), textCell(h.Z.caption())}}
	for cell := range h.cells() {
		row, column := h.Rows[cell.row], h.Columns[cell.column]
		rows = append(rows, []string{textCell(row), textCell(column), numberCell(cell.value)})
	}
	return rows
}

func (t Timeline) rows() [][]string {
	start, end := Axis{Label: "start", Unit: t.X.Unit}, Axis{Label: "end", Unit: t.X.Unit}
	rows := [][]string{{"run", "lane", "what", "burst", start.caption(), end.caption()}}
	for _, panel := range t.Panels {
		add := func(lane, what, label string, start, end float64) {
			rows = append(rows, []string{
				textCell(panel.Title), textCell(lane), what, textCell(label), numberCell(start), numberCell(end),
			})
		}
		for _, lane := range panel.Lanes {
			for _, b := range lane.Bursts {
				add(lane.Name, fates[b.Fate].name, b.fullLabel(), b.Start, b.End)
			}
			for _, p := range lane.Seen {
				add(lane.Name, lightSeen, "", p.Start, p.End)
			}
		}
		for _, at := range panel.Seams {
			add("", seamName, "", at, at)
		}
	}
	return rows
}

// rows gives the table of each figure in turn, and a header only where it changes.
func (g Grid) rows() [][]string {
	var (
		rows   [][]string
		header []string
	)
	for _, f := range g.Figures {
		table := f.rows()
		if len(table) == 0 {
			continue
		}
		if !slices.Equal(table[0], header) {
			header = table[0]
			rows = append(rows, header)
		}
		rows = append(rows, table[1:]...)
	}
	return rows
}
