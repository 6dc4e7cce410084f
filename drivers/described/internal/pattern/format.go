package pattern

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A format is how a number is written: what follows the colon of a placeholder.
type format struct {
	// flags is the sign, width and precision, as in printf.
	flags string
	// width is the least number of characters, if the number is padded with zeros.
	width int
	// verb is one of printf's, or 0 for as many decimals as are needed.
	verb byte
	// words, if any, stand for 1, 2 and so on.
	words []string
}

var formatShape = regexp.MustCompile(`^\+?(0?)([1-9]\d?)?(\.\d\d?)?([fFeEdDxXbBcC]?)$`)

func parseFormat(spec string) (format, error) {
	if strings.Contains(spec, "|") {
		return parseWords(spec)
	}
	found := formatShape.FindStringSubmatch(spec)
	if found == nil {
		return format{}, fmt.Errorf("%q is no format: write it like .3f, +08.2f, .6e, 02d, 04X, c or BAR|CROSS", spec)
	}
	padding, width, precision, verb := found[1], found[2], found[3], found[4]
	f := format{flags: strings.TrimSuffix(spec, verb)}
	if padding != "" {
		f.width, _ = strconv.Atoi(width) // no width is no padding
	}
	switch {
	case verb == "X" || verb == "E":
		f.verb = verb[0]
	case verb != "":
		f.verb = strings.ToLower(verb)[0]
	case precision != "":
		f.verb = 'f'
	case spec != "":
		f.verb = 'd'
	}
	return f, nil
}

func parseWords(spec string) (format, error) {
	var f format
	for source := range strings.SplitSeq(spec, "|") {
		word, err := Unescape(strings.TrimSpace(source))
		if err != nil {
			return format{}, err
		}
		if word == "" || f.position(word) > 0 {
			return format{}, fmt.Errorf("%q has an empty or repeated word: write it like BAR|CROSS", spec)
		}
		f.words = append(f.words, word)
	}
	return f, nil
}

// position returns the number that a word stands for, or 0.
func (f format) position(word string) int {
	return 1 + slices.IndexFunc(f.words, func(w string) bool { return strings.EqualFold(widen(w), widen(word)) })
}

// write prints a number. The plain format has at most the decimals given.
func (f format) write(number float64, decimals int) (string, error) {
	whole := math.Round(number)
	switch {
	case !(math.Abs(number) < 1e18):
		return "", fmt.Errorf("%g is too large to write", number)
	case f.words != nil && (whole < 1 || whole > float64(len(f.words))):
		return "", fmt.Errorf("%s has no word for %g: add one", strings.Join(f.words, "|"), whole)
	case f.words != nil:
		return f.words[int(whole)-1], nil
	}
	switch f.verb {
	case 0:
		return trimZeros(strconv.FormatFloat(number, 'f', decimals, 64)), nil
	case 'f', 'e', 'E':
		return fmt.Sprintf("%"+f.flags+string(f.verb), number), nil
	}
	if whole < 0 && f.verb != 'd' || f.verb == 'c' && whole > math.MaxUint8 {
		return "", fmt.Errorf("%g does not fit the format %c", whole, f.verb)
	}
	if f.verb == 'c' {
		return string([]byte{byte(whole)}), nil
	}
	return fmt.Sprintf("%"+f.flags+string(f.verb), int64(whole)), nil
}

func trimZeros(digits string) string {
	if strings.Contains(digits, ".") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	if digits == "-0" {
		return "0"
	}
	return digits
}

// read returns the number in a text that expression matched.
func (f format) read(text string) (float64, bool) {
	if f.words != nil {
		position := f.position(text)
		return float64(position), position > 0
	}
	if f.verb == 'c' {
		return float64(text[0]), true
	}
	text = strings.ToLower(strings.TrimSpace(text))
	switch f.verb {
	case 'x', 'X':
		whole, err := strconv.ParseUint(strings.TrimPrefix(text, "0x"), 16, 53)
		return float64(whole), err == nil
	case 'b':
		whole, err := strconv.ParseUint(text, 2, 53)
		return float64(whole), err == nil
	}
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil
}

const numberExpression = `\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`

// expression returns a regular expression for a number in this format. A padded
// whole number takes no more than its width unless it must, so that two such
// numbers can stand side by side.
func (f format) expression() string {
	if f.words != nil {
		words := slices.Clone(f.words)
		// The longest goes first, so that CH10 is not read as CH1.
		slices.SortStableFunc(words, func(a, b string) int { return len(b) - len(a) })
		for i, word := range words {
			words[i] = regexp.QuoteMeta(widen(word))
		}
		return strings.Join(words, "|")
	}
	repeat := "+"
	if f.width > 0 {
		repeat = fmt.Sprintf("{%d,}?", f.width)
	}
	switch {
	case f.verb == 'c':
		return "."
	case f.verb == 'x' || f.verb == 'X':
		return `\s*(?:0x)?[\da-f]` + repeat
	case f.verb == 'b':
		return `\s*[01]` + repeat
	case f.verb == 'd' && f.width > 0:
		return `\s*[\d+-]` + repeat
	}
	return numberExpression
}
