package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// One rule settles how a table is read. A setting comes first, and then what
// the file says of itself. Anything else is a guess, and a guess is checked
// against the first rows. If they speak against it, reading stops and asks for
// the setting. If they are too few to tell, a note names the setting.

const (
	// enoughValues is how many different values can speak against a guess.
	enoughValues = 8
	// Guessed sizes must reach that of an IP header, and on the whole be under a megabyte, even in bits.
	smallestSize, largestMeanSize drivers.Bytes = 20, 8 << 20
	// jumboFrame is the longest frame that Ethernet carries.
	jumboFrame drivers.Bytes = 9216
	// maxGuessedONU is beyond the ONUs of any network.
	maxGuessedONU = 4096
	// Unix times in seconds lie between the years 1980 and 5000.
	earliestUnixTime, latestUnixTime = 315e6, 1e11
	// sparseGap is longer than any traffic's shortest gap, and shorter than a video frame in ms taken for seconds.
	sparseGap = 4 * drivers.Second
	// slowGap is a typical gap that is possible, but longer than that of any video.
	slowGap = 150 * drivers.Millisecond
)

// askOrNote applies the rule to a guess that so many different values speak against. It returns the reason to show.
func (t *tableSource) askOrNote(values int, objection string) (why string, err error) {
	if values >= enoughValues {
		return "", errors.New(objection)
	}
	t.guesses.Add("%s", objection)
	return "guessed, and the rows have too few different values to check it: see the note", nil
}

// checkGuessedColumns checks that the columns of a table without titles can be time, size and ONU.
func (t *tableSource) checkGuessedColumns(o Options) error {
	c := &t.columns
	if o.DecimalMark == "" && t.splitsDecimals() {
		return errors.New("the sizes start with zeros, like the decimals of a time written 0,025: " +
			"separate the columns with semicolons, or if they are sizes, add --set trace.decimal_mark=point")
	}
	var objection string
	// Of two columns, the first must be the times if the user has given them a unit.
	mustBeTimes := len(t.table.Columns) == 2 && o.TimeUnit != ""
	guessedONU := c.onu != absent && o.ONUColumn == ""
	switch {
	case t.table.CountsRows(c.time) && !mustBeTimes:
		objection = "its first column only counts the rows"
	case !t.holdsTimes(c.time):
		objection = "its first column does not hold times"
	case !t.holdsSizes(c.size):
		objection = "its second column does not hold sizes of packets"
	case guessedONU && t.onlyRises(c.size):
		objection = "its second column only rises, as times do"
	case guessedONU && !t.namedONUs && !t.table.Mostly(c.onu, t.isONUNumber):
		objection = "its third column does not hold ONUs"
	default:
		t.guesses.If(guessedONU, "the table has no header: took its columns for time, size and ONU")
		return nil
	}
	return askForColumns(t.table, o, "the table has no header, and "+objection)
}

// splitsDecimals reports whether a decimal comma seems to have been taken for a separator.
func (t *tableSource) splitsDecimals() bool {
	hasLeadingZero := func(row table.Row) bool {
		size := row.Cell(t.columns.size)
		return len(size) > 1 && size[0] == '0'
	}
	return t.table.Format() == "csv" && len(t.table.Columns) == 3 &&
		t.table.BareIntegers(t.columns.time) && t.table.BareIntegers(t.columns.size) &&
		slices.ContainsFunc(t.table.Sample, hasLeadingZero)
}

// needsSetting reports whether a cell is sound, but needs a setting to be read.
func needsSetting(err error) bool {
	return errors.Is(err, table.ErrDecimalMark) || errors.Is(err, table.ErrTooLarge)
}

func (t *tableSource) holdsTimes(column int) bool {
	times, _ := t.table.Times("") // the default unit is known
	return t.table.Mostly(column, func(cell []byte) bool {
		_, err := times.Read(cell)
		return err == nil || needsSetting(err)
	})
}

func (t *tableSource) holdsSizes(column int) bool {
	reader, _ := t.table.Sizes("") // the default unit is known
	sizes := sampleOf(t.table, column, reader.Read)
	if 2*len(sizes) <= len(t.table.Sample) {
		return t.table.Mostly(column, func(cell []byte) bool {
			_, err := reader.Read(cell)
			return err == nil || errors.Is(err, table.ErrDecimalMark)
		})
	}
	var sum drivers.Bytes
	for _, size := range sizes {
		sum += size
	}
	return slices.Max(sizes) >= smallestSize && sum/drivers.Bytes(len(sizes)) <= largestMeanSize
}

