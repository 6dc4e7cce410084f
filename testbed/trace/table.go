package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// A tableSource is the source for tables of every kind.
type tableSource struct {
	table   *table.Table
	columns columns
	// marks is nil unless there are classes.
	marks  *markColumns
	times  *table.Times
	sizes  *table.Sizes
	record record

	gaps, namedONUs, skipBad bool
	// size is that of every packet, if there is no column of sizes.
	size drivers.Bytes
	// addresses caches the parsing of names. It is nil unless a direction is selected.
	addresses addressCache

	chosen   input.Choices
	guesses  input.Notes
	skipped  int64
	firstBad error
}

// These match what two programs print of a packet, in one of the first lines. Its free text has no columns.
var (
	tcpdumpLine = regexp.MustCompile(`\A(?:.*\n){0,3} *[\d:. -]+ (?:\S+ +){0,3}` +
		`(?:IP6? [(\w].*(?: > |length )|ARP, |> \S+ .*ethertype )`)
	tsharkLine = regexp.MustCompile(`\A *\d+ +[\d.]+ +\S+ (?:→|->) `)
)

func newTableSource(file *input.File, o Options, classifier *Classifier) (*tableSource, error) {
	lines, err := table.NewLines(file)
	if err != nil {
		return nil, err
	}
	if tcpdumpLine.Match(lines.Head()) {
		return nil, errors.New("the file is the text that tcpdump prints, which lacks the sizes of the frames: " +
			"save the packets themselves with tcpdump -w FILE")
	}
	if o.SizeColumn == "" && tsharkLine.Match(lines.Head()) {
		return nil, errors.New("the file is the summary that tshark prints: name the capture itself, " +
			"or print it with tshark -T fields -E header=y -e frame.time_epoch -e frame.len")
	}
	t := &tableSource{skipBad: o.SkipBadRows, size: o.Size}
	t.table, err = table.New(lines, o.isHeader, o.numberedColumns()...)
	if err != nil {
		return nil, err
	}
	if o.Direction != Both {
		t.addresses = addressCache{}
	}
	if err := t.chooseColumns(o); err != nil {
		return nil, err
	}
	if classifier != nil {
		marks, err := findMarkColumns(t.table, o, classifier)
		if err != nil {
			return nil, err
		}
		t.marks = &marks
	}
	if err := t.chooseTimes(o); err != nil {
		return nil, err
	}
	return t, t.chooseSizes(o)
}

func (t *tableSource) chooseColumns(o Options) (err error) {
	t.columns, err = findColumns(t.table, o)
	if err != nil {
		return err
	}
	t.table.SetMark(o.DecimalMark, t.columns.time, t.columns.size)
	t.findONUs(o)
	if t.columns.guessed {
		if err := t.checkGuessedColumns(o); err != nil {
			return err
		}
	}
	// Here the times of a Wireshark export start again, so no repair of this row could make them right.
	isReference := func(row table.Row) bool { return string(row.Cell(t.columns.time)) == timeReference }
	if slices.ContainsFunc(t.table.Sample, isReference) {
		return errTimeReference
	}
	t.chosen = t.columns.describe(t.table, o)
	return nil
}

const timeReference = "*REF*"

var errTimeReference = errors.New("a time reference is set in Wireshark (*REF*), and the times after it count " +
	"from there: choose Edit > Unset All Time References, and export the packets again")

// findONUs decides from the first rows whether ONUs have numbers or names, and drops a column of no use.
func (t *tableSource) findONUs(o Options) {
	filled, names := 0, 0
	for _, row := range t.table.Sample {
		cell := row.Cell(t.columns.onu)
		if len(cell) > 0 {
			filled++
		}
		if isName(cell) {
			names++
		}
	}
	t.namedONUs = 2*names > filled
	switch {
	case t.columns.onu == absent:
	case o.Deal != DealAuto && o.Deal != DealColumn:
		t.columns.onu = absent
	case filled == 0 && len(t.table.Sample) > 0:
		t.guesses.Add("ignored the ONU column, which is empty in the first %s", input.Count(len(t.table.Sample), "row"))
		t.columns.onu = absent
	}
}

