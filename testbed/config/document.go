package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/testbed/internal/formats/textfile"
)

// maxFileSize is far beyond any bench, and quickly refuses a capture given by mistake.
const maxFileSize = 8 << 20

// A document is parsed YAML. The zero value is an empty one.
type document struct {
	name string
	// dir is the folder of a file, which its relative paths start from.
	dir  string
	root *yaml.Node
}

// ReadFile fills a struct from a YAML file by the rules of bench files: any
// usual text encoding, keys in any letter case, units required, unknown keys
// refused. Every error is an ErrInvalid that names the file and line.
func ReadFile[T any](path string, into *T) error {
	d, err := readDocument(path)
	if err != nil {
		return err
	}
	return d.decodeValue(reflect.ValueOf(into).Elem(), func(string, string) {})
}

func readDocument(path string) (document, error) {
	text, isUnicode, err := readText(path)
	if err != nil {
		return document{}, Invalid(err)
	}
	d, err := parseDocument(path, text)
	d.dir = filepath.Dir(path)
	switch {
	case err != nil:
		return d, err
	case d.root == nil:
		return d, Invalid(fmt.Errorf("%s: the file holds no keys", path))
	case !isUnicode:
		return d, d.checkCodePage(d.root)
	}
	return d, nil
}

// readText returns a file's text in UTF-8. If the file is not in Unicode, its code page has been guessed.
func readText(path string) (text []byte, isUnicode bool, err error) {
	raw, err := readAtMost(path)
	if err != nil {
		return nil, false, err
	}
	reader, err := textfile.NewReader(bytes.NewReader(raw))
	if err != nil {
		return nil, false, err
	}
	text, err = io.ReadAll(reader)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, false, fmt.Errorf("%s: this is a binary file, not YAML", path)
	}
	// Text with zero bytes in it is UTF-16 or UTF-32.
	return text, utf8.Valid(raw) || bytes.IndexByte(raw, 0) >= 0, nil
}

func readAtMost(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read
	raw, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if len(raw) > maxFileSize {
		return nil, fmt.Errorf("%s: larger than %d MiB, the limit for YAML files", path, maxFileSize>>20)
	}
	return raw, err
}

// foreignScript is what Cyrillic or East Asian text becomes when read as Windows-1252.
var foreignScript = regexp.MustCompile(`[^[:ascii:]]{3}`)

// checkCodePage refuses a value, of a file that is not Unicode, that may have been misread.
func (d document) checkCodePage(n *yaml.Node) error {
	if foreignScript.MatchString(n.Value) {
		const advice = "save the file as UTF-8"
		return Invalid(fmt.Errorf("%s: %q is in a code page that cannot be told: %s", d.place(n), n.Value, advice))
	}
	for _, child := range n.Content {
		if err := d.checkCodePage(child); err != nil {
			return err
		}
	}
	return nil
}

// tabIndent is an indent that YAML forbids. Each tab is read as two spaces.
var tabIndent = regexp.MustCompile(`(?m)^\t+`)

// typography undoes what word processors and web pages do to pasted text.
var typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u201c", `"`, "\u201d", `"`)

func parseDocument(name string, text []byte) (document, error) {
	text = tabIndent.ReplaceAllFunc(text, func(tabs []byte) []byte { return bytes.Repeat([]byte("  "), len(tabs)) })
	dec := yaml.NewDecoder(strings.NewReader(typography.Replace(string(text))))
	d := document{name: name}
	for {
		var parsed yaml.Node
		err := dec.Decode(&parsed)
		switch {
		case errors.Is(err, io.EOF):
			return d, nil
		case err != nil:
			const advice = "YAML wants 'key: value' lines, indented with spaces, and # before a comment"
			return d, Invalid(fmt.Errorf("%s: %s; %s", name, strings.TrimPrefix(err.Error(), "yaml: "), advice))
		case isNull(parsed.Content[0]):
		case d.root != nil:
			err = fmt.Errorf("%s:%d: a second document begins here: remove the --- line", name, parsed.Line)
			return d, Invalid(err)
		default:
			d.root = parsed.Content[0]
		}
	}
}

// only returns the document without its other top-level keys.
func (d document) only(key string) document {
	if d.root == nil || d.root.Kind != yaml.MappingNode {
		return d
	}
	entries := d.root.Content
	d.root = &yaml.Node{Kind: yaml.MappingNode}
	for pair := range slices.Chunk(entries, 2) {
		if normalKey(pair[0].Value) == key {
			d.root.Content = append(d.root.Content, pair...)
		}
	}
	return d
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func (d document) decode(c *Config, note func(key, place string)) error {
	return d.decodeValue(reflect.ValueOf(c).Elem(), note)
}

func (d document) decodeValue(v reflect.Value, note func(key, place string)) error {
	if d.root == nil {
		return nil
	}
	dec := decoder{document: d, note: note, sizes: map[*yaml.Node]int{}}
	return Invalid(dec.decode(d.root, v, "", ""))
}

// place names a node's position as an error should.
func (d document) place(n *yaml.Node) string {
	if d.dir == "" {
		return d.name
	}
	return fmt.Sprintf("%s:%d", d.name, n.Line)
}
