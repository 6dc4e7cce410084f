package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// A text is the source for tables of every kind.
type text struct {
	table   *table.Table
	columns columns
	times   *table.Times
	sizes   *table.Sizes
	record  record

	gaps, namedONUs, skipBad bool
	// addresses caches the parsing of names. It is nil unless a direction is selected.
	addresses addressCache

	assumptions input.Notes
	skipped     int64
	firstBad    error
}

func newText(file *input.File, o Options) (*text, error) {
	lines, err := table.NewLines(file)
	if err != nil {
		return nil, err
	}
	t := &text{skipBad: o.SkipBadRows}
	if t.table, err = table.New(lines, o.isHeader); err != nil {
		return nil, err
	}
	if t.columns, err = findColumns(t.table, o); err != nil {
		return nil, err
	}
	if o.DecimalMark == "" && t.splitsDecimals() {
		return nil, errors.New("the sizes start with zeros, like the decimals of a time written 0,025: " +
			"separate the columns with semicolons, or if they are sizes, add --set trace.decimal_mark=point")
	}
	t.table.SetMark(o.DecimalMark, t.columns.time, t.columns.size)
	if t.sizes, err = t.table.Sizes(t.columns.size); err != nil {
		return nil, err
	}
	if o.Direction != Both {
		t.addresses = addressCache{}
	}
	t.surveyONUs(o)
	return t, t.surveyTimes(o)
}

// splitsDecimals reports whether a decimal comma seems to have been taken for a
// separator. Under a header, the width of the rows gives that away.
func (t *text) splitsDecimals() bool {
	return !t.table.Headed && t.table.Format() == "csv" && t.columns.onu != absent && t.table.BareIntegers(t.columns.time) &&
		slices.ContainsFunc(t.table.Sample, func(row table.Row) bool {
			size := row.Cell(t.columns.size)
			return len(size) > 1 && size[0] == '0'
		})
}

// surveyONUs decides from the first rows whether ONUs have numbers or names.
func (t *text) surveyONUs(o Options) {
	filled, numbers := 0, 0
	for _, row := range t.table.Sample {
		if cell := row.Cell(t.columns.onu); len(cell) > 0 {
			filled++
			if !bytes.ContainsFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || r == ':' || r == '/' }) && bytes.Count(cell, []byte(".")) < 2 {
				numbers++
			}
		}
	}
	t.namedONUs = 2*numbers < filled
	switch {
	case t.columns.onu == absent:
	case o.Deal != DealAuto && o.Deal != DealColumn:
		t.columns.onu = absent
	case filled == 0 && len(t.table.Sample) > 0:
		t.assumptions.If(true, "ignored the ONU column, which is empty in the first %s", input.Count(len(t.table.Sample), "row"))
		t.columns.onu = absent
	default:
		t.assumptions.If(!t.table.Headed && o.ONUColumn == "", "the table has no header: took its columns for time, size and ONU")
	}
}

// surveyTimes settles what the time column means, and refuses to guess where its first rows raise doubt.
func (t *text) surveyTimes(o Options) error {
	column := t.table.Columns[t.columns.time]
	unit := cmp.Or(o.TimeUnit, column.Unit)
	trial, err := t.table.Times(unit)
	if err != nil {
		// A heading such as "Time (UTC)" needs no unit if the cells have dates.
		if trial, _ = t.table.Times(""); len(t.sampleTimes(trial)) == 0 || !trial.Dated() {
			return fmt.Errorf("%w: give the unit with --set trace.time_unit=UNIT", err)
		}
		unit = ""
	}
	sample := t.sampleTimes(trial)
	t.gaps = o.Times == timesGaps || o.Times == "" && slices.Contains(table.GapNames, column.Name)
	if o.Times == "" && !t.gaps && !trial.Dated() && looksLikeGaps(sample) {
		return errors.New("the times keep falling back: if each counts from the row before, add --set trace.times=gaps; " +
			"if the rows are only out of order, add --set trace.times=instants")
	}
	if unit == "" && len(sample) > 1 {
		const year5000 = 1e11
		if sec, _ := sample[len(sample)-1].Split(); sec > year5000 {
			return errUnitless
		}
		t.assumptions.If(t.table.BareIntegers(t.columns.time),
			"the times are whole numbers with no unit: took them for seconds; if they are not, add for example --set trace.time_unit=us")
	}
	t.times, err = t.table.Times(unit)
	return err
}

var errUnitless = errors.New("the times have no unit and are too large for seconds: add --set trace.time_unit=ms, us or ns")

