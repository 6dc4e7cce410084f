package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/testbed"
)

//go:embed assets
var assets embed.FS

// A card gives the verdict on one input.
type card struct {
	Name, About string
	// Origin says whether the results are simulated, emulated or from hardware.
	Origin   string
	Headline string
	Tone     tone
	// Warnings say why the results are not whole.
	Warnings []string
	Stats    []stat
	Shares   []share
	Notes    []string
}

// A tone is the CSS class of a verdict.
type tone string

const (
	good    tone = "good"
	mixed   tone = "mixed"
	bad     tone = "bad"
	neutral tone = "neutral"
)

type stat struct{ Label, Value, Remark string }

// A share is one verdict's part of the bursts.
type share struct {
	Class, Text string
	Pct         float64
}

// A section is a titled part of the page, below the verdicts.
type section struct {
	Title, Intro string
	Timelines    []*timeline
	Pictures     []picture
	Tables       []table
	Notes        []string
}

// Anchor names the section in links.
func (s section) Anchor() string { return slug(s.Title) }

// HasSeams reports whether a timeline shows where segments meet.
func (s section) HasSeams() bool {
	return slices.ContainsFunc(s.Timelines, func(t *timeline) bool { return len(t.Seams) > 0 })
}

// Wide reports whether a picture takes a row to itself, so that the rest pair up.
func (s section) Wide(picture int) bool { return picture == 0 && len(s.Pictures)%2 == 1 }

// A picture is a figure with its name as a file, and what the page says under it.
type picture struct {
	name           string
	figure         figure.Figure
	Title, Caption string
}

// Drawn returns the figure at a size in points. Its text is of one size at any,
// so a page has one drawing for a phone and another for a desk.
func (p picture) Drawn(width, height vg.Length) template.HTML {
	size := figure.Size{Width: width, Height: height}
	switch f := p.figure.(type) {
	case figure.Chart:
		f.Size = size
		p.figure = f
	case figure.HeatMap:
		f.Size = size
		p.figure = f
	}
	return template.HTML(figure.Inline(p.figure)) // package figure escapes all text
}

type table struct {
	Title string
	// Folded hides the table until its title is clicked.
	Folded bool
	// Prose aligns every column left. Otherwise all but the first hold numbers.
	Prose bool
	Head  []string
	Rows  [][]string
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, cells) }

// slug makes a name for a file or an anchor.
func slug(s string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(s), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "-")
}

// html returns the whole page.
func (r *Report) html() ([]byte, error) {
	var script []byte
	for _, name := range []string{"bursts.js", "paint.js", "tooltip.js", "timeline.js"} {
		script = append(script, asset(name)...)
	}
	// The page's policy lets this one script run, and nothing be fetched.
	sum := sha256.Sum256(script)
	page, err := template.New("page").Parse(string(asset("page.html")))
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	out.WriteString(opening)
	err = page.Execute(&out, struct {
		Title, Version, ScriptHash string
		Cards                      []card
		Sections                   []section
		Style                      template.CSS
		Script                     template.JS
	}{
		Title:      strings.Join(r.titles, " · "),
		Version:    testbed.Version(),
		ScriptHash: base64.StdEncoding.EncodeToString(sum[:]),
		Cards:      r.cards,
		Sections:   r.sections,
		Style:      template.CSS(asset("page.css")),
		Script:     template.JS(script),
	})
	return out.Bytes(), err
}

// asset returns an embedded file with the line ends that a browser hashes,
// whichever ones the checkout had.
func asset(name string) []byte {
	text, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(fmt.Sprintf("report: %v", err))
	}
	return bytes.ReplaceAll(text, []byte("\r"), nil)
}
