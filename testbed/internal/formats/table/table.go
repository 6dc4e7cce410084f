// Package table streams tables of numbers as people and spreadsheets save
// them. From the start of a file it works out the separator, the header and
// the decimal mark; it reads numbers exactly, and does not allocate per row.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
)

// A Table is a text file of rows and columns.
type Table struct {
	Columns Columns
	// Headed tells whether the columns have titles.
	Headed bool
	// Sample holds the first rows of data, which Next also returns.
	Sample []Row
	// Above holds the lines above the header, or above the data if there is no header.
	Above []Row

	start     int // the index of the line after the header
	lines     *Lines
	separator byte
	mark      byte // the decimal mark, or 0 while unknown
	header    Row
	row       Row
	joined    []byte // a row that spans lines

	titles, totals int
	firstTitle     string
	cut            bool
}

// New finds the table in lines. Its header is the first row that isHeader
// accepts, or else any row of titles directly above the numbers. The columns
// that the user has numbered, from 0, help to tell how tabs are meant.
func New(lines *Lines, isHeader func(Columns) bool, numbered ...int) (*Table, error) {
	head, err := lines.Peek()
	if err != nil {
		return nil, err
	}
	t := layOut(head, findSeparator(head), isHeader)
	// Two tabs in a row either leave a cell empty, or only align the next one.
	if t.separator == '\t' && !t.linesUp(numbered) {
		if aligned := layOut(head, tabRuns, isHeader); aligned.isFull() {
			t = aligned
		}
	}
	t.lines = lines
	for range t.start {
		if _, err := lines.Next(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

var decimalMarks = map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}

// IsMark reports whether name is that of a decimal mark: "point" or "comma".
func IsMark(name string) bool { return decimalMarks[strings.ToLower(name)] != 0 }

// SetMark sets the decimal mark by name, or else looks for one in these columns of the sample.
func (t *Table) SetMark(name string, columns ...int) {
	t.mark = decimalMarks[strings.ToLower(name)]
	for _, row := range t.Sample {
		for _, i := range columns {
			if t.mark == 0 {
				t.mark = provenMark(row.Cell(i))
			}
		}
	}
}

// BareIntegers reports whether the sample has nothing but digits in a column.
func (t *Table) BareIntegers(column int) bool {
	return !slices.ContainsFunc(t.Sample, func(row Row) bool {
		cell := row.Cell(column)
		return leadingDigits(cell) < len(cell)
	})
}

// Mostly reports whether over half of the sample's cells in a column pass a test.
func (t *Table) Mostly(column int, passes func(cell []byte) bool) bool {
	passed := 0
	for _, row := range t.Sample {
		if passes(row.Cell(column)) {
			passed++
		}
	}
	return 2*passed > len(t.Sample)
}

// CountsRows reports whether a column of the sample goes 0, 1, 2 or 1, 2 and so on.
func (t *Table) CountsRows(column int) bool {
	var last int64
	for i, row := range t.Sample {
		cell := row.Cell(column)
		n := decimal(cell)
		follows := n == last+1 || i == 0 && n == 0
		if len(cell) == 0 || leadingDigits(cell) < len(cell) || !follows {
			return false
		}
		last = n
	}
	return last >= 2
}

// Format returns "text", "tsv" or "csv".
func (t *Table) Format() string {
	switch t.separator {
	case blanks:
		return "text"
	case '\t', tabRuns:
		return "tsv"
	}
	return "csv"
}

// Line returns the number of the line on which the last row ended.
func (t *Table) Line() int64 { return t.lines.Number }

// Unended reports whether the last row had no line end, so that it may be cut off.
func (t *Table) Unended() bool { return t.lines.Unended }

// Next returns the next row, valid until the following call, or io.EOF. It
// passes over blank rows, comments, repeats of the header and rows of totals.
func (t *Table) Next() (Row, error) {
	for {
		line, err := t.lines.Next()
		if err != nil {
			return nil, err
		}
		if t.isComment(line) {
			continue
		}
		var closed bool
		t.row, closed = split(t.row[:0], line, t.separator)
		if !closed {
			if err := t.finishRow(line); err != nil {
				return nil, err
			}
		}
		switch {
		case len(t.row) == 0, slices.EqualFunc(t.row, t.header, bytes.Equal):
		case isTotal(t.row):
			t.totals++
		default:
			return t.row, nil
		}
	}
}

// finishRow reads on until the quote that line leaves open is closed.
func (t *Table) finishRow(line []byte) error {
	if t.lines.Unended {
		t.cut = true
		return io.EOF
	}
	first := t.Line()
	t.joined = append(t.joined[:0], line...)
	const mostLines = 100
	for range mostLines {
		line, err := t.lines.Next()
		if errors.Is(err, io.EOF) || len(t.joined)+len(line) > MaxLine {
			break
		}
		if err != nil {
			return err
		}
		t.joined = append(append(t.joined, '\n'), line...)
		var closed bool
		t.row, closed = split(t.row[:0], t.joined, t.separator)
		if closed {
			return nil
		}
	}
	return fmt.Errorf("line %d opens a quote that is not closed: mend or remove the line", first)
}

// CutOff reports whether row, which could not be read, is a last line that
// stops short. If so, Notes says that it was left out.
func (t *Table) CutOff(row Row) bool {
	t.cut = t.lines.Unended && len(row) < len(t.Columns)
	return t.cut
}

// CheckWidth refuses a row with more cells than there are columns.
func (t *Table) CheckWidth(row Row) error {
	if len(row) <= len(t.Columns) {
		return nil
	}
	err := fmt.Errorf("line %d has %d values for %s", t.Line(), len(row), input.Count(len(t.Columns), "column"))
	if t.separator == ',' {
		return fmt.Errorf("%w: if its numbers contain commas, separate the columns with semicolons", err)
	}
	return err
}

// CellError adds the place and the content of a cell of the last row to the reason why it cannot be read.
func (t *Table) CellError(what string, cell []byte, reason error) error {
	if len(cell) == 0 {
		return fmt.Errorf("line %d has no %s", t.Line(), what)
	}
	return fmt.Errorf("line %d: the %s %.40q %w", t.Line(), what, cell, reason)
}

// Notes describes the lines that were passed over and could have mattered.
func (t *Table) Notes() input.Notes {
	var notes input.Notes
	notes.If(t.titles > 0, "skipped %s above the table, starting with %.40q",
		input.Count(t.titles, "line"), t.firstTitle)
	notes.If(t.totals > 0, "skipped %s of totals", input.Count(t.totals, "row"))
	notes.If(t.cut, "the file is cut off in line %d: used the lines before", t.Line())
	return notes
}

func (t *Table) isComment(line []byte) bool {
	line = bytes.TrimSpace(line)
	if len(line) == 0 {
		return true
	}
	switch line[0] {
	case '#':
		// A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
		first, _, _ := cut(line, t.separator)
		failedFormula := bytes.HasSuffix(first, []byte("!")) || bytes.HasSuffix(first, []byte("?"))
		return !failedFormula && !bytes.HasPrefix(first, []byte("#N/A"))
	case '%', '\x1a':
		return true
	case ';':
		return t.separator != ';'
	}
	return bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("```"))
}

func isTotal(row Row) bool {
	if len(row[0]) > 0 && isDigit(row[0][0]) {
		return false
	}
	label := bytes.TrimSuffix(row[0], []byte(":"))
	return slices.ContainsFunc([]string{"total", "totals", "grand total", "sum", "summe"},
		func(word string) bool { return bytes.EqualFold(label, []byte(word)) })
}
