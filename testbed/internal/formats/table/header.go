package table

import (
	"bytes"
	"cmp"
	"slices"
)

// findHeader sets the columns and returns the index of the line after the header.
func (t *Table) findHeader(lines [][]byte, isHeader func(Columns) bool) int {
	rows := make([]Row, len(lines))
	for i, line := range lines {
		if !t.isComment(line) {
			rows[i], _ = split(nil, line, t.separator)
		}
	}
	data, width := findData(rows)
	if data == 0 && len(rows) > 1 && numbersColumns(rows[0]) {
		data = 1
	}
	// An oscilloscope's settings can look like data, so the search goes a little beyond its start.
	const lookAhead = 30
	for i, line := range lines[:min(data+lookAhead, len(lines))] {
		for _, separator := range t.headerSeparators(line) {
			header := splitTitles(line, separator)
			anyWidth := separator == t.separator && (width == 0 || separator != blanks && len(rows[i]) > 0)
			if (len(header) == width || anyWidth) && len(header) > 0 && isHeader(newColumns(header)) {
				t.setAbove(lines[:i], rows)
				return i + t.setHeader(lines[i:], separator)
			}
		}
	}
	if i := t.findTitles(rows[:min(data+lookAhead, len(rows))], data, width); i >= 0 {
		t.setAbove(lines[:i], rows)
		return i + t.setHeader(lines[i:], t.separator)
	}
	t.Columns = make(Columns, width)
	t.setAbove(lines[:data], rows)
	return data
}

// headerSeparators returns what may part the titles in a line. A header is often
// laid out unlike its rows, but is then taken only if it has a title for each column.
func (t *Table) headerSeparators(line []byte) []byte {
	if t.Format() == "csv" && bytes.IndexByte(line, t.separator) >= 0 {
		return []byte{t.separator}
	}
	return []byte{t.separator, wideGaps, blanks, ','}
}

// findTitles returns the index of a row of unknown titles, or -1. It stands above a row of units, or else directly
// above the data. Without units, titles set apart by blanks cannot be told from any other sentence.
func (t *Table) findTitles(rows []Row, data, width int) int {
	above := func(i int) int {
		i--
		for i >= 0 && len(rows[i]) == 0 {
			i--
		}
		return i
	}
	isNoUnit := func(cell []byte) bool { return !isUnit(bareUnit(cell)) }
	for i, row := range rows {
		areUnits := len(row) == width && !slices.ContainsFunc(row, isNoUnit)
		if titles := above(i); areUnits && titles >= 0 && len(rows[titles]) == width {
			return titles
		}
	}
	titles := above(data)
	if width == 0 || t.separator == blanks || titles < 0 || len(rows[titles]) < width || hasValues(rows[titles], 1) {
		return -1
	}
	return titles
}

// splitTitles splits a line of a header, which programs such as NumPy write as a comment.
func splitTitles(line []byte, separator byte) Row {
	row, _ := split(nil, bytes.TrimLeft(line, "#% "), separator)
	return row
}

func newColumns(row Row) Columns {
	columns := make(Columns, len(row))
	for i, title := range row {
		columns[i] = newColumn(string(title))
	}
	return columns
}

// setHeader takes the titles in the first line, and any units below them. It returns how many lines it took.
func (t *Table) setHeader(lines [][]byte, separator byte) int {
	t.header = splitTitles(lines[0], separator)
	t.Columns = newColumns(t.header)
	t.Headed = true
	isFilled := func(line []byte) bool { return len(splitTitles(line, separator)) > 0 }
	next := 1 + slices.IndexFunc(lines[1:], isFilled)
	if next == 0 {
		return 1
	}
	units := splitTitles(lines[next], separator)
	if !isUnitsRow(units) || t.isComment(lines[next]) && !holdsOnlyUnits(units) {
		return 1
	}
	aligned := separator == blanks || separator == wideGaps || separator == tabRuns
	for i, cell := range units {
		unit := string(bareUnit(cell))
		column := i
		// Between aligned columns an empty cell leaves no trace, so a unit goes to the column that can have it.
		if aligned && len(units) < len(t.Columns) {
			column = t.Columns.measuredIn(unit)
		}
		if column >= 0 && column < len(t.Columns) {
			t.Columns[column].Unit = cmp.Or(t.Columns[column].Unit, unit)
		}
	}
	return next + 1
}

// isUnitsRow reports whether row has no numbers, and has a unit or nothing but dashes.
func isUnitsRow(row Row) bool {
	hasUnit := slices.ContainsFunc(row, func(cell []byte) bool { return isUnit(bareUnit(cell)) })
	return !hasValues(row, 1) && (hasUnit || holdsOnlyUnits(row))
}

// holdsOnlyUnits reports whether each cell is empty, a known unit, or in brackets.
func holdsOnlyUnits(row Row) bool {
	return !slices.ContainsFunc(row, func(cell []byte) bool {
		unit := bareUnit(cell)
		return len(unit) > 0 && !isUnit(unit) && !opensBracket(cell)
	})
}

func bareUnit(cell []byte) []byte { return bytes.Trim(cell, "()[]-= ") }

// setAbove keeps the lines above the header, of which rows holds those that are no comments.
func (t *Table) setAbove(lines [][]byte, rows []Row) {
	for i, line := range lines {
		if len(bytes.TrimSpace(line)) > 0 {
			t.Above = append(t.Above, splitTitles(line, t.separator))
		}
		if len(rows[i]) > 0 {
			t.titles++
			t.firstTitle = cmp.Or(t.firstTitle, string(bytes.TrimSpace(line)))
		}
	}
}
