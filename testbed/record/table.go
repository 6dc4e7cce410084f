package record

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/textfile"
)

// maxRow is many times the length of any row.
const maxRow = 64 << 10

// A table is a place in a CSV file. Columns are found by name, so that a later
// release may add some.
type table[T any] struct {
	run  *Run
	path string
	// growing is true if the run may still be writing the file.
	growing bool

	row     T
	columns []column
	// order is nil until the header is read.
	order []*column
	// line and offset count the lines and bytes consumed.
	line   int
	offset int64
}

func newTable[T any](r *Run, name string, columnsOf func(*T) []column) *table[T] {
	t := &table[T]{run: r, path: filepath.Join(r.Dir, name)}
	t.columns = columnsOf(&t.row)
	return t
}

// readTable yields a file's rows, from the first each time.
func readTable[T any](r *Run, name string, columnsOf func(*T) []column) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) { newTable(r, name, columnsOf).rows(yield) }
}

// followTable yields the rows of a growing file, each time from where it left off.
func followTable[T any](r *Run, name string, columnsOf func(*T) []column) iter.Seq2[T, error] {
	t := newTable(r, name, columnsOf)
	t.growing = true
	return t.rows
}

// rows ends after the first error.
func (t *table[T]) rows(yield func(T, error) bool) {
	err := t.scanFile(func() bool { return yield(t.row, nil) })
	if errors.Is(err, fs.ErrNotExist) && t.run.Config.Record == config.RecordSummary {
		err = fmt.Errorf("%w: the run kept only a summary; repeat it with --record bursts", err)
	}
	if err != nil {
		yield(*new(T), config.Invalid(err))
	}
}

func (t *table[T]) scanFile(more func() bool) error {
	f, err := os.Open(t.path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read
	var text io.Reader = f
	if t.growing {
		_, err = f.Seek(t.offset, io.SeekStart)
	} else {
		// A spreadsheet may have saved it since, in an encoding of its own.
		text, err = textfile.NewReader(f)
	}
	if err != nil {
		return err
	}
	return t.scan(text, more)
}

// scan fills the row from each line in turn, for as long as more returns true.
func (t *table[T]) scan(text io.Reader, more func() bool) (err error) {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxRow)
	mayBeTorn := t.growing || t.run.Summary.State != Complete
	if mayBeTorn {
		lines.Split(t.wholeLines)
	}
	for lines.Scan() {
		t.line++
		switch line := lines.Text(); {
		case line == "":
		case t.order == nil:
			t.order, err = arrange(t.columns, line)
		default:
			if err = fill(t.order, line); err == nil && !more() {
				return nil
			}
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", t.path, t.line, err)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s:%d: %w", t.path, t.line+1, err)
	}
	if t.order == nil && !mayBeTorn {
		return fmt.Errorf("%s is empty, though the run is complete: copy the folder again", t.path)
	}
	return nil
}

// wholeLines splits the file of a run that never ended. It stops at half a row,
// and at the zeros that a power loss leaves for each block that it caught on
// the way to the disk. Later blocks may have arrived, but rows would be missing.
func (t *table[T]) wholeLines(data []byte, _ bool) (advance int, line []byte, err error) {
	line, _, whole := bytes.Cut(data, []byte{'\n'})
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		return 0, nil, bufio.ErrFinalToken
	case !whole:
		return 0, nil, nil
	}
	t.offset += int64(len(line) + 1)
	return len(line) + 1, line, nil
}
