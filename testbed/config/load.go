package config

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	//go:embed defaults.yaml
	defaults []byte
	//go:embed benches
	benches embed.FS
)

// Setting gives one key a value from outside the files.
type Setting struct {
	// Key is a dotted path, such as model.switch_settle.
	Key string
	// Value is written as in a file.
	Value string
	// Source, such as the flag, is what an error blames.
	Source string
}

// Benches lists the built-in benches.
func Benches() []string {
	entries, _ := benches.ReadDir("benches") // embedded, so it is there
	var names []string
	for _, e := range entries {
		names = append(names, strings.TrimSuffix(e.Name(), ".yaml"))
	}
	slices.Sort(names)
	return names
}

// BenchFile returns the commented file of a built-in bench.
func BenchFile(name string) (text []byte, ok bool) {
	text, err := benches.ReadFile("benches/" + strings.ToLower(name) + ".yaml")
	return text, err == nil
}

// Load reads an experiment file, which may be "", and the bench that it or a
// setting names. It applies the settings and validates the whole. Every error
// is an ErrInvalid.
func Load(experimentFile string, settings ...Setting) (Config, error) {
	experiment, err := readExperiment(experimentFile)
	if err != nil {
		return Config{}, err
	}
	// The bench lies below the sources that name it, so it takes a first pass to find.
	// That pass reads no other key, which may patch a list that only the bench has.
	naming := slices.DeleteFunc(slices.Clone(settings), func(s Setting) bool { return normalKey(s.Key) != "bench" })
	c, err := compose(document{}, experiment.only("bench"), naming)
	if err != nil {
		return Config{}, err
	}
	bench, err := c.readBench()
	if err != nil {
		return Config{}, err
	}
	source := c.BenchSource
	c, err = compose(bench, experiment, settings)
	if err != nil {
		return Config{}, err
	}
	c.BenchSource = source
	c.countReceivers()
	return c, c.Validate()
}

func readExperiment(path string) (document, error) {
	if path == "" {
		return document{}, nil
	}
	d, err := readDocument(path)
	if errors.Is(err, fs.ErrNotExist) {
		return d, fmt.Errorf("%w: check the path; 'ponbench init' writes an experiment file", err)
	}
	return d, err
}

// With returns a validated copy of c with the settings applied. The copy
// shares no list that a setting replaces.
func (c Config) With(settings ...Setting) (Config, error) {
	c.origins = maps.Clone(c.origins)
	if err := c.set(settings); err != nil {
		return Config{}, err
	}
	return c, c.Validate()
}

func compose(bench, experiment document, settings []Setting) (Config, error) {
	base, err := parseDocument("defaults", defaults)
	if err != nil {
		return Config{}, err
	}
	var c Config
	for l, d := range []document{defaultLayer: base, benchLayer: bench, experimentLayer: experiment} {
		if err := d.decode(&c, c.noteOrigin(layer(l))); err != nil {
			return Config{}, err
		}
	}
	return c, c.set(settings)
}

func (c *Config) noteOrigin(l layer) func(key, place string) {
	if c.origins == nil {
		c.origins = map[string]origin{}
	}
	return func(key, place string) { c.origins[key] = origin{l, place} }
}

func (c *Config) readBench() (document, error) {
	if text, ok := BenchFile(c.BenchSource); ok {
		return parseDocument("bench "+c.BenchSource, text)
	}
	if _, err := os.Stat(c.BenchSource); errors.Is(err, fs.ErrNotExist) {
		return document{}, c.Errorf("bench",
			"%q is neither a file nor a built-in bench (%s); 'ponbench init' writes a file",
			c.BenchSource, strings.Join(Benches(), ", "))
	}
	return readDocument(c.BenchSource)
}

func (c *Config) set(settings []Setting) error {
	for _, s := range settings {
		d, err := s.document()
		if err != nil {
			return err
		}
		if err := d.decode(c, c.noteOrigin(settingLayer)); err != nil {
			return err
		}
	}
	c.forgetHost()
	c.Devices.recordTraits()
	return c.scaleTrace()
}

// scaleTrace applies a load that a setting gives to the trace, if there is one.
// A file's load does not count: it was written for generated traffic.
func (c *Config) scaleTrace() error {
	if c.Trace.File == "" || c.origins["load"].layer != settingLayer || c.origins["trace.load"].layer == settingLayer {
		return nil
	}
	if c.Load == 0 {
		return c.Errorf("load", "a trace cannot be scaled to nothing: give a fraction such as 0.5")
	}
	c.Trace.Load = c.Load
	return nil
}

// forgetHost drops what a real-time bench's file says of its host, once that
// bench is simulated at full speed. The host's jitter would dwarf every burst.
func (c *Config) forgetHost() {
	fullSpeed := c.TimeScale == 0 || c.TimeScale == 1
	if c.Backend.RealTime() || !c.Overridden("backend") || !fullSpeed {
		return
	}
	if c.origins["timing.host_jitter"].layer == benchLayer {
		c.Timing.HostJitter = Auto
	}
	if c.origins["timing.host_lead"].layer == benchLayer {
		c.Timing.HostLead = Auto
	}
}

// document spells the setting out as the file that would say the same.
func (s Setting) document() (document, error) {
	d := document{name: s.Source, root: &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: s.Value}}
	if d.name == "" {
		d.name = s.Key + "=" + s.Value
	}
	if strings.HasPrefix(s.Value, "[") || strings.HasPrefix(s.Value, "{") {
		parsed, err := parseDocument(d.name, []byte(s.Value))
		if err != nil {
			return d, err
		}
		d.root = parsed.root
	}
	if s.Key == "" {
		return d, Invalid(fmt.Errorf("%s: no key before the value", d.name))
	}
	for _, key := range slices.Backward(strings.Split(s.Key, ".")) {
		name := &yaml.Node{Kind: yaml.ScalarNode, Value: key}
		d.root = &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{name, d.root}}
	}
	return d, nil
}