// onlyRises reports whether a column takes many values, and never falls.
func (t *tableSource) onlyRises(column int) bool {
	values := sampleOf(t.table, column, t.table.Whole)
	return slices.IsSorted(values) && len(slices.Compact(values)) >= enoughValues
}

func (t *tableSource) isONUNumber(cell []byte) bool {
	n, err := t.table.Whole(cell)
	return err == nil && n <= maxGuessedONU
}

// sampleOf returns the values that can be read in a column of the first rows.
func sampleOf[T any](t *table.Table, column int, read func([]byte) (T, error)) (values []T) {
	for _, row := range t.Sample {
		if value, err := read(row.Cell(column)); err == nil {
			values = append(values, value)
		}
	}
	return values
}

// statedUnit returns the unit that a setting or the file gives a column. If none does, why is empty.
func (t *tableSource) statedUnit(column int, setting, wiresharks string) (unit, why string) {
	header := t.table.Columns[column]
	isWireshark := t.format() == "wireshark-csv" || wiresharkField.MatchString(header.Title)
	switch {
	case t.table.Mostly(column, table.HasUnit):
		return cmp.Or(setting, header.Unit), input.FromCells
	case setting != "":
		return setting, input.FromSetting
	case header.Unit != "":
		return header.Unit, input.FromHeader
	case isWireshark:
		return wiresharks, input.FromFormat
	}
	return "", ""
}

var (
	wiresharkField = regexp.MustCompile(`(?i)^(frame|_ws)\.`)
	bracketed      = regexp.MustCompile(`[(\[](?:in )?([^()\[\]]+)[)\]]`)
)

// checkUnitAbove refuses to guess a unit if the line above a table without
// titles names another. That is a header whose titles could not be placed.
func (t *tableSource) checkUnitAbove(key string, isUnit func(string) bool, guesses ...string) error {
	if t.table.Headed || len(t.table.Above) == 0 {
		return nil
	}
	line := bytes.Join(t.table.Above[len(t.table.Above)-1], []byte(" "))
	for _, match := range bracketed.FindAllStringSubmatch(string(line), -1) {
		if unit := strings.ToLower(match[1]); isUnit(unit) && !slices.Contains(guesses, unit) {
			return fmt.Errorf("the line above the table, %.60q, does not say which column is in %s: "+
				"give the unit, such as --set trace.%s=%[2]s", line, unit, key)
		}
	}
	return nil
}

// chooseSizes settles the unit of the sizes. The guess is bytes.
func (t *tableSource) chooseSizes(o Options) (err error) {
	if o.Size > 0 {
		t.chosen.Add("size", o.Size.String(), input.FromSetting)
		return nil
	}
	unit, why := t.statedUnit(t.columns.size, o.SizeUnit, "byte")
	t.sizes, err = t.table.Sizes(unit)
	if err != nil {
		return err
	}
	if why == "" {
		why, err = t.checkBytes()
	}
	t.chosen.Add("size_unit", describeUnit(unit, "byte", why), why)
	return err
}

func describeUnit(unit, guess, why string) string {
	if why == input.FromCells {
		return "as written"
	}
	return cmp.Or(unit, guess)
}

func (t *tableSource) checkBytes() (why string, err error) {
	if err := t.checkUnitAbove("size_unit", table.IsSizeUnit, "b", "byte", "bytes", "octets"); err != nil {
		return "", err
	}
	sizes := sampleOf(t.table, t.columns.size, t.sizes.Read)
	slices.Sort(sizes)
	sizes = slices.Compact(sizes)
	switch {
	case slices.ContainsFunc(sizes, func(size drivers.Bytes) bool { return size%8 != 0 }):
		return "guessed: not all sizes are multiples of 8, as bits would be", nil
	case len(sizes) == 0 || slices.Max(sizes) <= jumboFrame:
		return "guessed: every size fits an Ethernet frame", nil
	}
	return t.askOrNote(len(sizes), "the sizes have no unit, and look more like bits than the bytes that they are "+
		"taken for, being large and all multiples of 8: add --set trace.size_unit=bit or --set trace.size_unit=byte")
}

