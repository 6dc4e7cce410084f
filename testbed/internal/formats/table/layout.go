package table

import (
	"bytes"
	"slices"
	"strconv"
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
			row, _ = split(row[:0], line, separator)
			switch {
			case bytes.HasPrefix(line, []byte("#")), bytes.HasPrefix(line, []byte("; ")): // a comment
			case separator != blanks && hasValues(row, 2), hasValues(row, max(2, len(row)/2+1)):
				score += len(lines)
			case separator != blanks && len(row) == 1 && isValue(row[0]) && bytes.IndexByte(line, separator) >= 0:
				score += len(lines) // one number, and empty cells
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
			n--
		}
		if n == 0 {
			return true
		}
	}
	return false
}

// layOut finds the header and the first rows among lines, if separator parts their cells.
func layOut(lines [][]byte, separator byte, isHeader func(Columns) bool) *Table {
	t := &Table{separator: separator}
	t.start = t.findHeader(lines, isHeader)
	for _, line := range lines[t.start:] {
		row, _ := split(nil, line, separator)
		if !t.isComment(line) && hasValues(row, 1) && !isTotal(row) {
			t.Sample = append(t.Sample, row)
		}
	}
	return t
}

// isFull reports whether every row of the sample has just one cell for each column.
func (t *Table) isFull() bool {
	return !slices.ContainsFunc(t.Sample, func(row Row) bool { return len(row) != len(t.Columns) })
}

// linesUp reports whether the cells stand where they are expected: each under
// a title, or without titles, in the columns that the user numbered.
func (t *Table) linesUp(numbered []int) bool {
	for _, row := range t.Sample {
		for i, cell := range row {
			untitled := i >= len(t.Columns) || t.Columns[i] == Column{}
			if t.Headed && untitled && len(cell) > 0 {
				return false
			}
		}
		if slices.ContainsFunc(numbered, func(i int) bool { return len(row.Cell(i)) == 0 }) {
			return false
		}
	}
	return t.Headed || len(numbered) > 0
}

// findData returns where the numbers start, and the usual number of cells in their rows.
func findData(rows []Row) (start, width int) {
	for _, values := range []int{2, 1} {
		counts := map[int]int{}
		for _, row := range rows {
			if !hasValues(row, values) {
				continue
			}
			counts[len(row)]++
			if counts[len(row)] > counts[width] {
				width = len(row)
			}
		}
		if width > 0 {
			// A narrower row may be a line about the export, such as its date and version.
			isData := func(row Row) bool { return len(row) >= width && hasValues(row, values) }
			return slices.IndexFunc(rows, isData), width
		}
	}
	return len(rows), 0
}

// numbersColumns reports whether row is 0, 1, 2 and so on, as pandas titles
// columns that have no names. Its column of row numbers has an empty title.
func numbersColumns(row Row) bool {
	if len(row) > 0 && len(row[0]) == 0 {
		row = row[1:]
	}
	for i, cell := range row {
		if string(cell) != strconv.Itoa(i) {
			return false
		}
	}
	return len(row) >= 2
}
