package logic

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// timeColumn returns the index of the column of times, or -1.
func timeColumn(columns table.Columns) int {
	if len(columns) == 0 {
		return -1
	}
	if i, _ := columns.Find(table.TimeNames); i >= 0 { // of two alike, the first is taken
		return i
	}
	// Oscilloscopes title the first column by its axis, or only by its unit.
	if first := columns[0]; first.Name == "x" || first.Name == "x axis" || table.IsTimeUnit(first.Unit) {
		return 0
	}
	// sigrok titles it "nanoseconds" or the like. A signal may well be called "ps".
	return slices.IndexFunc(columns, func(c table.Column) bool {
		return table.IsTimeUnit(c.Name) && strings.HasSuffix(c.Name, "seconds")
	})
}

// findTimes settles how a row's time is told. It returns errNotLogic if nothing in the table tells it.
func (c *csv) findTimes(sigrok sigrokComments, o Options) error {
	columns := c.table.Columns
	column := timeColumn(columns)
	_, hasInterval := titleSetting(columns, "tinc")
	switch {
	case columns.Has([]string{"start"}) && columns.Has([]string{"increment"}):
		return c.useRigolSequence()
	case column >= 0:
		return c.useColumn(column, sigrok, o)
	case hasInterval:
		return c.useRigolInterval()
	case columns.Has([]string{"sample", "samples"}):
		return errors.New("the table counts samples: export it again with times")
	case sigrok.hertz > 0:
		c.chosen = append(c.chosen, rateChoice(sigrok.hertz))
		c.countRows(0, 1/sigrok.hertz)
		return nil
	}
	return errNotLogic
}

// countRows times the rows at a fixed interval, in seconds.
func (c *csv) countRows(start, interval float64) {
	var rows float64
	c.timeOf = func(table.Row) (stamp.Time, error) {
		rows++
		return c.sampleTime(start + (rows-1)*interval)
	}
}

// countSamples times the rows by a column of whole numbers, in steps of an interval in seconds.
func (c *csv) countSamples(column int, start, interval float64) {
	c.timeOf = func(row table.Row) (stamp.Time, error) {
		n, err := c.table.Whole(row.Cell(column))
		if err != nil {
			return stamp.Time{}, c.table.CellError("sample number", row.Cell(column), err)
		}
		return c.sampleTime(start + float64(n)*interval)
	}
}

func (c *csv) sampleTime(seconds float64) (stamp.Time, error) {
	at, ok := stamp.FromSeconds(seconds)
	if !ok {
		return at, fmt.Errorf("line %d is at %v s, which is not a time", c.table.Line(), seconds)
	}
	return at, nil
}

func (c *csv) useColumn(column int, sigrok sigrokComments, o Options) error {
	t := c.table
	step := sigrok.wholeStep(t, column)
	why := input.FromHeader
	if !t.Headed {
		why = "guessed from its place"
		if t.CountsRows(column) && o.TimeUnit == "" && step == 0 {
			return errors.New("the first column counts samples: export the table again with times")
		}
	}
	c.chosen.Add("time_column", t.Columns.Describe(column), why)
	if err := c.findTimeColumns(column); err != nil {
		return err
	}
	if step > 0 {
		c.chosen = append(c.chosen, rateChoice(sigrok.hertz))
		// The first sample is written as one step.
		c.countSamples(column, -1/sigrok.hertz, 1/sigrok.hertz/float64(step))
		return nil
	}
	unit, err := c.chooseTimeUnit(column, o)
	if err != nil {
		return err
	}
	c.times, err = t.Times(unit)
	if err != nil {
		return fmt.Errorf("%w: give the unit with --set trace.time_unit=UNIT", err)
	}
	c.timeOf = func(row table.Row) (stamp.Time, error) {
		at, err := c.times.Read(row.Cell(column))
		if err != nil {
			return at, t.CellError("time", row.Cell(column), err)
		}
		return at, nil
	}
	return nil
}

// findTimeColumns allows each channel a time column of its own, if they all agree with the first.
func (c *csv) findTimeColumns(first int) error {
	var err error
	for i, column := range c.table.Columns {
		if column.Name != c.table.Columns[first].Name {
			continue
		}
		c.timing = append(c.timing, i)
		differs := func(row table.Row) bool { return !bytes.Equal(row.Cell(i), row.Cell(first)) }
		if err == nil && slices.ContainsFunc(c.table.Sample, differs) {
			err = fmt.Errorf("columns %d and %d hold different times: "+
				"export the table again with one time column for all channels", first+1, i+1)
		}
	}
	return err
}

func (c *csv) chooseTimeUnit(column int, o Options) (string, error) {
	t := c.table
	unit := t.Columns[column].Unit
	if scopeChannel.MatchString(unit) {
		unit = "" // the title is like X(CH1)
	}
	first := t.Sample[0].Cell(column)
	switch {
	case table.IsClock(first):
		c.chosen.Add("time_unit", "as written", input.FromCells)
		return "", nil
	case o.TimeUnit != "":
		c.chosen.Add("time_unit", o.TimeUnit, input.FromSetting)
	case unit != "":
		c.chosen.Add("time_unit", unit, input.FromHeader)
	case table.HasUnit(first):
		c.chosen.Add("time_unit", "as written", input.FromCells)
	case len(t.Sample) > 1 && t.BareIntegers(column):
		return "", errors.New("the times are whole numbers with no unit: give it with --set trace.time_unit=UNIT")
	default:
		c.chosen.Add("time_unit", "s", "guessed: the times have fractions, as seconds do")
	}
	return cmp.Or(o.TimeUnit, unit), nil
}