// chooseTimes settles the unit of the times, and whether they are gaps. The guess is instants in seconds.
func (t *tableSource) chooseTimes(o Options) error {
	column := t.columns.time
	unit, unitWhy := t.statedUnit(column, o.TimeUnit, "s")
	if t.table.Mostly(column, table.IsClock) {
		unit, unitWhy = "", input.FromCells // a title such as "Time (UTC)" names no unit
	}
	trial, err := t.table.Times(unit)
	if err != nil {
		return fmt.Errorf("%w: give the unit with --set trace.time_unit=UNIT", err)
	}
	sample := sampleOf(t.table, column, trial.Read)

	kindWhy := input.FromSetting
	t.gaps = o.Times == timesGaps
	switch {
	case o.Times != "":
	case slices.Contains(table.GapNames, t.table.Columns[column].Name):
		t.gaps, kindWhy = true, input.FromHeader
	case trial.Dated():
		kindWhy = input.FromCells
	default:
		kindWhy, err = t.checkInstants(sample)
	}
	if err == nil && unitWhy == "" {
		unitWhy, err = t.checkSeconds(sample, o)
	}
	if err != nil {
		return err
	}
	kind := timesInstants
	if t.gaps {
		kind = timesGaps
	}
	t.chosen.Add("time_unit", describeUnit(unit, "s", unitWhy), unitWhy)
	t.chosen.Add("times", kind, kindWhy)
	t.times, err = t.table.Times(unit)
	return err
}

// checkInstants tells instants from gaps. Both can fall from row to row, as the
// frames of a video do in the order of coding, but only instants rise in the long run.
func (t *tableSource) checkInstants(times []stamp.Time) (why string, err error) {
	rises, falls := risesAndFalls(times, 1)
	longRises, longFalls := risesAndFalls(times, len(times)/2)
	switch {
	case falls == 0:
		return "guessed: the times never fall", nil
	case 3*falls <= rises && len(times) >= enoughValues, 9*longFalls < longRises && len(times) >= 2*enoughValues:
		return "guessed: the times rise in the long run", nil
	case 9*longFalls < longRises:
		times = nil // they rise, but as few gaps can by chance
	}
	return t.askOrNote(len(times), "some times fall back: if each counts from the row before, "+
		"add --set trace.times=gaps; if the rows are only out of order, add --set trace.times=instants")
}

// risesAndFalls counts the times that are later, and those that are earlier, than the one so many rows before.
func risesAndFalls(times []stamp.Time, distance int) (rises, falls int) {
	for i := distance; i < len(times); i++ {
		switch times[i].Compare(times[i-distance]) {
		case 1:
			rises++
		case -1:
			falls++
		}
	}
	return rises, falls
}

func (t *tableSource) checkSeconds(times []stamp.Time, o Options) (why string, err error) {
	if err := t.checkUnitAbove("time_unit", table.IsTimeUnit, "s", "sec", "secs", "second", "seconds"); err != nil {
		return "", err
	}
	slices.SortFunc(times, stamp.Time.Compare)
	times = slices.Compact(times)
	if len(times) == 0 {
		return "guessed", nil
	}
	const advice = "add --set trace.time_unit=UNIT, with s, ms, us or ns"
	latest, _ := times[len(times)-1].Split()
	evidence := len(times)
	if o.Size > 0 {
		evidence = enoughValues // lists of bare times are nearly always in ms or finer
	}
	switch {
	case latest > latestUnixTime:
		return "", errors.New("the times have no unit, and are too large for seconds: " + advice)
	case latest > earliestUnixTime && (hasFractions(times) || t.shortestGap(times) <= sparseGap && latest < 1<<31):
		return "guessed: the times are like Unix times", nil
	case !hasFractions(times) && len(times) > 1:
		return t.askOrNote(evidence, "the times have no unit, and are whole numbers, "+
			"so they may not be the seconds that they are taken for: "+advice)
	case t.shortestGap(times) > sparseGap && len(times) > 1:
		return t.askOrNote(evidence, "the times have no unit, and are far apart, "+
			"so they may not be the seconds that they are taken for: "+advice)
	case len(times) >= enoughValues && t.typicalGap(times) > slowGap:
		t.guesses.Add("the times have no unit, and as seconds they give only a few packets a second: %s", advice)
		return "guessed: see the note", nil
	}
	return "guessed: as seconds, the times suit packets", nil
}

// typicalGap takes times that are sorted. It returns the median of gaps, or the mean gap between instants.
func (t *tableSource) typicalGap(times []stamp.Time) drivers.Time {
	if t.gaps {
		return times[len(times)/2].Since(stamp.Time{})
	}
	return times[len(times)-1].Since(times[0]) / drivers.Time(len(times)-1)
}

func hasFractions(times []stamp.Time) bool {
	return slices.ContainsFunc(times, func(at stamp.Time) bool {
		_, fraction := at.Split()
		return fraction != 0
	})
}

// shortestGap returns the least gap over zero, of times that are sorted and all different.
func (t *tableSource) shortestGap(times []stamp.Time) drivers.Time {
	shortest := drivers.Never
	var previous stamp.Time
	for i, at := range times {
		if gap := at.Since(previous); gap > 0 && (i > 0 || t.gaps) {
			shortest = min(shortest, gap)
		}
		if !t.gaps {
			previous = at
		}
	}
	return shortest
}
