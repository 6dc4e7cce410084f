package report

import (
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// brief prints a time as running text has it: "12.5 µs".
func brief(t drivers.Time) string {
	s := t.Brief()
	unit := strings.LastIndexAny(s, "0123456789") + 1
	return s[:unit] + "\u00a0" + strings.Replace(s[unit:], "us", "µs", 1)
}

func fromMicroseconds(us float64) drivers.Time {
	return drivers.Time(math.Round(us * float64(drivers.Microsecond)))
}

func microseconds(us float64) string { return brief(fromMicroseconds(us)) }

func fromSeconds(s float64) drivers.Time { return fromMicroseconds(s * 1e6) }

func seconds(s float64) string { return brief(fromSeconds(s)) }

func percentOf(part, whole int64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

// sentence gives a text a capital letter.
func sentence(s string) string {
	if s == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}

// sentences writes the notes of a run or a replay as the page writes its own.
// One that opens with a key or a flag keeps its case.
func sentences(notes []string) (all []string) {
	for _, note := range notes {
		first, _, _ := strings.Cut(note, " ")
		if !strings.ContainsAny(first, "._") {
			note = sentence(note)
		}
		all = append(all, note+".")
	}
	return all
}

func date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

func spoken(v verdict.Verdict) string { return strings.ReplaceAll(v.String(), "_", " ") }

// origin says what results come from. A time scale of zero goes unsaid.
func origin(b config.Backend, timeScale int64) string {
	text := sentence(term.Provenance(b))
	if timeScale > 0 && b != config.Ideal {
		text += " · time scale " + term.Count(timeScale)
	}
	return text
}

// runOrigin is origin for a run that may have been played at line rate.
func runOrigin(b config.Backend, timeScale int64, segments record.Segments) string {
	if segments.Played > 0 {
		return origin(b, 0) + " · line rate"
	}
	return origin(b, timeScale)
}

// A timeUnit is what an axis counts time in.
type timeUnit struct {
	name string
	size drivers.Time
}

// unitFor returns the unit that suits times up to longest.
func unitFor(longest drivers.Time) timeUnit {
	for _, u := range []timeUnit{{"s", drivers.Second}, {"ms", drivers.Millisecond}, {"µs", drivers.Microsecond}} {
		if longest >= 2*u.size {
			return u
		}
	}
	return timeUnit{"ns", drivers.Nanosecond}
}

func (u timeUnit) of(t drivers.Time) float64 { return float64(t) / float64(u.size) }

func (u timeUnit) axis(label string) figure.Axis { return figure.Axis{Label: label, Unit: u.name} }
