package calibrations

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/testbed/config"
)

//go:embed profiles
var shipped embed.FS

// shippedNames lists the built-in profiles, which are named after their benches.
func shippedNames() []string {
	files, _ := fs.Glob(shipped, "profiles/*.yaml") // the pattern is valid
	for i, file := range files {
		files[i] = strings.TrimSuffix(filepath.Base(file), ".yaml")
	}
	slices.Sort(files)
	return files
}

// IsShipped reports whether Read takes path for the name of a built-in profile.
func IsShipped(path string) bool {
	info, err := os.Stat(path)
	// An experiment file puts its own folder before the name.
	return (err != nil || info.IsDir()) && slices.Contains(shippedNames(), filepath.Base(path))
}

// Read reads and checks a profile: a file, or else a built-in one. Every error
// is a config.ErrInvalid.
func Read(path string) (*Profile, error) {
	if IsShipped(path) {
		p := new(Profile)
		text, err := shipped.ReadFile("profiles/" + filepath.Base(path) + ".yaml")
		return p, config.Invalid(cmp.Or(err, yaml.Unmarshal(text, p)))
	}
	var file struct {
		Profile
		Date date `yaml:"date"`
	}
	err := config.ReadFile(path, &file)
	p := &file.Profile
	p.Date = time.Time(file.Date)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("%q is neither a file nor a built-in profile (%s); 'ponbench calibrate' writes one",
			path, strings.Join(shippedNames(), ", "))
	case p.Format > Format:
		err = fmt.Errorf("%s: this ponbench reads profiles of format %d, not %d: use a release that knows it",
			path, Format, p.Format)
	case err != nil && p.Date.IsZero():
		err = fmt.Errorf("%w; is this a profile from 'ponbench calibrate'?", err)
	case err == nil:
		if fault := p.validate(); fault != nil {
			err = fmt.Errorf("%s: %w", path, fault)
		}
	}
	if err != nil {
		return nil, config.Invalid(err)
	}
	return p, nil
}

// A date is read also as other YAML tools and people write it. With no zone it is UTC.
type date time.Time

var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly,
}

func (d *date) UnmarshalText(text []byte) error {
	// The first space parts the date from the time. Any other comes before the zone.
	value := strings.Replace(strings.ToUpper(string(text)), " ", "T", 1)
	value = strings.ReplaceAll(value, " ", "")
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, value); err == nil {
			*d = date(t.UTC())
			return nil
		}
	}
	return fmt.Errorf("%q is not a date: write it like 2026-01-31T14:30:00Z", text)
}

const heading = `A ponbench calibration, measured on %s. Times are physical.
Runs take their times from "schedule", which may be edited. "measured" is the evidence.`

// YAML returns the profile as the text of its file.
func (p *Profile) YAML() ([]byte, error) {
	var root yaml.Node
	if err := root.Encode(p); err != nil {
		return nil, err
	}
	for _, section := range root.Content {
		for _, entry := range section.Content {
			compact(entry)
		}
	}
	what := "hardware"
	switch p.Backend {
	case config.Sim:
		what = "a SIMULATED bench"
	case config.Emulated:
		what = "EMULATED instruments"
	}
	root.HeadComment = fmt.Sprintf(heading, what)

	var text bytes.Buffer
	enc := yaml.NewEncoder(&text)
	enc.SetIndent(2)
	err := errors.Join(enc.Encode(&root), enc.Close())
	return text.Bytes(), err
}

// compact puts each figure, and each row of a table or list, on one line.
func compact(n *yaml.Node) {
	for _, child := range n.Content {
		compact(child)
		if n.Kind == yaml.SequenceNode && child.Kind == yaml.MappingNode && isRow(child) {
			child.Style = yaml.FlowStyle
		}
	}
	if n.Kind != yaml.ScalarNode && !holds(n, yaml.SequenceNode) && !holds(n, yaml.MappingNode) {
		n.Style = yaml.FlowStyle
	}
}

// isRow reports whether a section holds only values and figures.
func isRow(n *yaml.Node) bool {
	nests := func(child *yaml.Node) bool { return holds(child, yaml.MappingNode) }
	return !holds(n, yaml.SequenceNode) && !slices.ContainsFunc(n.Content, nests)
}

func holds(n *yaml.Node, kind yaml.Kind) bool {
	return slices.ContainsFunc(n.Content, func(child *yaml.Node) bool { return child.Kind == kind })
}
