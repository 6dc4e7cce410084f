package trace

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

var timeNames = slices.Concat(table.TimeNames, table.GapNames)

// columns holds the indexes of the columns that matter, or absent.
type columns struct {
	time, size, onu                 int
	from, to, llid, vlan, direction int
}

// isHeader reports whether a row has a title that is expected or was asked for.
func (o Options) isHeader(header table.Columns) bool {
	has := func(choice string, names []string) bool {
		i := header.Pick(choice)
		return header.Has(names) || i >= 0 && fmt.Sprint(i+1) != choice
	}
	return has(o.TimeColumn, timeNames) && has(o.SizeColumn, table.SizeNames)
}

func findColumns(t *table.Table, o Options) (c columns, err error) {
	switch {
	case len(t.Columns) == 1:
		return c, errors.New("the table has one column, but a trace needs times and sizes, set apart by commas, semicolons, tabs or spaces")
	case len(t.Columns) == 0:
		return c, errors.New("the file is not pcap, pcapng, VCD, a TICC log or a table of numbers")
	}
	if !t.Headed && o.TimeColumn == "" && o.SizeColumn == "" {
		if len(t.Columns) > 3 {
			return c, fmt.Errorf("the table has %d columns and no header: number the right ones with --set trace.time_column=N --set trace.size_column=N", len(t.Columns))
		}
		o.TimeColumn, o.SizeColumn = "1", "2"
		if len(t.Columns) == 3 && o.ONUColumn == "" {
			o.ONUColumn = "3"
		}
	}
	if c.time, err = findColumn(t, "time", o.TimeColumn, timeNames); err != nil {
		return c, err
	}
	if c.size, err = findColumn(t, "size", o.SizeColumn, table.SizeNames); err != nil {
		return c, err
	}
	if c.time == c.size {
		return c, fmt.Errorf("column %d cannot be both trace.time_column and trace.size_column", c.time+1)
	}
	if c.onu = absent; o.ONUColumn != "" || t.Columns.Has(table.ONUNames) {
		c.onu, err = findColumn(t, "onu", o.ONUColumn, table.ONUNames)
	}
	optional := func(names ...string) int {
		i, _ := t.Columns.Find(names) // of two alike, the first will do
		return i
	}
	c.from = optional("source", "src", "ip src", "src ip", "source ip", "source address", "eth src", "ws col source")
	c.to = optional("destination", "dst", "ip dst", "dst ip", "destination ip", "destination address", "eth dst", "ws col destination")
	c.llid, c.vlan, c.direction = optional("llid", "epon llid"), optional("vlan", "vlan id"), optional("direction", "dir")
	return c, err
}

// findColumn returns the column that the user chose, or else the one with a known name.
func findColumn(t *table.Table, role, choice string, names []string) (int, error) {
	flag := fmt.Sprintf("--set trace.%s_column=", role)
	among := fmt.Sprintf("among %v: pick one with %sTITLE", t.Columns, flag)
	if !t.Headed {
		among = fmt.Sprintf("among %d without titles: pick one with %sN", len(t.Columns), flag)
	}
	if choice != "" {
		if i := t.Columns.Pick(choice); i >= 0 {
			return i, nil
		}
		return absent, fmt.Errorf("there is no column %q %s", choice, among)
	}
	i, err := t.Columns.Find(names)
	switch {
	case err != nil:
		return absent, fmt.Errorf("%w: pick one with %sN", err, flag)
	case i < 0:
		return absent, fmt.Errorf("found no %s column %s", role, among)
	}
	return i, nil
}