func (t *text) sampleTimes(times *table.Times) (sample []stamp.Time) {
	for _, row := range t.table.Sample {
		if at, err := times.Read(row.Cell(t.columns.time)); err == nil {
			sample = append(sample, at)
		}
	}
	return sample
}

// looksLikeGaps reports whether many times fall back over half of their whole range.
func looksLikeGaps(times []stamp.Time) bool {
	if len(times) < 8 {
		return false
	}
	span := slices.MaxFunc(times, stamp.Time.Compare).Since(slices.MinFunc(times, stamp.Time.Compare))
	latest, falls, steps := times[0], 0, 0
	for i, at := range times[1:] {
		if latest.Before(at) {
			latest = at
		} else if latest.Since(at) > span/2 {
			falls++
		}
		// One stray time makes all after it fall; gaps also go down from row to row.
		if at.Before(times[i]) {
			steps++
		}
	}
	return falls > len(times)/8 && steps > len(times)/4
}

func (t *text) format() string {
	if c := t.table.Columns; c.Has([]string{"no"}) && c.Has([]string{"protocol"}) && c.Has([]string{"info"}) {
		return "wireshark-csv"
	}
	return t.table.Format()
}

func (t *text) next() (*record, error) {
	for {
		row, err := t.table.Next()
		if err != nil {
			return nil, err
		}
		switch err := t.read(row); {
		case err == nil:
			return &t.record, nil
		case t.table.CutOff(row):
			return nil, io.EOF
		case errors.Is(err, table.ErrDecimalMark):
			return nil, err
		case errors.Is(err, table.ErrTooLarge) && t.table.BareIntegers(t.columns.time):
			return nil, fmt.Errorf("%w: if the times are not in seconds, add --set trace.time_unit=ms, us or ns", err)
		case !t.skipBad:
			return nil, fmt.Errorf("%w; mend it, or add --set trace.skip_bad_rows=true", err)
		default:
			t.skipped, t.firstBad = t.skipped+1, cmp.Or(t.firstBad, err)
		}
	}
}

func (t *text) read(row table.Row) error {
	if err := t.table.CheckWidth(row); err != nil {
		return err
	}
	c, r := &t.columns, &t.record
	at, err := t.times.Read(row.Cell(c.time))
	if err != nil {
		return t.table.CellError("time", row.Cell(c.time), err)
	}
	if t.gaps {
		at = at.Add(r.at)
	}
	r.at = at
	if r.size, err = t.sizes.Read(row.Cell(c.size)); err != nil {
		return t.table.CellError("size", row.Cell(c.size), err)
	}
	if err := t.readONU(row.Cell(c.onu)); err != nil {
		return t.table.CellError("ONU", row.Cell(c.onu), err)
	}
	if r.llid, err = readLLID(row.Cell(c.llid)); err != nil {
		return t.table.CellError("LLID", row.Cell(c.llid), err)
	}
	if r.vlan = 0; len(row.Cell(c.vlan)) > 0 {
		r.vlan = int64(emptyKey.with(row.Cell(c.vlan))) // stacked tags read like "10,20"
	}
	r.from, r.to = t.addresses.endpoint(row.Cell(c.from)), t.addresses.endpoint(row.Cell(c.to))
	r.direction = parseDirection(row.Cell(c.direction))
	return nil
}

func (t *text) readONU(cell []byte) (err error) {
	r := &t.record
	r.onu, r.onuName = absent, r.onuName[:0]
	switch {
	case t.columns.onu == absent:
	case t.namedONUs && len(cell) > 0:
		for len(cell) > 0 {
			letter, size := utf8.DecodeRune(cell)
			r.onuName, cell = utf8.AppendRune(r.onuName, unicode.ToLower(letter)), cell[size:]
		}
	default:
		r.onu, err = t.table.Whole(cell)
	}
	return err
}

func readLLID(cell []byte) (int64, error) {
	if len(cell) == 0 {
		return absent, nil
	}
	base := 10
	if hex, ok := bytes.CutPrefix(cell, []byte("0x")); ok {
		cell, base = hex, 16
	}
	llid, err := strconv.ParseUint(string(cell), base, 16)
	if err != nil {
		return absent, errors.New("is not a 16-bit number")
	}
	return int64(llid), nil
}

func (t *text) notes() input.Notes {
	notes := slices.Concat(t.assumptions, t.table.Notes())
	notes.If(t.skipped > 0, "skipped %s, the first because %v", input.Count(t.skipped, "bad row"), t.firstBad)
	return notes
}
