// Package pattern is the small language in which a description writes requests
// and replies: text with placeholders, such as "WAV {nm:.3f}NM".
//
// A request is filled in and sent. A reply is matched, in time linear in its
// length, and the values are picked out of it. Both are bytes, not Unicode.
package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxLength bounds a pattern, and with it the cost of matching.
const maxLength = 256

// Pattern is a request or a reply. It does not change once parsed.
type Pattern struct {
	source string
	parts  []part
	regexp *regexp.Regexp
}

type partKind int

const (
	literal   partKind = iota
	anyText            // *
	anyNumber          // {number}
	anyByte            // {char}
	password           // {password}
	value              // {nm}, {output} and the like
	known              // a value that must be the one in text
	bitTest            // {bit 3 set}
)

// A part is a stretch of text, or one placeholder.
type part struct {
	kind  partKind
	text  string
	field field
	bits  bits
}

// Parameters holds the text that stands for each of a description's own
// placeholders, by its name in lower case.
type Parameters map[string]string

// ParseRequest reads a request, in which a star is just a star.
func ParseRequest(source string, parameters Parameters) (*Pattern, error) {
	p, err := parse(source, parameters, false)
	if err != nil {
		return nil, err
	}
	if p.has(anyNumber) || p.has(anyByte) || p.has(bitTest) {
		return nil, errors.New("{number}, {char} and {bit ...} stand for what is read: use them in a reply only")
	}
	return p, nil
}

// ParseReply reads a reply, in which a star stands for any text.
func ParseReply(source string, parameters Parameters) (*Pattern, error) {
	p, err := parse(strings.Trim(source, " "), parameters, true)
	if err != nil {
		return nil, err
	}
	if p.HasPassword() {
		return nil, errors.New("a reply cannot hold {password}: write * in its place")
	}
	return p, nil
}

func parse(source string, parameters Parameters, isReply bool) (*Pattern, error) {
	if len(source) > maxLength {
		return nil, fmt.Errorf("it is %d bytes long: keep it within %d", len(source), maxLength)
	}
	p := &Pattern{source: source}
	length := 0
	for rest := source; rest != ""; {
		next, size, err := nextPart(rest, parameters, isReply)
		if err != nil {
			return nil, err
		}
		p.add(next)
		rest = rest[size:]
		length += len(next.text)
	}
	if length > maxLength {
		return nil, fmt.Errorf("its parameters make it %d bytes long: keep it within %d", length, maxLength)
	}
	p.compile()
	return p, nil
}

// nextPart reads the part that source begins with, and returns its size there.
func nextPart(source string, parameters Parameters, isReply bool) (part, int, error) {
	switch {
	case strings.HasPrefix(source, "{{"), strings.HasPrefix(source, "}}"):
		return part{text: source[:1]}, 2, nil
	case source[0] == '{':
		inside, _, closed := strings.Cut(source[1:], "}")
		if !closed {
			return part{}, 0, errors.New("a { is not closed: add the }, or write {{ for the character itself")
		}
		placeholder, err := parsePlaceholder(inside, parameters)
		return placeholder, len(inside) + 2, err
	case source[0] == '}':
		return part{}, 0, errors.New("a } has no {: add it, or write }} for the character itself")
	case source[0] == '*' && isReply:
		return part{kind: anyText}, 1, nil
	}
	text, size, err := nextByte(source)
	return part{text: text}, size, err
}

var escapes = map[string]string{`\r`: "\r", `\n`: "\n", `\t`: "\t", `\\`: `\`, `\*`: "*"}

// nextByte reads the byte that source begins with, which may be written as an escape.
func nextByte(source string) (text string, size int, err error) {
	if source[0] >= utf8.RuneSelf {
		r, _ := utf8.DecodeRuneInString(source)
		return "", 0, fmt.Errorf(`%q is not ASCII: type it again, or write a byte like '\xB5', in single quotes`, r)
	}
	if source[0] != '\\' {
		return source[:1], 1, nil
	}
	escape := strings.ToLower(source[:min(2, len(source))])
	if text, ok := escapes[escape]; ok {
		return text, 2, nil
	}
	if escape == `\x` && len(source) >= 4 {
		if b, err := strconv.ParseUint(source[2:4], 16, 8); err == nil {
			return string([]byte{byte(b)}), 4, nil
		}
	}
	return "", 0, fmt.Errorf(`%s is no escape: use \r, \n, \t, \x1B, \* or \\`, escape)
}

// Unescape returns the bytes of a text that has escapes but no placeholders.
func Unescape(source string) (string, error) {
	var out strings.Builder
	for source != "" {
		text, size, err := nextByte(source)
		if err != nil {
			return "", err
		}
		out.WriteString(text)
		source = source[size:]
	}
	return out.String(), nil
}

func (p *Pattern) add(next part) {
	last := len(p.parts) - 1
	joins := last >= 0 && p.parts[last].kind == next.kind && (next.kind == literal || next.kind == anyText)
	if joins {
		p.parts[last].text += next.text
		return
	}
	p.parts = append(p.parts, next)
}

// String returns the pattern as it was written.
func (p *Pattern) String() string { return p.source }

func (p *Pattern) has(kind partKind) bool {
	return slices.ContainsFunc(p.parts, func(each part) bool { return each.kind == kind })
}

// HasPassword reports whether the pattern holds {password}.
func (p *Pattern) HasPassword() bool { return p.has(password) }

// Quantities lists what the pattern's placeholders stand for.
func (p *Pattern) Quantities() []Quantity {
	var quantities []Quantity
	for _, each := range p.parts {
		if each.kind == value {
			quantities = append(quantities, each.field.unit.quantity)
		}
	}
	return quantities
}

// Holds reports whether a placeholder stands for q.
func (p *Pattern) Holds(q Quantity) bool { return slices.Contains(p.Quantities(), q) }

// Fill returns the request for the values. It also returns the values as they
// are written there, rounded to the digits of their placeholders.
func (p *Pattern) Fill(values Values, secret string) (request string, written Values, err error) {
	written = Values{}
	for _, each := range p.parts {
		switch each.kind {
		case password:
			request += secret
		case value:
			quantity := each.field.unit.quantity
			text, rounded, err := each.field.write(values[quantity])
			if err != nil {
				return "", nil, err
			}
			request += text
			written[quantity] = rounded
		default:
			request += each.text
		}
	}
	return request, written, nil
}

// Bind returns a pattern in which the placeholders of q match only the value v.
func (p *Pattern) Bind(q Quantity, v int64) *Pattern {
	if !p.Holds(q) {
		return p
	}
	bound := &Pattern{source: p.source, parts: slices.Clone(p.parts)}
	for i, each := range bound.parts {
		if each.kind != value || each.field.unit.quantity != q {
			continue
		}
		// A value that cannot be written stays free, and no request can ask about it.
		if text, _, err := each.field.write(v); err == nil {
			bound.parts[i] = part{kind: known, text: text}
		}
	}
	bound.compile()
	return bound
}

// Equal reports whether two patterns match the same texts.
func (p *Pattern) Equal(other *Pattern) bool {
	return strings.EqualFold(p.regexp.String(), other.regexp.String())
}
