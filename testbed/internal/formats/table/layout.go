package table

import (
	"bytes"
	"cmp"
	"slices"
)

// findSeparator returns the separator that yields the most rows of numbers, or
// failing that the most rows of several cells. Those listed first win a tie,
// because a comma or a blank can also occur inside a number.
func findSeparator(lines [][]byte) byte {
	best, bestScore := byte(','), 0
	var row Row
	for _, separator := range []byte{'\t', ';', '|', ',', blanks} {
		score := 0
		for _, line := range lines {
			switch row, _ = split(row[:0], line, separator); {
			case bytes.HasPrefix(line, []byte("#")), bytes.HasPrefix(line, []byte("; ")): // a comment
			case separator != blanks && hasValues(row, 2), hasValues(row, max(2, len(row)/2+1)):
				score += len(lines)
			// Titles and remarks have blanks too, and some numbers among their words.
			case separator != blanks && len(row) >= 2 && len(row[0]) > 0, hasValues(row, 2):
				score++
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

// hasValues reports whether at least n cells are numbers or times.
func hasValues(row Row, n int) bool {
	for _, cell := range row {
		if isValue(cell) {
			if n--; n == 0 {
				return true
			}
		}
	}
	return false
}

// findHeader sets the columns and returns the index of the line after the header.
func (t *Table) findHeader(lines [][]byte, isHeader func(Columns) bool) int {
	rows := make([]Row, len(lines))
	for i, line := range lines {
		if !t.isComment(line) {
			rows[i], _ = split(nil, line, t.separator)
		}
	}
	data, width := findData(rows)
	// Details of the export can look like data, so the search goes a little beyond its start.
	const lookAhead = 10
	for i, line := range lines[:min(data+lookAhead, len(lines))] {
		// Programs such as NumPy write the header as a comment.
		row, _ := split(nil, bytes.TrimLeft(line, "#% "), t.separator)
		// A title may well contain the words "time" and "size".
		plausible := len(row) == width || width == 0 || !t.Spaced() && len(rows[i]) > 0
		if plausible && isHeader(newColumns(row)) {
			return t.setHeader(rows, i, row)
		}
	}
	above := data - 1
	for above >= 0 && len(rows[above]) == 0 {
		above--
	}
	if above >= 0 && width > 0 && !t.Spaced() && len(rows[above]) >= width && !hasValues(rows[above], 1) {
		return t.setHeader(rows, above, rows[above])
	}
	t.Columns = make(Columns, width)
	t.noteTitles(rows[:data])
	return data
}

// findData returns where the numbers start, and the usual number of cells in their rows.
func findData(rows []Row) (start, width int) {
	for _, values := range []int{2, 1} {
		counts := map[int]int{}
		for _, row := range rows {
			if hasValues(row, values) {
				if counts[len(row)]++; counts[len(row)] > counts[width] {
					width = len(row)
				}
			}
		}
		if width > 0 {
			// A narrower row may be a line about the export, such as its date and version.
			return slices.IndexFunc(rows, func(row Row) bool { return len(row) >= width && hasValues(row, values) }), width
		}
	}
	return len(rows), 0
}

func newColumns(row Row) Columns {
	columns := make(Columns, len(row))
	for i, title := range row {
		columns[i] = newColumn(string(title))
	}
	return columns
}

// setHeader takes header, found at rows[at], and any row of units below it. It returns the index after them.
func (t *Table) setHeader(rows []Row, at int, header Row) int {
	t.header, t.Columns, t.Headed = header, newColumns(header), true
	t.noteTitles(rows[:at])
	if at++; at == len(rows) || !isUnitsRow(rows[at]) {
		return at
	}
	for i := range t.Columns {
		t.Columns[i].Unit = cmp.Or(t.Columns[i].Unit, string(bareUnit(rows[at].Cell(i))))
	}
	return at + 1
}

// isUnitsRow reports whether row has no numbers, and has a unit or nothing but dashes.
func isUnitsRow(row Row) bool {
	return !hasValues(row, 1) && (slices.ContainsFunc(row, func(cell []byte) bool { return isUnit(bareUnit(cell)) }) ||
		!slices.ContainsFunc(row, func(cell []byte) bool { return len(bareUnit(cell)) > 0 }))
}

func bareUnit(cell []byte) []byte { return bytes.Trim(cell, "()[]-= ") }

func (t *Table) noteTitles(rows []Row) {
	for _, row := range slices.Backward(rows) {
		if len(row) > 0 {
			t.titles++
			t.firstTitle = string(bytes.Join(row, []byte{t.separator}))
		}
	}
}
