package table

import (
	"math/big"
	"regexp"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

func readTimes(mark byte, cells ...string) (last stamp.Time, err error) {
	times := Times{table: &Table{mark: mark}}
	for _, cell := range cells {
		last, err = times.Read([]byte(cell))
		if err != nil {
			break
		}
	}
	return last, err
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		mark       byte
		cell, want string
	}{
		{0, "1766361926.167647291", "1766361926.167647291s (56.0 years)"},
		{0, "0,5", "500ms"}, {0, "1.500", "1.5s"}, {0, "-.25", "-0.25s"}, {0, "\u22122", "-2s"},
		{0, "2.5E-05", "25us"}, {0, "25 µs", "25us"}, {0, "25US", "25us"}, {0, "0.0000000000015", "2ps"},
		{0, "1,234.5", "1234.5s"}, {0, "1.234,5", "1234.5s"}, {0, "1\u00a0234,5", "1234.5s"},
		{'.', "1,500", "1500s"}, {',', "1,500", "1.5s"}, {',', "1.500", "1500s"},
	} {
		if got, err := readTimes(c.mark, c.cell); err != nil || got.String() != c.want {
			t.Errorf("%q with mark %q: got %v, %v; want %s", c.cell, c.mark, got, err, c.want)
		}
	}
}

func TestDates(t *testing.T) {
	want := stamp.New(time.Date(2026, 1, 30, 14, 6, 9, 0, time.UTC).Unix(), 250*drivers.Millisecond)
	for _, cell := range []string{
		"2026-01-30T14:06:09.25Z", "2026-01-30 14:06:09,250000",
		"2026-01-30T19:36:09.25+05:30", "2026-01-30T09:06:09.25-0500",
		"2026/030 14:06:09.25", "Jan 30, 2026 14:06:09.250000000 CET",
		"30.01.2026 14:06:09,25", "2026-01-30 2:06:09.25 PM",
	} {
		if got, err := readTimes(0, cell); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", cell, got, err, want)
		}
	}
	if got, _ := readTimes(0, "23:59:59.9", "00:00:00.1"); got != stamp.New(stamp.Day, 100*drivers.Millisecond) {
		t.Errorf("after midnight it is %v", got)
	}
}

func TestDoubtfulTimesAreRefused(t *testing.T) {
	for want, cells := range map[string][]string{
		"decimal_mark":       {"1,500"},
		"file's decimal":     {"0.5", "0,500"},
		"not a number":       {"0x10"},
		"not a time like":    {"25:00:00"},
		"is not a time":      {"12 bytes"},
		"too large":          {"1e30"},
		"day from month":     {"01/02/2026 10:00:00"},
		"another time zone":  {"2026-03-29 01:59:59 CET", "2026-03-29 03:00:00 CEST"},
		"among times of day": {"10:00:00", "5"},
	} {
		_, err := readTimes(0, cells...)
		tracetest.WantError(t, err, want)
	}
}

// FuzzTimes checks plain numbers against math/big, and anything else for panics.
func FuzzTimes(f *testing.F) {
	for _, seed := range []string{"0.5", "-12.000000000001e3", "1,234.5", "2026-01-30T14:06:09.25+01:00", "25 us"} {
		f.Add(seed)
	}
	plain := regexp.MustCompile(`^-?\d+(\.\d+)?(e-?\d{1,2})?$`)
	f.Fuzz(func(t *testing.T, cell string) {
		got, err := readTimes('.', cell)
		if err != nil || !plain.MatchString(cell) {
			return
		}
		exact, _ := new(big.Rat).SetString(cell)
		want, _ := new(big.Rat).SetString(exact.FloatString(12))
		sec, frac := got.Split()
		if sum := big.NewRat(int64(frac), 1e12); sum.Add(sum, big.NewRat(sec, 1)).Cmp(want) != 0 {
			t.Errorf("%q read as %v", cell, got)
		}
	})
}
