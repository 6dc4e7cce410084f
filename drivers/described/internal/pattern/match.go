package pattern

import (
	"regexp"
	"slices"
	"strings"
)

// Set is the forms that one reply may take.
type Set []*Pattern

// Match returns the values in reply, by the first pattern that matches.
func (s Set) Match(reply string) (Values, bool) {
	for _, p := range s {
		if values, ok := p.Match(reply); ok {
			return values, true
		}
	}
	return nil, false
}

// Matches reports whether any pattern matches reply.
func (s Set) Matches(reply string) bool {
	_, ok := s.Match(reply)
	return ok
}

// Bind is Pattern.Bind for each pattern.
func (s Set) Bind(q Quantity, v int64) Set {
	bound := make(Set, len(s))
	for i, p := range s {
		bound[i] = p.Bind(q, v)
	}
	return bound
}

// HasBitTest reports whether any pattern tests the bits of a status number.
func (s Set) HasBitTest() bool {
	return slices.ContainsFunc(s, func(p *Pattern) bool { return p.has(bitTest) })
}

// String lists the patterns as they were written.
func (s Set) String() string {
	quoted := make([]string, len(s))
	for i, p := range s {
		quoted[i] = "'" + p.source + "'"
	}
	return strings.Join(quoted, " or ")
}

// Match returns the values in reply, if the pattern fits all of it or one whole
// line of it. Letter case does not count, a space stands for any white space or
// none, and a leading number may have a plus sign.
func (p *Pattern) Match(reply string) (Values, bool) {
	if values, ok := p.MatchAll(reply); ok || !strings.ContainsAny(reply, "\r\n") {
		return values, ok
	}
	for line := range strings.FieldsFuncSeq(reply, func(r rune) bool { return r == '\r' || r == '\n' }) {
		line = strings.Trim(line, " \t")
		if values, ok := p.MatchAll(line); ok && line != "" {
			return values, true
		}
	}
	return nil, false
}

// MatchAll is Match for all of a text only.
func (p *Pattern) MatchAll(text string) (Values, bool) {
	found := p.regexp.FindStringSubmatch(widen(text))
	if found == nil {
		return nil, false
	}
	values := Values{}
	for _, each := range p.parts {
		if each.kind != value && each.kind != bitTest {
			continue
		}
		found = found[1:]
		if !each.take(narrow(found[0]), values) {
			return nil, false
		}
	}
	return values, true
}

// take adds the value in text to values, and reports whether the part accepts it.
func (p part) take(text string, values Values) bool {
	if p.kind == bitTest {
		status, ok := p.field.format.read(text)
		return ok && p.bits.holdIn(status)
	}
	v, ok := p.field.read(text)
	values[p.field.unit.quantity] = v
	return ok
}

func (p *Pattern) compile() {
	expression := `(?is)^`
	for i, each := range p.parts {
		switch each.kind {
		case literal:
			if i == 0 && each.text != "" && each.text[0] >= '0' && each.text[0] <= '9' {
				expression += `\+?`
			}
			expression += strings.ReplaceAll(regexp.QuoteMeta(widen(each.text)), " ", `\s*`)
		case known:
			expression += `\s*\+?` + regexp.QuoteMeta(widen(each.text))
		case anyText:
			expression += p.wildcard(i)
		case password:
			expression += `.*`
		case anyNumber:
			expression += numberExpression
		case anyByte:
			expression += `.`
		case value, bitTest:
			expression += "(" + each.field.format.expression() + ")"
		}
	}
	p.regexp = regexp.MustCompile(expression + `$`)
}

// wildcard returns the expression for the star at part i. It takes as little as
// it can, so that a number beside it stays whole. Beside a known value it takes
// no digit, so that input 1 is not found in input 11.
func (p *Pattern) wildcard(i int) string {
	follows := i > 0 && p.parts[i-1].kind == known
	precedes := i+1 < len(p.parts) && p.parts[i+1].kind == known
	switch {
	case follows && precedes:
		return `\D(?:.*?\D)??`
	case follows:
		return `(?:\D.*?)??`
	case precedes:
		return `(?:.*?\D)??`
	}
	return `.*?`
}

// widen turns each byte into the character of the same number, because package
// regexp reads UTF-8 and an instrument sends bytes.
func widen(bytes string) string {
	var out strings.Builder
	for i := range len(bytes) {
		out.WriteRune(rune(bytes[i]))
	}
	return out.String()
}

// narrow undoes widen.
func narrow(text string) string {
	var out strings.Builder
	for _, r := range text {
		out.WriteByte(byte(r))
	}
	return out.String()
}
