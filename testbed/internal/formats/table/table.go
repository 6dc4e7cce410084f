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
// accepts, or else any row of titles directly above the numbers.
func New(lines *Lines, isHeader func(Columns) bool) (*Table, error) {
	head, err := lines.Peek()
	if err != nil {
		return nil, err
	}
	t := &Table{lines: lines, separator: findSeparator(head)}
	start := t.findHeader(head, isHeader)
	for range start {
		if _, err := lines.Next(); err != nil {
			return nil, err
		}
	}
	for _, line := range head[start:] {
		if row, _ := split(nil, line, t.separator); !t.isComment(line) && hasValues(row, 1) && !isTotal(row) {
			t.Sample = append(t.Sample, row)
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
	return !slices.ContainsFunc(t.Sample, func(row Row) bool { return leadingDigits(row.Cell(column)) < len(row.Cell(column)) })
}

// Spaced reports whether the columns are set apart by blanks alone.
func (t *Table) Spaced() bool { return t.separator == blanks }

// Format returns "text", "tsv" or "csv".
func (t *Table) Format() string {
	switch t.separator {
	case blanks:
		return "text"
	case '\t':
		return "tsv"
	}
	return "csv"
}

// Line returns the number of the line on which the last row ended.
func (t *Table) Line() int64 { return t.lines.Number }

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
		if t.row, closed = split(t.row[:0], line, t.separator); !closed {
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
	if t.cut = t.lines.Unended; t.cut {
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
		if t.row, closed = split(t.row[:0], t.joined, t.separator); closed {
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

// CheckWidth refuses a row with more cells than there are columns, as an unquoted decimal comma makes.
func (t *Table) CheckWidth(row Row) error {
	if len(row) > len(t.Columns) {
		return fmt.Errorf("line %d has %d values for %s: if its numbers contain commas, separate the columns with semicolons",
			t.Line(), len(row), input.Count(len(t.Columns), "column"))
	}
	return nil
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
	notes.If(t.titles > 0, "skipped %s above the table, starting with %.40q", input.Count(t.titles, "line"), t.firstTitle)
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
		return !bytes.HasPrefix(first, []byte("#N/A")) && !bytes.HasSuffix(first, []byte("!")) && !bytes.HasSuffix(first, []byte("?"))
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