// isName reports whether a cell is a word, an address or a port such as 1/2/3, and so no number.
func isName(cell []byte) bool {
	return bytes.ContainsFunc(cell, unicode.IsLetter) || bytes.ContainsAny(cell, ":/") ||
		bytes.Count(cell, []byte(".")) >= 2
}

func (t *tableSource) choices() input.Choices { return t.chosen }

func (t *tableSource) format() string {
	c := t.table.Columns
	if c.Has([]string{"no"}) && c.Has([]string{"protocol"}) && c.Has([]string{"info"}) {
		return "wireshark-csv"
	}
	return t.table.Format()
}

func (t *tableSource) next() (*record, error) {
	for {
		row, err := t.table.Next()
		if err != nil {
			return nil, err
		}
		err = t.read(row)
		switch {
		case err == nil:
			return &t.record, nil
		case t.table.CutOff(row):
			return nil, io.EOF
		case errors.Is(err, table.ErrDecimalMark):
			return nil, err
		case string(row.Cell(t.columns.time)) == timeReference:
			return nil, errTimeReference
		case errors.Is(err, table.ErrTooLarge) && t.table.BareIntegers(t.columns.time):
			return nil, fmt.Errorf("%w: if the times are not in seconds, add --set trace.time_unit=ms, us or ns", err)
		case !t.skipBad:
			return nil, t.advise(err)
		}
		t.skipped++
		t.firstBad = cmp.Or(t.firstBad, err)
	}
}

// advise offers to skip a bad row only if there are good ones.
func (t *tableSource) advise(bad error) error {
	isGood := func(row table.Row) bool { return t.read(row) == nil }
	if len(t.table.Sample) > 1 && !slices.ContainsFunc(t.table.Sample, isGood) {
		return fmt.Errorf("%w, and no row near it can be read either: "+
			"check the columns and units, which trace.time_column, trace.size_column and trace.size_unit set", bad)
	}
	return fmt.Errorf("%w; mend it, or add --set trace.skip_bad_rows=true", bad)
}

func (t *tableSource) read(row table.Row) error {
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
	r.size = t.size
	if t.sizes != nil {
		r.size, err = t.sizes.Read(row.Cell(c.size))
		if err != nil {
			return t.table.CellError("size", row.Cell(c.size), err)
		}
	}
	if err := t.readONU(row.Cell(c.onu)); err != nil {
		return t.table.CellError("ONU", row.Cell(c.onu), err)
	}
	r.llid, err = readLLID(row.Cell(c.llid))
	if err != nil {
		return t.table.CellError("LLID", row.Cell(c.llid), err)
	}
	r.vlan = 0
	if len(row.Cell(c.vlan)) > 0 {
		r.vlan = int64(emptyKey.with(row.Cell(c.vlan))) // stacked tags read like "10,20"
	}
	r.from, r.to = t.addresses.endpoint(row.Cell(c.from)), t.addresses.endpoint(row.Cell(c.to))
	r.direction = parseDirection(row.Cell(c.direction))
	if t.marks != nil {
		r.marks, err = t.marks.read(t.table, row)
	}
	return err
}

func (t *tableSource) readONU(cell []byte) (err error) {
	r := &t.record
	r.onu = absent
	r.onuName = r.onuName[:0]
	switch {
	case t.columns.onu == absent:
	case t.namedONUs && len(cell) > 0:
		for len(cell) > 0 {
			letter, size := utf8.DecodeRune(cell)
			r.onuName = utf8.AppendRune(r.onuName, unicode.ToLower(letter))
			cell = cell[size:]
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

func (t *tableSource) notes() input.Notes {
	notes := slices.Concat(t.guesses, t.table.Notes())
	notes.If(t.skipped > 0, "skipped %s, the first because %v", input.Count(t.skipped, "bad row"), t.firstBad)
	return notes
}
