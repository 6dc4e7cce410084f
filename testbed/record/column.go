package record

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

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
