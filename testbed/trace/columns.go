package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

var timeNames = slices.Concat(table.TimeNames, table.GapNames)

// columns holds the indexes of the columns that matter, or absent.
type columns struct {
	time, size, onu                 int
	from, to, llid, vlan, direction int
	// guessed is true if nothing but their order says what the columns are.
	guessed bool
}

// isHeader reports whether a row has a title that is expected or was asked for.
func (o Options) isHeader(header table.Columns) bool {
	has := func(choice string, names []string) bool {
		i := header.Pick(choice)
		return header.Has(names) || i >= 0 && strconv.Itoa(i+1) != choice
	}
	return has(o.TimeColumn, timeNames) && (o.Size > 0 || has(o.SizeColumn, table.SizeNames))
}

// numberedColumns returns the indexes of the columns that the user chose by number.
func (o Options) numberedColumns() (indexes []int) {
	for _, choice := range []string{o.TimeColumn, o.SizeColumn, o.ONUColumn, o.ClassColumn} {
		if n, err := strconv.Atoi(choice); err == nil {
			indexes = append(indexes, n-1)
		}
	}
	return indexes
}

func findColumns(t *table.Table, o Options) (columns, error) {
	switch {
	case len(t.Columns) == 0:
		return columns{}, errors.New("the file is not pcap, pcapng, a logic capture or a table of numbers")
	case len(t.Columns) == 1 && o.Size == 0:
		return columns{}, errors.New("the table has one column, but a trace needs times and sizes: " +
			"if it holds times, give all packets one size with --set trace.size=1500B")
	}
	c := findOptionalColumns(t.Columns)
	if !t.Headed && o.TimeColumn == "" && o.SizeColumn == "" {
		return c, c.guess(t, o)
	}
	return c, c.find(t, o)
}

func findOptionalColumns(header table.Columns) columns {
	find := func(names ...string) int {
		i, _ := header.Find(names) // of two alike, the first will do
		return i
	}
	return columns{
		time: absent, size: absent, onu: absent,
		from: find("source", "src", "ip src", "src ip", "source ip", "source address", "eth src", "ws col source"),
		to: find("destination", "dst", "ip dst", "dst ip", "destination ip", "destination address",
			"eth dst", "ws col destination"),
		llid:      find("llid", "epon llid"),
		vlan:      find("vlan", "vlan id"),
		direction: find("direction", "dir"),
	}
}

// guess takes the columns of a table without titles for time, size and ONU.
func (c *columns) guess(t *table.Table, o Options) (err error) {
	roles := []*int{&c.time, &c.size, &c.onu}
	if o.Size > 0 {
		roles = roles[:1]
	}
	if len(t.Columns) > len(roles) || o.ClassColumn != "" {
		return askForColumns(t, o, fmt.Sprintf("the table has %d columns and no header", len(t.Columns)))
	}
	for i := range t.Columns {
		*roles[i] = i
	}
	c.guessed = len(t.Columns) > 1
	if o.ONUColumn != "" {
		c.onu, err = findColumn(t, "onu", o.ONUColumn, nil)
	}
	return err
}

// find goes by the settings, and else by the titles.
func (c *columns) find(t *table.Table, o Options) (err error) {
	c.time, err = findColumn(t, "time", o.TimeColumn, timeNames)
	if err != nil {
		return err
	}
	if o.Size == 0 {
		c.size, err = findColumn(t, "size", o.SizeColumn, table.SizeNames)
		if err != nil {
			return fmt.Errorf("%w, or give all packets one size with --set trace.size=1500B%s",
				err, voltsHint(t, c.time))
		}
	}
	if c.time == c.size {
		return fmt.Errorf("column %d cannot be both trace.time_column and trace.size_column", c.time+1)
	}
	if o.ONUColumn != "" || t.Columns.Has(table.ONUNames) {
		c.onu, err = findColumn(t, "onu", o.ONUColumn, table.ONUNames)
	}
	return err
}

// findColumn returns the column that the user chose, or else the one with a known name.
func findColumn(t *table.Table, role, choice string, names []string) (int, error) {
	flag := fmt.Sprintf("--set trace.%s_column=", role)
	among := fmt.Sprintf("among %v: pick one with %sTITLE", t.Columns, flag)
	if !t.Headed {
		among = fmt.Sprintf("among %d without titles%s: pick one with %sN", len(t.Columns), firstRow(t), flag)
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

func askForColumns(t *table.Table, o Options, cause string) error {
	flags := "--set trace.time_column=N"
	if o.Size == 0 {
		flags += " --set trace.size_column=N"
	}
	return fmt.Errorf("%s%s: number the right columns with %s%s", cause, firstRow(t), flags, voltsHint(t, 0))
}

// firstRow shows how the columns are numbered.
func firstRow(t *table.Table) string {
	if len(t.Sample) == 0 {
		return ""
	}
	const most = 12
	var cells []string
	for i, cell := range t.Sample[0][:min(len(t.Sample[0]), most)] {
		cells = append(cells, fmt.Sprintf("%d=%.20q", i+1, cell))
	}
	return " (the first row has " + strings.Join(cells, ", ") + ")"
}

// voltsHint is for a table in which no column but the times has whole numbers, and so none can have sizes.
func voltsHint(t *table.Table, timeColumn int) string {
	isWhole := func(cell []byte) bool {
		_, err := t.Whole(cell)
		return err == nil
	}
	for i := range t.Columns {
		if i != timeColumn && t.Mostly(i, isWhole) || len(t.Sample) == 0 {
			return ""
		}
	}
	return "; if it is an oscilloscope's capture, in volts, give --set trace.threshold=1.65V instead"
}

// describe says which columns are used, and why.
func (c *columns) describe(t *table.Table, o Options) (choices input.Choices) {
	for _, column := range []struct {
		key     string
		index   int
		setting string
	}{
		{"time_column", c.time, o.TimeColumn},
		{"size_column", c.size, o.SizeColumn},
		{"onu_column", c.onu, o.ONUColumn},
	} {
		why := input.FromHeader
		switch {
		case column.index == absent:
			continue
		case column.setting != "":
			why = input.FromSetting
		case len(t.Columns) == 1:
			why = "it is the only column"
		case c.guessed:
			why = "guessed from its place, and its values fit"
		}
		choices.Add(column.key, t.Columns.Describe(column.index), why)
	}
	return choices
}
