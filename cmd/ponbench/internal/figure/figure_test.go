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
	"strconv"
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
		err := errors.Join(os.WriteFile(name+".svg", svg, 0o666), os.WriteFile(name+".pdf", pdf, 0o666))
		if err != nil {
			t.Fatal(err)
		}
	}
	d := xml.NewDecoder(bytes.NewReader(svg))
	for {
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
		Title: "Delay against load ρ", Source: "Simulated",
		X: Axis{Label: "Load", FromZero: true}, Y: Axis{Label: "Delay", Unit: "µs", Log: true},
		XMarks: []Tick{{0.5, "half"}}, YMarks: []Tick{{200, "round trip"}},
	}
	for i, name := range []string{"marked", "line", "scatter", "hollow", "reference"} {
		k := float64(i + 1)
		points := []Point{Around(0.1, 90*k, 20), Around(0.6, 300*k, 0), Around(0.9, 4000*k, 900)}
		chart.Series = append(chart.Series, Series{Name: name, Shape: Shape(i), Points: points})
	}
	heat := HeatMap{
		X: Axis{Label: "To"}, Y: Axis{Label: "From"}, Z: Axis{Label: "Time", Unit: "ms"},
		Columns: []string{"a", "b"}, Rows: []string{"c", "d"}, Values: [][]float64{{math.NaN(), 1.2345}, {7.5, 3}},
	}
	expect(t, render(t, Grid{Figures: []Figure{chart, heat}}),
		"Delay (µs)", "1000", "0.6", "hollow", "half", "round trip", "Time (ms)", "1.23", "d", "Simulated")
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
		"none":      nil,
		"zero":      {{}},
		"one":       {Around(3, 3, 9)},
		"negative":  {{X: -1, Y: -1}, {X: -1, Y: -2}},
		"undefined": {{X: nan, Y: 1}, {X: 1, Y: inf}, Around(1, 1, nan), Around(2, 2, inf)},
		"close":     {{X: 1e15, Y: 1}, {X: 1e15 + 1, Y: 1 + 1e-15}},
		"vast":      {{X: 1e-99, Y: -1e308}, {X: 1e99, Y: 1e99}, {X: 1e-99, Y: 1e-300}},
	} {
		t.Run(name, func(t *testing.T) {
			var g Grid
			for _, a := range []Axis{{Label: "v"}, {Log: true}, {FromZero: true}, {Log: true, Max: 1}} {
				heat := HeatMap{Z: a, Columns: []string{"x", "y"}, Rows: []string{"r"}}
				for _, p := range points {
					heat.Values = append(heat.Values, []float64{p.X, p.Y, p.High})
				}
				series := []Series{{Points: points, Shape: Line}, {Points: points}}
				g.Figures = append(g.Figures, Chart{X: a, Y: a, Series: series}, heat)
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
	panel := Panel{Title: "run", Lanes: []Lane{lane}, Seams: []float64{3.5}}
	texts := render(t, Timeline{X: Axis{Label: "Time", Unit: "ms", Max: 10}, Panels: []Panel{panel}})
	expect(t, texts, "run", "Group 0", "wide", "7", "overlap", "planned, otherwise lost", "Time (ms)")
	if slices.Contains(texts, "hidden") {
		t.Error("a burst is labelled that is overlapped, or out of view")
	}
	expect(t, texts, "light seen", "end of a segment")
	if slices.Contains(render(t, Timeline{}), "light seen") {
		t.Error("the legend names light that is not there")
	}
}

// pathsIn counts the SVG's paths whose style holds a text.
func pathsIn(f Figure, style string) int { return bytes.Count(SVG(f), []byte(style)) }

func TestEqualSeriesAreAllToBeSeen(t *testing.T) {
	var equal, apart Chart
	for i := range markers {
		name := strconv.Itoa(i)
		equal.Series = append(equal.Series, Series{Name: name, Points: []Point{{X: 1, Y: 1}, {X: 2, Y: 2}}})
		apart.Series = append(apart.Series, Series{Name: name, Points: []Point{{X: 1, Y: float64(i)}}})
	}
	render(t, equal)
	const outline = "stroke-width:0.8"
	if got, want := pathsIn(equal, outline), 2*(len(markers)-1); got != want || pathsIn(apart, outline) != 0 {
		t.Errorf("%d markers are outlines, want the %d that others would hide", got, want)
	}

	line := []Point{{X: 1, Y: 1}, {X: 2, Y: 2}}
	const band = "stroke-width:3.8"
	if pathsIn(Chart{Series: []Series{{Points: line, Shape: Line}, {Points: line, Shape: Line}}}, band) != 1 {
		t.Error("a line hides an equal one")
	}
}

func TestAnUpperLimitShowsOnALogarithmicAxis(t *testing.T) {
	chart := Chart{Y: Axis{Log: true}, Series: []Series{{Points: []Point{
		{X: 1, Y: 0.5, Low: 0.3, High: 0.7}, {X: 2, Y: 0, Low: 0, High: 0.001},
	}}}}
	expect(t, render(t, chart), "0.001", "2")
}

func TestACaveatIsInTheLegendOnlyIfAPointHasIt(t *testing.T) {
	chart := Chart{Caveat: "few packets", Series: []Series{{Points: []Point{{X: 1, Y: 1}}}}}
	if slices.Contains(render(t, chart), "few packets") {
		t.Error("the legend has a caveat that applies to no point")
	}
	chart.Series[0].Points[0].Crossed = true
	expect(t, render(t, chart), "few packets")
}

func TestCSV(t *testing.T) {
	chart := Chart{
		X: Axis{Label: "Kind", Ticks: []Tick{{0, "routed"}}}, Y: Axis{Label: "Delay", Unit: "µs", Log: true},
		Caveat: "few packets", Source: "Simulated",
		Series: []Series{{Name: "=a", Points: []Point{Around(0, 5, 2), {X: 1, Y: math.NaN()}, {X: 2, Crossed: true}}}},
	}
	heat := HeatMap{
		X: Axis{Label: "To"}, Y: Axis{Label: "From"}, Z: Axis{Label: "Time", Unit: "ms"},
		Columns: []string{"a", "b"}, Rows: []string{"c"}, Values: [][]float64{{math.NaN(), 1.5}},
	}
	lane := Lane{Name: "Group 0", Bursts: []Burst{{1, 2, []string{"ONU 7", "7"}, Collided}}, Seen: []Pulse{{1.1, 2}}}
	timeline := Timeline{X: Axis{Unit: "ms"}, Panels: []Panel{{"cevf", []Lane{lane}, []float64{2}}}}
	const want = `chart,series,Kind,Delay (µs),low,high,caveat,source
,'=a,routed,5,3,7,,Simulated
,'=a,1,,,,,Simulated
,'=a,2,0,,,few packets,Simulated
From,To,Time (ms)
c,a,
c,b,1.5
run,lane,what,burst,start (ms),end (ms)
cevf,Group 0,"planned, collided",ONU 7,1,2
cevf,Group 0,light seen,,1.1,2
cevf,,end of a segment,,2,2
`
	if got := string(CSV(Grid{Figures: []Figure{chart, heat, timeline}})); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
