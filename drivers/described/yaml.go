package described

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

const (
	maxItems = 32 // in any list
	maxTime  = 10 * time.Minute

	quoteCure = "put each command and reply in single quotes, like '*IDN?'"
)

// A reader walks a description's YAML. It keeps the first mistake, and goes on
// with empty values, so that its callers need not check each step.
type reader struct {
	file       string
	parameters pattern.Parameters
	link       link
	// needsPassword is true once a request with {password} has been read.
	needsPassword bool
	err           error
}

// An entry is a key and its value. The value is nil if the key is absent, and
// line is then that of the section that lacks it.
type entry struct {
	*reader
	key   string
	line  int
	value *yaml.Node
}

// document returns the top of the text.
func (r *reader) document(text []byte) entry {
	top := entry{reader: r, line: 1}
	root, err := decode(text)
	if err != nil {
		top.line = faultyLine(text, err)
		line := bytes.Split(text, []byte("\n"))[top.line-1]
		top.fail("%s, in %.60q: indent with spaces, and %s", syntaxProblem(err), line, quoteCure)
		return top
	}
	if root == nil {
		top.fail("it is empty: start from the description that `ponbench init` writes")
	}
	top.value = root
	return top
}

func decode(text []byte) (*yaml.Node, error) {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, err
		case len(document.Content) == 0 || document.Content[0].Tag == "!!null":
		case root != nil:
			return nil, errors.New("a file describes one instrument, so leave out the --- and what follows")
		default:
			root = document.Content[0]
		}
	}
}

var syntaxPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

func syntaxProblem(err error) string { return syntaxPrefix.ReplaceAllString(err.Error(), "") }

// faultyLine returns the first line at which the text fails as it does whole.
// The library gives no line for some mistakes, and the section's for others.
func faultyLine(text []byte, whole error) int {
	lines := bytes.SplitAfter(text, []byte("\n"))
	return 1 + sort.Search(len(lines)-1, func(last int) bool {
		_, err := decode(bytes.Join(lines[:last+1], nil))
		return err != nil && syntaxProblem(err) == syntaxProblem(whole)
	})
}

func (e entry) place() string { return e.file + ":" + strconv.Itoa(e.line) }

func (e entry) fail(format string, args ...any) {
	if e.err != nil {
		return
	}
	where := e.place()
	if e.key != "" {
		where += ": " + e.key
	}
	e.err = fmt.Errorf("%s: %s", where, fmt.Sprintf(format, args...))
}

func (e entry) given() bool { return e.value != nil }

func (e entry) is(kind yaml.Kind) bool { return e.given() && e.value.Kind == kind }

// isWord reports whether the value is a word of the format, which has no quotes.
func (e entry) isWord(word string) bool {
	return e.is(yaml.ScalarNode) && e.value.Style == 0 && strings.EqualFold(e.value.Value, word)
}

// need fails if the key is absent.
func (e entry) need(example string) entry {
	if !e.given() {
		e.fail("this is missing: add it, like %s: %s", e.key[strings.LastIndex(e.key, ".")+1:], example)
	}
	return e
}

// at returns the entry for a node within e.
func (e entry) at(key string, line int, value *yaml.Node) entry {
	if value != nil && value.Kind == yaml.AliasNode {
		value = value.Alias
	}
	return entry{reader: e.reader, key: strings.Trim(e.key+"."+key, "."), line: line, value: value}
}

// A section is an entry that holds keys.
type section struct {
	entry
	entries map[string]entry
	order   []string
}

// normalKey lets keys differ in letter case, and in what joins their words.
func normalKey(key string) string {
	return strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(strings.TrimSpace(key)))
}

