package table

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

var (
	// ErrDecimalMark means that a number reads differently with a decimal
	// point and with a decimal comma, and nothing else in the file tells which.
	ErrDecimalMark = errors.New("could have a decimal mark or a thousands mark: " +
		"add --set trace.decimal_mark=point or --set trace.decimal_mark=comma")

	// ErrTooLarge means that a number has more than 14 digits before its mark.
	ErrTooLarge = errors.New("is too large")

	errNotNumber = errors.New("is not a number")
)

// A number is a decimal number, held exactly.
type number struct {
	negative bool
	digits   [40]byte // significant ones, as values; further ones are dropped
	count    int
	point    int // how many of the digits stand before the decimal mark
	unit     []byte
}

// scan reads text as a number with the given decimal mark, followed by anything.
func (n *number) scan(text []byte, mark byte) bool {
	*n = number{}
	if rest, ok := bytes.CutPrefix(text, []byte("\u2212")); ok {
		n.negative = true
		text = rest
	} else if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		n.negative = text[0] == '-'
		text = text[1:]
	}
	whole := leadingDigits(text)
	grouped := whole > 0 && whole <= 3 && text[0] != '0'
	text = n.push(text, whole, true)
	for grouped {
		size := groupMark(text, mark)
		grouped = size > 0 && leadingDigits(text[size:]) == 3
		if grouped {
			text = n.push(text[size:], 3, true)
		}
	}
	fraction := 0
	if len(text) > 0 && text[0] == mark && string(text) != "," {
		fraction = leadingDigits(text[1:])
		text = n.push(text[1:], fraction, false)
	}
	n.unit = bytes.TrimSpace(n.exponent(text))
	return whole+fraction > 0
}

// push takes size digits from text and returns the rest.
func (n *number) push(text []byte, size int, whole bool) []byte {
	for _, digit := range text[:size] {
		if whole {
			n.point++
		}
		switch {
		case digit == '0' && n.count == 0:
			n.point--
		case n.count < len(n.digits):
			n.digits[n.count] = digit - '0'
			n.count++
		}
	}
	return text[size:]
}

// exponent applies the exponent that text may start with, and returns the rest.
func (n *number) exponent(text []byte) []byte {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return text
	}
	end := 1
	if text[1] == '-' || text[1] == '+' {
		end++
	}
	end += min(leadingDigits(text[end:]), 3)
	exponent, err := strconv.Atoi(string(text[1:end]))
	if err != nil {
		return text
	}
	n.point += exponent
	return text[end:]
}

// value returns the number times 10^exponent, rounded to twelve decimals.
func (n *number) value(exponent int) (stamp.Time, error) {
	point := n.point + exponent
	if n.count == 0 {
		return stamp.Time{}, nil
	}
	if point > 14 {
		return stamp.Time{}, ErrTooLarge
	}
	whole := n.slice(0, point)
	fraction := (n.slice(point, point+13) + 5) / 10 // the thirteenth decimal rounds the twelfth
	if n.negative {
		whole, fraction = -whole, -fraction
	}
	return stamp.New(whole, drivers.Time(fraction)), nil
}

// float returns the number times 10^exponent.
func (n *number) float(exponent int) float64 {
	if n.count == 0 {
		return 0
	}
	count := min(n.count, 18) // as many as an int64 holds
	value := float64(n.slice(0, count))
	if n.negative {
		value = -value
	}
	// Small powers of ten are exact, and their reciprocals are not.
	exponent += n.point - count
	if exponent < 0 {
		return value / math.Pow10(-exponent)
	}
	return value * math.Pow10(exponent)
}

// slice returns the digits from i up to j as an integer, with zeros beyond those held.
func (n *number) slice(i, j int) (value int64) {
	for i = max(i, 0); i < j; i++ {
		value *= 10
		if i < n.count {
			value += int64(n.digits[i])
		}
	}
	return value
}

func leadingDigits(text []byte) int {
	for i, b := range text {
		if !isDigit(b) {
			return i
		}
	}
	return len(text)
}

// groupMark returns the size of the thousands mark that text starts with, or 0.
func groupMark(text []byte, decimalMark byte) int {
	switch r, size := utf8.DecodeRune(text); r {
	case rune(decimalMark):
	case '.', ',', '\'', '’', '\u00a0', '\u2009', '\u202f':
		return size
	}
	return 0
}

// readsWith reports whether text is a number, perhaps with a unit, under this decimal mark.
func readsWith(text []byte, mark byte) bool {
	var n number
	return n.scan(text, mark) && (len(n.unit) == 0 || isUnit(n.unit))
}

// provenMark returns the only decimal mark with which text is a number, or 0.
func provenMark(text []byte) byte {
	point, comma := readsWith(text, '.'), readsWith(text, ',')
	switch {
	case point == comma:
		return 0
	case point:
		return '.'
	}
	return ','
}

// isValue reports whether text looks like a number or a time of day.
func isValue(text []byte) bool {
	return IsClock(text) || readsWith(text, '.') || readsWith(text, ',')
}
