package logic

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// Most oscilloscopes save titles, perhaps units, and rows of a time and voltages. This file has the other layouts.

// retitleTektronix titles the columns of a Tektronix TDS or TBS. They have no
// header, and each channel's settings stand to the left of its samples:
//
//	Record Length,2.500000e+03,,   0.000000000000,   1.84000,
//	Source,CH1,,   0.004000000000,   1.52000,
func retitleTektronix(t *table.Table) {
	const value, time, volts = 1, 3, 4
	for first, cell := range t.Sample[0] {
		if !bytes.EqualFold(cell, []byte("Record Length")) || first+volts >= len(t.Columns) {
			continue
		}
		setting := func(name, fallback string) string {
			for _, row := range t.Sample {
				if bytes.EqualFold(row.Cell(first), []byte(name)) {
					return string(row.Cell(first + value))
				}
			}
			return fallback
		}
		for i := range time {
			t.Columns[first+i] = table.Column{Name: settingName}
		}
		t.Columns[first+time] = table.Column{Name: "time", Unit: setting("Horizontal Units", "s")}
		t.Columns[first+volts] = table.Column{Title: setting("Source", ""), Unit: setting("Vertical Units", "V")}
		t.Headed = true
	}
}

// settingName marks a column that holds an instrument's settings, and no signal.
const settingName = "(setting)"

// useRigolSequence times the rows by their numbers, and by a start and an increment in the row below the titles:
//
//	X,CH1,Start,Increment,
//	Sequence,Volt,-3.000000e-07,5.000000e-10
//	0,3.28e+00,
func (c *csv) useRigolSequence() error {
	t := c.table
	startColumn, incrementColumn := t.Columns.Pick("start"), t.Columns.Pick("increment")
	numberColumn := max(t.Columns.Pick("x"), 0)
	c.timing = []int{numberColumn, startColumn, incrementColumn}
	second, err := t.Next()
	if err != nil {
		return err
	}
	for i := range t.Columns {
		t.Columns[i].Unit = string(second.Cell(i))
	}
	start, increment, err := c.readTimeBase(second.Cell(startColumn), second.Cell(incrementColumn))
	if len(t.Sample) < 2 {
		return errors.New("the table has no samples")
	}
	t.Sample = t.Sample[1:]
	c.countSamples(numberColumn, start, increment)
	return err
}

// useRigolInterval times the rows by a start and an increment that stand among the titles:
//
//	CH1V,t0 =-2.000000e-03, tInc = 4.000000e-07,
//	1.223733,,
func (c *csv) useRigolInterval() error {
	startText, _ := titleSetting(c.table.Columns, "t0")
	incrementText, _ := titleSetting(c.table.Columns, "tinc")
	start, increment, err := c.readTimeBase([]byte(startText), []byte(incrementText))
	c.countRows(start, increment)
	return err
}

// titleSetting returns the value of a title such as "tInc = 4e-07".
func titleSetting(columns table.Columns, key string) (string, bool) {
	for _, c := range columns {
		name, value, ok := strings.Cut(c.Title, "=")
		if ok && strings.EqualFold(strings.TrimSpace(name), key) {
			return strings.TrimSpace(value), true
		}
	}
	return "", false
}

func (c *csv) readTimeBase(startCell, incrementCell []byte) (start, increment float64, err error) {
	start, startErr := c.table.Seconds(startCell)
	increment, incrementErr := c.table.Seconds(incrementCell)
	if startErr != nil || incrementErr != nil || !(increment > 0) {
		return 0, 0, fmt.Errorf("the header gives the start %.20q and the increment %.20q, "+
			"so the times of the samples are unknown: save the waveform again", startCell, incrementCell)
	}
	c.chosen.Add("time_unit", fmt.Sprintf("samples every %g s from %g s", increment, start), input.FromHeader)
	return start, increment, nil
}
