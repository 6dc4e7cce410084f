package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The titles that people and tools give their columns, best first, as Column.Name has them.
var (
	TimeNames = []string{
		"time", "timestamp", "time stamp", "frame time epoch", "frame time relative", "frame time", "ws col time",
		"arrival time", "arrival", "relative time", "absolute time", "utc time", "epoch time", "epoch",
		"datetime", "date time", "date and time", "ts", "t", "elapsed", "seconds", "zeit", "temps", "tiempo",
	}
	GapNames = []string{
		"delta", "delta time", "time delta", "frame time delta", "frame time delta displayed",
		"gap", "iat", "interarrival", "inter arrival", "interarrival time", "inter arrival time",
	}
	SizeNames = []string{
		"frame len", "frame length", "length", "size", "bytes", "len", "octets", "bits", "frame size",
		"packet size", "packet length", "packet len", "pkt size", "pkt len", "ws col length",
		"länge", "größe", "taille", "longueur", "longitud",
	}
	ONUNames = []string{"onu", "onu id", "onuid", "onu index", "onu no", "onu number", "ont", "ont id"}
)

// A Column is the heading of one column. It is empty in a table with no header.
type Column struct {
	// Title is as the file has it.
	Title string
	// Name is the title in lower-case words, without its unit.
	Name string
	// Unit is what the title or a row of units gives, known to us or not.
	Unit string
}

func newColumn(title string) Column {
	c := Column{Title: title}
	name := strings.ToLower(norm.NFKC.String(title))
	if open := strings.IndexAny(name, "(["); open > 0 {
		c.Unit = strings.TrimPrefix(strings.Trim(name[open:], "()[] "), "in ")
		name = name[:open]
	}
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if last := len(words) - 1; last >= 0 && c.Unit == "" && isUnit([]byte(words[last])) {
		c.Unit = words[last]
		if last > 0 {
			words = words[:last]
		}
	}
	c.Name = strings.TrimSuffix(strings.Join(words, " "), " in")
	return c
}

// Columns is the header of a table.
type Columns []Column

// Has reports whether some column has one of these names.
func (cs Columns) Has(names []string) bool {
	return slices.ContainsFunc(cs, func(c Column) bool { return slices.Contains(names, c.Name) })
}

// Find returns the index of the column with the first of these names that
// occurs, or -1. It is an error for that name to occur twice.
func (cs Columns) Find(names []string) (int, error) {
	for _, name := range names {
		named := func(c Column) bool { return c.Name == name }
		if i := slices.IndexFunc(cs, named); i >= 0 {
			if j := slices.IndexFunc(cs[i+1:], named); j >= 0 {
				return i, fmt.Errorf("columns %d and %d are both called %q", i+1, i+j+2, name)
			}
			return i, nil
		}
	}
	return -1, nil
}

// measuredIn returns the index of the column of times or of sizes, whichever can be in this unit, or -1.
func (cs Columns) measuredIn(unit string) int {
	var names []string
	switch {
	case IsTimeUnit(unit):
		names = slices.Concat(TimeNames, GapNames)
	case IsSizeUnit(unit):
		names = SizeNames
	}
	i, _ := cs.Find(names) // of two alike, the first will do
	return i
}

// Describe names column i for the user: by its number from 1, and its title if it has one.
func (cs Columns) Describe(i int) string {
	if cs[i].Title == "" {
		return strconv.Itoa(i + 1)
	}
	return fmt.Sprintf("%d %.30q", i+1, cs[i].Title)
}

// Pick returns the index of the column that a user chose by title or by number from 1, or -1.
func (cs Columns) Pick(choice string) int {
	if choice == "" {
		return -1 // no choice, which must not match an empty cell
	}
	if n, err := strconv.Atoi(choice); err == nil && n >= 1 && n <= len(cs) {
		return n - 1
	}
	if i := slices.IndexFunc(cs, func(c Column) bool { return strings.EqualFold(c.Title, choice) }); i >= 0 {
		return i
	}
	name := newColumn(choice).Name
	return slices.IndexFunc(cs, func(c Column) bool { return name != "" && c.Name == name })
}

// String lists the first titles, for messages.
func (cs Columns) String() string {
	const most = 12
	var titles []string
	for _, c := range cs[:min(len(cs), most)] {
		titles = append(titles, fmt.Sprintf("%.30q", c.Title))
	}
	if len(cs) > most {
		titles = append(titles, "...")
	}
	return strings.Join(titles, ", ")
}
