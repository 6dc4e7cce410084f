package logic

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

const maxColumns = 64

var (
	levelSuffix    = regexp.MustCompile(`^([.,]0*)?([eE][+-]?0+)?$`)
	sigrokRate     = regexp.MustCompile(`(?i)^(?:;|META) *samplerate: *(\d+(?:\.\d+)?) *([kMG]?)`)
	sigrokChannels = regexp.MustCompile(`^; *Channels \(\d+/\d+\): *(.+)`)
)

// A csv decodes a table with one column per signal, and a row per change or per sample.
type csv struct {
	table   *table.Table
	wires   *wires
	window  window
	columns []int // by signal
	ignored table.Columns

	time  int // a column, or -1 if rows come at a fixed rate
	times *table.Times
	hertz int64
	rows  int64
}

func timeColumn(columns table.Columns) int {
	if i, _ := columns.Find(table.TimeNames); i >= 0 { // of two alike, the first is taken
		return i
	}
	return slices.IndexFunc(columns[:min(len(columns), 1)], func(c table.Column) bool { return c.Name == c.Unit && table.IsTimeUnit(c.Unit) })
}

func newCSV(lines *table.Lines, head [][]byte, w *wires, o Options) (*csv, error) {
	hertz, names := sigrokComments(head)
	t, err := table.New(lines, func(header table.Columns) bool { return len(header) > 1 && timeColumn(header) >= 0 })
	if err != nil {
		return nil, err
	}
	c := &csv{table: t, wires: w, time: timeColumn(t.Columns), hertz: hertz}
	if t.Columns.Has(table.SizeNames) || t.Columns.Has(table.ONUNames) {
		return nil, errNotLogic
	}
	c.addSignals(names)
	switch {
	case len(c.columns) == 0:
		return nil, errNotLogic
	case len(c.columns) > maxColumns:
		return nil, fmt.Errorf("the table has %d signals, over the limit of %d", len(c.columns), maxColumns)
	case c.time >= 0:
		return c, c.findUnit(o)
	case t.Columns.Has([]string{"sample", "samples"}):
		return nil, errors.New("the table counts samples: export it again with times")
	case hertz == 0:
		return nil, errNotLogic
	}
	return c, nil
}

// sigrokComments returns the sample rate and the channel names that sigrok writes above its tables.
func sigrokComments(head [][]byte) (hertz int64, names []string) {
	for _, line := range head[:min(len(head), 10)] {
		if match := sigrokChannels.FindSubmatch(line); match != nil {
			names = strings.Split(strings.TrimSpace(string(match[1])), ", ")
		}
		if match := sigrokRate.FindSubmatch(line); match != nil {
			rate, _ := strconv.ParseFloat(string(match[1]), 64) // the pattern admits only numbers
			rate *= map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[strings.ToLower(string(match[2]))]
			hertz = int64(math.Round(min(rate, 1e12)))
		}
	}
	return hertz, names
}

// addSignals takes each column that mostly holds levels, so that one bad cell is an error and not a lost signal.
func (c *csv) addSignals(names []string) {
	skipped := len(c.table.Columns) - len(names)
	for i, column := range c.table.Columns {
		levels := 0
		for _, row := range c.table.Sample {
			if _, ok := parseLevel(row.Cell(i)); ok {
				levels++
			}
		}
		switch {
		case i == c.time:
		case 2*levels <= len(c.table.Sample):
			c.ignored = append(c.ignored, column)
		case (column.Title == "logic" || column.Title == "") && len(names) > 0 && skipped >= 0 && i >= skipped:
			c.columns = append(c.columns, i)
			c.wires.add(names[i-skipped])
		default:
			c.columns = append(c.columns, i)
			c.wires.add(cmp.Or(column.Title, fmt.Sprintf("column %d", i+1)))
		}
	}
}

func (c *csv) findUnit(o Options) (err error) {
	column := c.table.Columns[c.time]
	if _, twice := c.table.Columns.Find([]string{column.Name}); twice != nil {
		return fmt.Errorf("%w: export it again with one time column for all channels", twice)
	}
	unit := cmp.Or(o.TimeUnit, column.Unit)
	if unit == "" && len(c.table.Sample) > 1 && c.table.BareIntegers(c.time) {
		return errors.New("the times are whole numbers with no unit: give it with --set trace.time_unit=UNIT")
	}
	c.table.SetMark(o.DecimalMark, c.time)
	c.times, err = c.table.Times(unit)
	return err
}

// parseLevel reads 0 or 1, perhaps as a spreadsheet or NumPy has dressed it up.
func parseLevel(cell []byte) (high, ok bool) {
	if len(cell) == 0 || cell[0] != '0' && cell[0] != '1' {
		return false, false
	}
	return cell[0] == '1', len(cell) == 1 || levelSuffix.Match(cell[1:])
}

func (c *csv) step() error {
	s, err := c.window.next(c.readRow)
	if err != nil {
		return err
	}
	if err := c.wires.advance(s.at, c.times != nil && c.times.Dated()); err != nil {
		return fmt.Errorf("by line %d: %w", c.table.Line(), err)
	}
	for signal := range c.columns {
		c.wires.set(signal, s.levels>>signal&1 != 0)
	}
	return nil
}

func (c *csv) readRow() error {
	row, err := c.table.Next()
	if err != nil {
		return err
	}
	s, err := c.parse(row)
	switch {
	case err == nil:
		c.window.push(s)
	case c.table.CutOff(row):
		return io.EOF
	}
	return err
}

func (c *csv) parse(row table.Row) (s sample, err error) {
	if err := c.table.CheckWidth(row); err != nil {
		return s, err
	}
	if c.time < 0 {
		fraction := float64(c.rows%c.hertz) / float64(c.hertz)
		s.at = stamp.New(c.rows/c.hertz, drivers.Time(math.Round(fraction*float64(drivers.Second))))
		c.rows++
	} else if s.at, err = c.times.Read(row.Cell(c.time)); err != nil {
		return s, c.table.CellError("time", row.Cell(c.time), err)
	}
	for signal, column := range c.columns {
		high, ok := parseLevel(row.Cell(column))
		if !ok {
			return s, c.table.CellError("level of "+c.wires.signals[signal].Name, row.Cell(column), errors.New("is not 0 or 1"))
		}
		if high {
			s.levels |= 1 << signal
		}
	}
	return s, nil
}

func (c *csv) notes() input.Notes {
	notes := slices.Concat(c.table.Notes(), c.window.notes())
	notes.If(len(c.ignored) > 0, "ignored %s not of 0 and 1: %v", input.Count(len(c.ignored), "column"), c.ignored)
	return notes
}
