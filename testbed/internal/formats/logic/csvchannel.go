package logic

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

var (
	levelSuffix = regexp.MustCompile(`^([.,]0*)?([eE][+-]?0+)?$`)
	// scopeChannel matches what only an oscilloscope calls a channel, and anyChannel what an analyser may too.
	scopeChannel = regexp.MustCompile(`(?i)^ch ?\d+ ?v?$`)
	anyChannel   = regexp.MustCompile(`(?i)^(c|ch|chan|channel|math|ref) ?\d+ ?v?$|^ampl$`)
)

// A channel is a column that holds a signal.
type channel struct {
	column int
	volts  *comparator // nil for a column of 0 and 1
}

func (ch *channel) level(t *table.Table, cell []byte) (bool, error) {
	if ch.volts == nil {
		high, ok := parseLevel(cell)
		if !ok {
			return false, errors.New("is not 0 or 1")
		}
		return high, nil
	}
	volts, err := t.Volts(cell, t.Columns[ch.column].Unit)
	switch {
	case err == nil:
		ch.volts.see(volts)
	case len(cell) == 0 && !t.Unended():
		// Keysight leaves a cell empty where a channel has no sample.
	case bytes.EqualFold(bytes.TrimLeft(cell, "+-"), []byte("inf")):
		// Tektronix writes this for a voltage that is off the screen.
		ch.volts.high = cell[0] != '-'
	default:
		return false, err
	}
	return ch.volts.high, nil
}

// parseLevel reads 0 or 1, perhaps as a spreadsheet or NumPy has dressed it up.
func parseLevel(cell []byte) (high, ok bool) {
	if len(cell) == 0 || cell[0] != '0' && cell[0] != '1' {
		return false, false
	}
	return cell[0] == '1', len(cell) == 1 || levelSuffix.Match(cell[1:])
}

func (c *csv) hasVolts() bool {
	return slices.ContainsFunc(c.channels, func(ch channel) bool { return ch.volts != nil })
}

// findChannels goes by what most of a column's cells hold, so that one bad cell is an error and not a lost signal.
func (c *csv) findChannels(o Options) error {
	t := c.table
	var threshold float64
	if o.Threshold != "" {
		var err error
		threshold, err = table.ParseVolts(o.Threshold)
		if err != nil {
			return fmt.Errorf("trace.threshold: %w", err)
		}
	}
	var unread []int // columns that are plainly in volts, for want of a threshold
	for i, column := range t.Columns {
		isFilled := func(row table.Row) bool { return len(row.Cell(i)) > 0 }
		switch {
		case slices.Contains(c.timing, i), column.Name == settingName:
		case o.Threshold != "" && c.mayHoldVolts(i):
			c.add(channel{column: i, volts: newComparator(threshold, c.firstVolts(i))})
		case t.Mostly(i, isLevel):
			c.add(channel{column: i})
		case slices.ContainsFunc(t.Sample, isFilled):
			c.ignored = append(c.ignored, column)
			if table.IsVoltUnit(column.Unit) || column.Unit == "" && anyChannel.MatchString(column.Title) {
				unread = append(unread, i)
			}
		}
	}
	// An oscilloscope's idle channel can pass for a column of 0.
	hasLogic := slices.ContainsFunc(c.channels, func(ch channel) bool { return !isScopeColumn(t.Columns[ch.column]) })
	switch {
	case o.Threshold == "" && len(unread) > 0 && !hasLogic:
		return c.askForThreshold(unread[0])
	case len(c.channels) == 0:
		return errNotLogic
	case len(c.channels) > maxChannels:
		return fmt.Errorf("the table has %d signals, over the limit of %d", len(c.channels), maxChannels)
	}
	c.describeChannels(o)
	return nil
}

func isLevel(cell []byte) bool {
	_, ok := parseLevel(cell)
	return ok
}

func isScopeColumn(c table.Column) bool {
	return table.IsVoltUnit(c.Unit) || c.Unit == "" && scopeChannel.MatchString(c.Title)
}

// mayHoldVolts reports whether a column says that it is in volts, or else holds numbers that could be.
func (c *csv) mayHoldVolts(i int) bool {
	t := c.table
	switch {
	case t.Columns[i].Name == sigrokLogic:
		return false
	case isScopeColumn(t.Columns[i]):
		return true
	}
	othersSay := slices.ContainsFunc(t.Columns, func(c table.Column) bool { return table.IsVoltUnit(c.Unit) })
	isDigit := func(cell []byte) bool { return len(cell) == 1 && isLevel(cell) }
	return !othersSay && !t.Mostly(i, isDigit) && !t.CountsRows(i) && 2*len(c.firstVolts(i)) > len(t.Sample)
}

// firstVolts returns the voltages in a column of the sample.
func (c *csv) firstVolts(i int) (all []float64) {
	for _, row := range c.table.Sample {
		if volts, err := c.table.Volts(row.Cell(i), c.table.Columns[i].Unit); err == nil {
			all = append(all, volts)
		}
	}
	return all
}

func (c *csv) add(ch channel) {
	c.channels = append(c.channels, ch)
	c.wires.add(cmp.Or(c.table.Columns[ch.column].Title, fmt.Sprintf("column %d", ch.column+1)))
}

func (c *csv) askForThreshold(column int) error {
	var span string
	if volts := c.firstVolts(column); len(volts) > 0 {
		span = fmt.Sprintf(" (the first rows of column %s go from %.3gV to %.3gV)",
			c.table.Columns.Describe(column), slices.Min(volts), slices.Max(volts))
	}
	return fmt.Errorf("the table is in volts%s: give the voltage halfway between low and high, "+
		"such as --set trace.threshold=1.65V", span)
}

func (c *csv) describeChannels(o Options) {
	for _, ch := range c.channels {
		unit := c.table.Columns[ch.column].Unit
		column := c.table.Columns.Describe(ch.column)
		switch {
		case ch.volts == nil:
			c.chosen.Add("signal", column, "it holds 0 and 1")
		case unit != "":
			c.chosen.Add("signal", column+" in "+unit, input.FromHeader)
		default:
			c.chosen.Add("signal", column+" in V", "guessed: it holds numbers, and you set a threshold")
		}
	}
	if c.hasVolts() {
		c.chosen.Add("threshold", o.Threshold, input.FromSetting)
	}
}