// section reads keys, which must be among those allowed, if any are named.
func (e entry) section(allowed ...string) section {
	s := section{entry: e, entries: map[string]entry{}}
	if !e.given() || e.err != nil {
		return s
	}
	if !e.is(yaml.MappingNode) {
		e.fail("keys are wanted here, each on an indented line like key: value%s", among(allowed))
		return s
	}
	for pair := range slices.Chunk(e.value.Content, 2) {
		key := normalKey(pair[0].Value)
		child := e.at(key, pair[0].Line, pair[1])
		earlier, repeated := s.entries[key]
		switch {
		case repeated:
			child.fail("this is also on line %d: keep one", earlier.line)
		case len(allowed) == 0 || slices.Contains(allowed, key):
		case e.value.Style == yaml.FlowStyle && pair[1].Value == "" && pair[1].Kind == yaml.ScalarNode:
			e.at("", child.line, nil).fail("%q was read as a key: %s", pair[0].Value, quoteCure)
		default:
			child.fail("there is no such key here%s", among(allowed))
		}
		s.entries[key] = child
		s.order = append(s.order, key)
	}
	return s
}

func among(keys []string) string {
	if len(keys) == 0 {
		return ""
	}
	return ": use " + strings.Join(keys, ", ")
}

func (s section) get(key string) entry {
	if child, ok := s.entries[key]; ok {
		return child
	}
	return s.at(key, s.line, nil)
}

// refuse fails if any of the keys is given.
func (s section) refuse(reason string, keys ...string) {
	for _, key := range keys {
		if s.get(key).given() {
			s.get(key).fail("%s: leave it out", reason)
		}
	}
}

// items returns the entries of a list. A single value is a list of one.
func (e entry) items() []entry {
	switch {
	case !e.given() || e.err != nil:
		return nil
	case !e.is(yaml.SequenceNode):
		return []entry{e}
	case len(e.value.Content) == 0 || len(e.value.Content) > maxItems:
		e.fail("the list has %d items: give it 1 to %d", len(e.value.Content), maxItems)
		return nil
	}
	items := make([]entry, len(e.value.Content))
	for i, node := range e.value.Content {
		items[i] = e.at("", node.Line, node)
	}
	return items
}

// text returns a single value, or "" if the key is absent.
func (e entry) text() string {
	switch {
	case !e.given():
		return ""
	case !e.is(yaml.ScalarNode) || e.value.Style&yaml.TaggedStyle != 0 && e.value.Tag != "!!str":
		e.fail("one piece of text is wanted here: %s", quoteCure)
	case e.value.Value == "" && e.value.Style == 0:
		e.fail("there is no value: add one, and if it begins with # or &, put it in single quotes")
	}
	return e.value.Value
}

// prose returns a text for people, which may be empty.
func (e entry) prose() string {
	if e.is(yaml.ScalarNode) {
		return strings.TrimSpace(e.value.Value)
	}
	return e.text()
}

// plain returns a single value with its parameters filled in.
func (e entry) plain() string {
	p, err := pattern.ParseRequest(strings.NewReplacer("µ", "u", "μ", "u", "−", "-").Replace(e.text()), e.parameters)
	if err != nil {
		e.fail("%v", err)
		return ""
	}
	if len(p.Quantities()) > 0 || p.HasPassword() {
		e.fail("%s is not known beforehand: give a value, or a parameter", p)
	}
	text, _, _ := p.Fill(nil, "") // only a value can fail, and there is none
	return strings.TrimSpace(text)
}

func (e entry) flag() bool {
	switch text := strings.ToLower(e.plain()); text {
	case "true", "yes", "on":
		return true
	case "", "false", "no", "off":
	default:
		e.fail("%q is neither true nor false: write one of them", text)
	}
	return false
}

// count returns a number from 1 to most, or 0 if the key is absent.
func (e entry) count(most int) int {
	if !e.given() {
		return 0
	}
	n, err := strconv.Atoi(e.plain())
	if err != nil || n < 1 || n > most {
		e.fail("%q will not do: write a whole number from 1 to %d", e.plain(), most)
		return 0
	}
	return n
}

func (e entry) duration() time.Duration {
	if !e.given() {
		return 0
	}
	var t drivers.Time
	if err := t.UnmarshalText([]byte(e.plain())); err != nil {
		e.fail("%v", err)
	}
	if t < 0 || t.Duration() > maxTime {
		e.fail("%v will not do: write a time from 0 to %v", t, drivers.FromDuration(maxTime))
	}
	return t.Duration()
}
