package table

import (
	"bytes"
	"regexp"
	"slices"
)

// These separators stand for more than one character.
const (
	blanks   = ' '  // any spaces and tabs
	tabRuns  = '\v' // as many tabs as it takes to align the columns
	wideGaps = '\f' // tabs, or two spaces and more, between titles that have single spaces in them
)

var wideGap = regexp.MustCompile(`\s{2,}|\t`)

// A Row is the cells of one line, without quotes and surrounding space.
type Row [][]byte

// Cell returns cell i, or nil if the row has none such.
func (r Row) Cell(i int) []byte {
	if i < 0 || i >= len(r) {
		return nil
	}
	return r[i]
}

// split appends the cells of line to row, less any empty ones at the end. It
// reports whether every quote was closed. Doubled quotes inside a cell stay
// doubled, since no number or address has any.
func split(row Row, line []byte, separator byte) (_ Row, closed bool) {
	switch separator {
	case blanks:
		return splitAtBlanks(row, line), true
	case wideGaps:
		return split(row, wideGap.ReplaceAll(line, []byte("\t")), tabRuns)
	case tabRuns:
		row, closed = split(row, line, '\t')
		return slices.DeleteFunc(row, func(cell []byte) bool { return len(cell) == 0 }), closed
	}
	for more := true; more; {
		var cell []byte
		line = bytes.TrimLeft(line, " ")
		if len(line) > 0 && line[0] == '"' {
			end := closingQuote(line)
			if end < 0 {
				return append(row, line[1:]), false
			}
			quoted := line
			cell, line, more = cut(line[end+1:], separator)
			if len(bytes.TrimSpace(cell)) == 0 {
				cell = quoted[1:end]
			} else {
				cell = quoted[:end+1+len(cell)] // text follows the quote, so the quotes are part of the cell
			}
		} else {
			cell, line, more = cut(line, separator)
		}
		row = append(row, bytes.TrimSpace(cell))
	}
	for len(row) > 0 && len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	return row, true
}

func cut(line []byte, separator byte) (before, after []byte, found bool) {
	if i := bytes.IndexByte(line, separator); i >= 0 {
		return line[:i], line[i+1:], true
	}
	return line, nil, false
}

// closingQuote returns the index of the quote that closes line[0], or -1.
func closingQuote(line []byte) int {
	for i := 1; ; i += 2 {
		n := bytes.IndexByte(line[i:], '"')
		if n < 0 {
			return -1
		}
		i += n
		if i+1 == len(line) || line[i+1] != '"' {
			return i
		}
	}
}

// splitAtBlanks keeps together what blanks only seem to part: "25 us",
// "Time (s)", and a date with its time of day.
func splitAtBlanks(row Row, line []byte) Row {
	isBlank := func(i int) bool { return line[i] == ' ' || line[i] == '\t' }
	previous := 0
	for i := 0; i < len(line); i++ {
		if isBlank(i) {
			continue
		}
		start := i
		for i < len(line) && !isBlank(i) {
			i++
		}
		if last := len(row) - 1; last >= 0 && continues(row[last], line[start:i]) {
			row[last] = line[previous:i]
			continue
		}
		row = append(row, bytes.Trim(line[start:i], `"`))
		previous = start
	}
	return row
}

func continues(cell, word []byte) bool {
	switch {
	case len(cell) == 0:
		return false
	case opensBracket(word):
		return !opensBracket(cell) // two in a row are the units of two columns
	case bytes.HasSuffix(cell, []byte("(in")), bytes.HasSuffix(cell, []byte("[in")):
		return true
	case isDigit(word[0]):
		return len(cell) == len("2006-01-02") && cell[4] == '-' && slices.Contains(word, ':')
	}
	return isDigit(cell[len(cell)-1]) && isUnit(word)
}

func opensBracket(word []byte) bool { return word[0] == '(' || word[0] == '[' }

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
