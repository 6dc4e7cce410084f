// Package term prints results and progress for people, and JSON for scripts.
package term

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// JSON prints a value, indented.
func JSON[T any](w io.Writer, value T) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(value)
}

// Table prints indented rows with their columns aligned.
func Table(w io.Writer, rows [][]string) {
	tw := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(tw, "  "+strings.Join(row, "\t"))
	}
	_ = tw.Flush() // as with all terminal output, there is nowhere to report to
}

// Count prints a whole number with commas between its thousands.
func Count[T ~int | ~int64](n T) string {
	s := strconv.FormatInt(int64(n), 10)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Percent prints a percentage to two decimals, or two digits if it is tiny.
func Percent(pct float64) string {
	decimals := 2
	if pct > 0 && pct < 0.1 {
		decimals = 1 - int(math.Floor(math.Log10(pct)))
	}
	return strconv.FormatFloat(pct, 'f', decimals, 64) + " %"
}

// Microseconds prints a time given in microseconds, in the unit that suits it.
func Microseconds(us float64) string {
	return drivers.Time(math.Round(us * float64(drivers.Microsecond))).Brief()
}

// Seconds is Microseconds for a time given in seconds.
func Seconds(s float64) string { return Microseconds(s * 1e6) }

// Provenance says in words what a backend's results come from.
func Provenance(b config.Backend) string {
	switch b {
	case config.Sim:
		return "simulated"
	case config.Ideal:
		return "ideal: verdicts from the plan, not from light"
	case config.Emulated:
		return "emulated, no hardware"
	}
	return string(b)
}

// Source is the small print of a figure, which may be seen without the text around it.
func Source(backends ...config.Backend) string {
	var provenances []string
	for _, b := range backends {
		provenances = AppendNew(provenances, Provenance(b))
	}
	text := strings.Join(provenances, "; ")
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// Counted prints "1 burst" or "1,024 bursts".
func Counted[T ~int | ~int64](n T, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// AppendNew appends the texts that list does not hold yet.
func AppendNew(list []string, texts ...string) []string {
	for _, text := range texts {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}
