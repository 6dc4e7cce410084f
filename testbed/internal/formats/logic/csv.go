package logic

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// maxChannels is the most signals in a table or a folder.
const maxChannels = 64

// A csv decodes a table with one column per signal, and a row per change or per sample.
type csv struct {
	table  *table.Table
	wires  *wires
	window window

	// timeOf returns the time of each row in turn.
	timeOf func(table.Row) (stamp.Time, error)
	times  *table.Times // nil unless a column holds the times as they are
	// timing lists the columns that tell of time, and so are no signals.
	timing []int

	channels []channel // by signal
	ignored  table.Columns
	chosen   input.Choices
}

// newCSV returns errNotLogic for a table that shows no sign of being a capture.
func newCSV(lines *table.Lines, head [][]byte, w *wires, o Options) (*csv, error) {
	t, err := table.New(lines, isCaptureHeader)
	if err != nil {
		return nil, err
	}
	if len(t.Sample) == 0 || t.Columns.Has(table.SizeNames) || t.Columns.Has(table.ONUNames) {
		return nil, errNotLogic
	}
	sigrok := readSigrokComments(head)
	sigrok.retitle(t)
	retitleTektronix(t)
	if !t.Headed && o.Threshold != "" && len(t.Columns) > 1 {
		t.Columns[0].Name = "time"
	}
	c := &csv{table: t, wires: w}
	c.findMark(o)
	// What is wrong with the times matters only if there are signals.
	timeErr := c.findTimes(sigrok, o)
	if errors.Is(timeErr, errNotLogic) {
		return nil, timeErr
	}
	if err := c.findChannels(o); err != nil {
		return nil, err
	}
	return c, timeErr
}

func isCaptureHeader(header table.Columns) bool {
	if _, ok := titleSetting(header, "tinc"); ok {
		return true
	}
	// Among an oscilloscope's settings, "Time,14:06:09" is the time of saving.
	hasClock := slices.ContainsFunc(header, func(c table.Column) bool { return strings.Count(c.Title, ":") == 2 })
	// "Second,Volt" is a row of units, below the titles.
	areUnits := len(header) > 1 && table.IsVoltUnit(header[1].Title)
	return len(header) > 1 && timeColumn(header) >= 0 && !hasClock && !areUnits
}

func (c *csv) findMark(o Options) {
	columns := make([]int, len(c.table.Columns))
	for i := range columns {
		columns[i] = i
	}
	c.table.SetMark(o.DecimalMark, columns...)
}

func (c *csv) step() error {
	s, err := c.window.next(c.readRow)
	if err != nil {
		return err
	}
	if err := c.wires.advance(s.at, c.times != nil && c.times.Dated()); err != nil {
		return fmt.Errorf("by line %d: %w", c.table.Line(), err)
	}
	for signal := range c.channels {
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
	s.at, err = c.timeOf(row)
	if err != nil {
		return s, err
	}
	for signal := range c.channels {
		cell := row.Cell(c.channels[signal].column)
		high, err := c.channels[signal].level(c.table, cell)
		if err != nil {
			return s, c.table.CellError("level of "+c.wires.signals[signal].Name, cell, err)
		}
		if high {
			s.levels |= 1 << signal
		}
	}
	return s, nil
}

func (c *csv) choices() input.Choices { return c.chosen }

func (c *csv) notes() input.Notes {
	notes := slices.Concat(c.table.Notes(), c.window.notes())
	ignored := input.Count(len(c.ignored), "column")
	switch {
	case len(c.ignored) == 0:
	case c.hasVolts():
		notes.Add("ignored %s in neither volts nor 0 and 1: %v", ignored, c.ignored)
	default:
		notes.Add("ignored %s not of 0 and 1: %v; to read volts, give trace.threshold", ignored, c.ignored)
	}
	for signal, ch := range c.channels {
		if v := ch.volts; v != nil && v.lowest <= v.highest && !v.crossed() {
			notes.Add("%s never crosses the threshold: it stays between %.4gV and %.4gV",
				c.wires.signals[signal].Name, v.lowest, v.highest)
		}
	}
	return notes
}
