package record

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/textfile"
)

// maxRow is many times the length of any row.
const maxRow = 64 << 10

// A column stores the cells under one heading in a field.
type column struct {
	name string
	set  func(cell string) error
}

func number[T ~int64](name string, field *T) column {
	return column{name, func(cell string) error {
		n, err := strconv.ParseInt(cell, 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not a whole number", cell)
		}
		*field = T(n)
		return nil
	}}
}

func optional(name string, field *drivers.Time) column {
	present := number(name, field)
	return column{name, func(cell string) error {
		if cell == "" {
			*field = Absent
			return nil
		}
		return present.set(cell)
	}}
}

func index(name string, field *int, count int) column {
	return column{name, func(cell string) (err error) {
		if *field, err = strconv.Atoi(cell); err != nil || *field < 0 || *field >= count {
			return fmt.Errorf("%q is not from 0 to %d", cell, count-1)
		}
		return nil
	}}
}

func flag(name string, field *bool) column {
	return column{name, func(cell string) error {
		if cell != "0" && cell != "1" {
			return fmt.Errorf("%q is neither 0 nor 1", cell)
		}
		*field = cell == "1"
		return nil
	}}
}

// readTable yields a file's rows, and ends after the first error. Columns are
// found by name, so that a later release may add some.
func readTable[T any](r *Run, name string, columnsOf func(*T) []column) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var row T
		path := filepath.Join(r.Dir, name)
		err := r.scanTable(path, columnsOf(&row), func() bool { return yield(row, nil) })
		if errors.Is(err, fs.ErrNotExist) && r.Config.Record == config.RecordSummary {
			err = fmt.Errorf("%w: the run kept only a summary; repeat it with --record bursts", err)
		}
		if err != nil {
			yield(*new(T), config.Invalid(err))
		}
	}
}

// scanTable fills the columns from each line in turn, for as long as more returns true.
func (r *Run) scanTable(path string, columns []column, more func() bool) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read
	text, err := textfile.NewReader(r.upToTear(f))
	if err != nil {
		return err
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxRow)
	var order []*column
	for n := 1; lines.Scan(); n++ {
		switch line := lines.Text(); {
		case line == "":
		case order == nil:
			order, err = arrange(columns, line)
		default:
			if err = fill(order, line); err == nil && !more() {
				return nil
			}
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", path, n, err)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// upToTear leaves out what follows the last line end in the file of a run that
// never ended: half a row, or the zeros that a power loss can leave.
func (r *Run) upToTear(f *os.File) io.Reader {
	info, err := f.Stat()
	if err != nil || r.Summary.State == Complete {
		return f
	}
	block := make([]byte, maxRow)
	for end := info.Size(); end > 0; end -= maxRow {
		start := max(end-maxRow, 0)
		n, _ := f.ReadAt(block[:end-start], start) // a fault shows again when the rows are read
		if i := strings.LastIndexByte(string(block[:n]), '\n'); i >= 0 {
			return io.LimitReader(f, start+int64(i)+1)
		}
	}
	return io.LimitReader(f, 0)
}

// arrange returns the column for each heading, or nil for one that is not wanted.
func arrange(columns []column, header string) ([]*column, error) {
	headings := strings.Split(strings.ReplaceAll(header, `"`, ""), ",")
	order := make([]*column, len(headings))
	for i := range columns {
		at := slices.Index(headings, columns[i].name)
		if at < 0 {
			return nil, fmt.Errorf("the header has no column %q", columns[i].name)
		}
		order[at] = &columns[i]
	}
	return order, nil
}

func fill(order []*column, line string) error {
	if cells := strings.Count(line, ",") + 1; cells != len(order) {
		return fmt.Errorf("%d cells under %d headings", cells, len(order))
	}
	for _, c := range order {
		var cell string
		cell, line, _ = strings.Cut(line, ",")
		if c == nil {
			continue
		}
		if err := c.set(strings.Trim(cell, `"`)); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}
