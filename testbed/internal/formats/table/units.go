package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// timeUnits gives each unit as a power of ten of seconds.
var timeUnits = map[string]int{
	"s": 0, "sec": 0, "secs": 0, "second": 0, "seconds": 0,
	"ms": -3, "msec": -3, "millis": -3, "milliseconds": -3,
	"us": -6, "μs": -6, "usec": -6, "μsec": -6, "micros": -6, "microseconds": -6,
	"ns": -9, "nsec": -9, "nanos": -9, "nanoseconds": -9,
	"ps": -12, "psec": -12, "picoseconds": -12,
}

// sizeUnits gives each unit in bits.
var sizeUnits = map[string]int{"b": 8, "byte": 8, "bytes": 8, "octets": 8, "bit": 1, "bits": 1}

// voltUnits gives each unit as a power of ten of volts.
var voltUnits = map[string]int{"v": 0, "volt": 0, "volts": 0, "mv": -3, "uv": -6, "μv": -6}

// lookUp finds a unit in any letter case, without allocating.
func lookUp(units map[string]int, symbol []byte) (value int, ok bool) {
	const longest = 16
	if len(symbol) > longest {
		return 0, false
	}
	lower := make([]byte, 0, 3*longest)
	for _, r := range string(symbol) {
		// Going by upper case turns the micro sign into the Greek letter.
		lower = utf8.AppendRune(lower, unicode.ToLower(unicode.ToUpper(r)))
	}
	value, ok = units[string(lower)]
	return value, ok
}

func isUnit(symbol []byte) bool {
	_, isTime := lookUp(timeUnits, symbol)
	_, isSize := lookUp(sizeUnits, symbol)
	_, isVolts := lookUp(voltUnits, symbol)
	return isTime || isSize || isVolts
}

// IsSizeUnit reports whether symbol stands for bytes or bits.
func IsSizeUnit(symbol string) bool {
	_, ok := lookUp(sizeUnits, []byte(symbol))
	return ok
}

// IsVoltUnit reports whether symbol is a unit of voltage, such as mV.
func IsVoltUnit(symbol string) bool {
	_, ok := lookUp(voltUnits, []byte(symbol))
	return ok
}

// HasUnit reports whether a cell is a number with a unit of its own, such as 25 us.
func HasUnit(cell []byte) bool {
	var n number
	return (n.scan(cell, '.') && isUnit(n.unit)) || (n.scan(cell, ',') && isUnit(n.unit))
}

// ParseVolts reads a voltage that a user wrote, such as 1.65V or 200mV.
func ParseVolts(text string) (float64, error) {
	var n number
	if n.scan([]byte(strings.Replace(strings.TrimSpace(text), ",", ".", 1)), '.') {
		if exponent, ok := lookUp(voltUnits, n.unit); ok {
			return n.float(exponent), nil
		}
	}
	return 0, fmt.Errorf("%q is not a voltage: write it like 1.65V or 200mV", text)
}

// Volts reads a cell of a column in the given unit, or in volts if that is empty. A unit in the cell overrides it.
func (t *Table) Volts(cell []byte, unit string) (float64, error) {
	return t.float(cell, unit, voltUnits)
}

// Seconds reads a time that may be finer than a picosecond, such as that between two samples.
func (t *Table) Seconds(cell []byte) (float64, error) { return t.float(cell, "", timeUnits) }

func (t *Table) float(cell []byte, unit string, units map[string]int) (float64, error) {
	var n number
	if err := t.scan(&n, cell); err != nil {
		return 0, err
	}
	symbol := n.unit
	if len(symbol) == 0 {
		symbol = []byte(unit)
	}
	exponent, ok := lookUp(units, symbol)
	if !ok && len(symbol) > 0 {
		return 0, fmt.Errorf("cannot be in %q", string(symbol))
	}
	return n.float(exponent), nil
}

// IsTimeUnit reports whether symbol is a unit of time, such as us.
func IsTimeUnit(symbol string) bool {
	_, ok := lookUp(timeUnits, []byte(symbol))
	return ok
}

