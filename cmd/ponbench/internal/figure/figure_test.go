package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// render draws a figure in both formats and returns the texts of its SVG. With
// PONBENCH_PICTURES set to a folder, it leaves the files there to be looked at.
func render(t *testing.T, f Figure) (texts []string) {
	t.Helper()
	svg := SVG(f)
	pdf, err := PDF(f)
	if err != nil || !bytes.Contains(pdf, []byte("/FontFile2")) {
		t.Fatalf("no PDF with an embedded font: %v", err)
	}
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Error("the SVG has a coordinate that is not a number")
	}
	if dir := os.Getenv("PONBENCH_PICTURES"); dir != "" {
		name := filepath.Join(dir, filepath.Base(t.Name()))
		if err := errors.Join(os.WriteFile(name+".svg", svg, 0o666), os.WriteFile(name+".pdf", pdf, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, strings.TrimSpace(string(text)))
		}
	}
}

func expect(t *testing.T, texts []string, want ...string) {
	t.Helper()
	for _, w := range want {
		if !slices.Contains(texts, w) {
			t.Errorf("%q is not among %q", w, texts)
		}
	}
}

func TestLabels(t *testing.T) {
	chart := Chart{
		Title: "Delay against load ρ", X: Axis{Label: "Load", FromZero: true}, Y: Axis{Label: "Delay", Unit: "µs", Log: true},
		XMarks: []Tick{{0.5, "half"}}, YMarks: []Tick{{200, "round trip"}},
	}
	for i, name := range []string{"marked", "line", "scatter", "hollow", "reference"} {
		k := float64(i + 1)
		chart.Series = append(chart.Series, Series{Name: name, Shape: Shape(i), Points: []Point{{0.1, 90 * k, 20}, {0.6, 300 * k, 0}, {0.9, 4000 * k, 900}}})
	}
	heat := HeatMap{
		X: Axis{Label: "To"}, Y: Axis{Label: "From"}, Z: Axis{Label: "Time", Unit: "ms"},
		Columns: []string{"a", "b"}, Rows: []string{"c", "d"}, Values: [][]float64{{math.NaN(), 1.2345}, {7.5, 3}},
	}
	expect(t, render(t, Grid{Figures: []Figure{chart, heat}}),
		"Delay (µs)", "1000", "0.6", "hollow", "half", "round trip", "Time (ms)", "1.23", "d")
}

func TestNamesStayText(t *testing.T) {
	const name = `=</svg><script>"a" & 'b'\`
	f := Chart{Title: name + "\n\x00\xff😀", Series: []Series{{Name: name}}}
	expect(t, render(t, f), name, name+"  \ufffd😀")
	if inline := Inline(f); !bytes.HasPrefix(inline, []byte("<svg")) || bytes.Contains(inline, []byte("<script")) {
		t.Errorf("not fit to inline: %s", inline)
	}
}

func TestDegenerateData(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for name, points := range map[string][]Point{
		"none": nil, "zero": {{}}, "one": {{3, 3, 9}}, "negative": {{-1, -1, 0}, {-1, -2, 0}},
		"undefined": {{nan, 1, 0}, {1, inf, 0}, {1, 1, nan}, {2, 2, inf}},
		"close":     {{1e15, 1, 0}, {1e15 + 1, 1 + 1e-15, 0}}, "vast": {{1e-99, -1e308, 0}, {1e99, 1e99, 0}, {1e-99, 1e-300, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			var g Grid
			for _, a := range []Axis{{Label: "v"}, {Log: true}, {FromZero: true}, {Log: true, Max: 1}} {
				heat := HeatMap{Z: a, Columns: []string{"x", "y"}, Rows: []string{"r"}}
				for _, p := range points {
					heat.Values = append(heat.Values, []float64{p.X, p.Y, p.Err})
				}
				g.Figures = append(g.Figures, Chart{X: a, Y: a, Series: []Series{{Points: points}}}, heat)
			}
			expect(t, render(t, g), "v")
		})
	}
	expect(t, render(t, Chart{}), "no data")
}

func TestTimeline(t *testing.T) {
	lane := Lane{Name: "Group 0", Exclusive: true, Seen: []Pulse{{-5, 3}}, Bursts: []Burst{
		{Start: -5, End: 3, Labels: []string{"wide"}},
		{Start: 3.1, End: 3.4, Labels: []string{"too narrow for this", "7"}, Fate: Lost},
		{Start: 4, End: 7, Labels: []string{"hidden"}, Fate: Collided}, {Start: 6, End: 9, Fate: Collided},
		{Start: 11, End: 20, Labels: []string{"hidden"}}, {Start: math.NaN(), End: 2},
	}}
	texts := render(t, Timeline{X: Axis{Label: "Time", Unit: "ms", Max: 10}, Panels: []Panel{{"run", []Lane{lane}}}})
	expect(t, texts, "run", "Group 0", "wide", "7", "overlap", "planned, otherwise lost", "Time (ms)")
	if slices.Contains(texts, "hidden") {
		t.Error("a burst is labelled that is overlapped, or out of view")
	}
	expect(t, render(t, Timeline{}), "light seen")
}