// scan reads cell with the table's decimal mark, which it may thereby learn.
func (t *Table) scan(n *number, cell []byte) error {
	mark := t.mark
	if mark == 0 {
		t.mark = provenMark(cell)
		mark = t.mark
		switch {
		case mark != 0:
		case !readsWith(cell, '.'):
			return errNotNumber
		// Semicolons are what spreadsheets use where a point marks thousands.
		case bytes.IndexByte(cell, ',') >= 0, t.separator == ';' && bytes.IndexByte(cell, '.') >= 0:
			return ErrDecimalMark
		default:
			mark = '.'
		}
	}
	if n.scan(cell, mark) && (len(n.unit) == 0 || isUnit(n.unit)) {
		return nil
	}
	if provenMark(cell) != 0 {
		return fmt.Errorf("does not go with the file's decimal mark %q", mark)
	}
	return errNotNumber
}

// Whole reads a cell that holds a count, such as 12 or 12.0.
func (t *Table) Whole(cell []byte) (int64, error) {
	var n number
	if err := t.scan(&n, cell); err != nil {
		return 0, err
	}
	if len(n.unit) > 0 {
		return 0, errNotNumber
	}
	return n.whole()
}

func (n *number) whole() (int64, error) {
	value, err := n.value(0)
	whole, fraction := value.Split()
	switch {
	case err != nil:
		return 0, err
	case whole < 0:
		return 0, errors.New("is negative")
	case fraction != 0:
		return 0, errors.New("is not a whole number")
	}
	return whole, nil
}

// Sizes reads a column of sizes.
type Sizes struct {
	table *Table
	bits  int
}

// Sizes returns a reader for a column of sizes in the given unit, or in bytes if that is empty.
func (t *Table) Sizes(unit string) (*Sizes, error) {
	bits, ok := lookUp(sizeUnits, []byte(cmp.Or(unit, "byte")))
	if !ok {
		return nil, fmt.Errorf("the sizes are in %q, and must be in bytes or bits", unit)
	}
	return &Sizes{t, bits}, nil
}

// Read reads one cell.
func (s *Sizes) Read(cell []byte) (drivers.Bytes, error) {
	var n number
	if err := s.table.scan(&n, cell); err != nil {
		return 0, err
	}
	bits, ok := s.bits, true
	if len(n.unit) > 0 {
		bits, ok = lookUp(sizeUnits, n.unit)
	}
	count, err := n.whole()
	if err == nil && (!ok || count*int64(bits)%8 != 0) {
		err = errors.New("is not a whole number of bytes")
	}
	return drivers.Bytes(count * int64(bits) / 8), err
}

// Times reads a column of numbers, times of day or dates with times, in the file's order.
type Times struct {
	table    *Table
	exponent int
	calendar calendar
	// dated and counted record which kinds of cell were read, since they do not mix.
	dated, counted bool
}

// Times returns a reader for a column of times in the given unit, or in seconds if that is empty.
func (t *Table) Times(unit string) (*Times, error) {
	exponent, ok := lookUp(timeUnits, []byte(unit))
	if !ok && unit != "" {
		return nil, fmt.Errorf("the time unit %q is none of s, ms, us, ns and ps", unit)
	}
	return &Times{table: t, exponent: exponent}, nil
}

// Dated reports whether the cells read so far were times of day, not numbers.
func (t *Times) Dated() bool { return t.dated }

// Read reads one cell. A unit in the cell overrides the column's.
func (t *Times) Read(cell []byte) (stamp.Time, error) {
	if date, clock, ok := cutClock(cell); ok {
		if t.counted {
			return stamp.Time{}, errors.New("is a time of day among plain numbers")
		}
		t.dated = true
		return t.calendar.read(date, clock)
	}
	var n number
	if err := t.table.scan(&n, cell); err != nil {
		return stamp.Time{}, err
	}
	exponent, ok := t.exponent, true
	if len(n.unit) > 0 {
		exponent, ok = lookUp(timeUnits, n.unit)
	}
	switch {
	case !ok:
		return stamp.Time{}, errors.New("is not a time")
	case t.dated:
		return stamp.Time{}, errors.New("is a plain number among times of day")
	}
	t.counted = true
	return n.value(exponent)
}
