// Package stamp holds the times found in files, which need picoseconds and
// centuries at once and so fit neither drivers.Time nor a float64.
package stamp

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// Day is the length of a day in seconds.
const Day = 86400

// Horizon is the longest time that a file may last once it is made relative.
// It leaves drivers.Time some days of headroom.
const Horizon = 100 * Day * drivers.Second

// Time is an instant or a duration.
type Time struct {
	sec  int64
	frac drivers.Time // from 0 to just under a second
}

// New returns sec seconds plus t.
func New(sec int64, t drivers.Time) Time {
	if t >= drivers.Second || t <= -drivers.Second { // rare, and worth sparing every packet a division
		sec += int64(t / drivers.Second)
		t %= drivers.Second
	}
	if t < 0 {
		return Time{sec - 1, t + drivers.Second}
	}
	return Time{sec, t}
}

// FromSeconds rounds a time that a file holds as a float. It reports false for one that no clock can show.
func FromSeconds(seconds float64) (Time, bool) {
	const limit = 1e14
	if !(math.Abs(seconds) < limit) {
		return Time{}, false
	}
	whole, fraction := math.Modf(seconds)
	return New(int64(whole), drivers.Time(math.Round(fraction*float64(drivers.Second)))), true
}

// Split returns the whole seconds, rounded down, and the rest.
func (t Time) Split() (sec int64, frac drivers.Time) { return t.sec, t.frac }

// Add returns t+u.
func (t Time) Add(u Time) Time { return New(t.sec+u.sec, t.frac+u.frac) }

// Sub returns t-u.
func (t Time) Sub(u Time) Time { return New(t.sec-u.sec, t.frac-u.frac) }

// Before reports whether t is earlier than u.
func (t Time) Before(u Time) bool { return t.sec < u.sec || t.sec == u.sec && t.frac < u.frac }

// Compare returns -1, 0 or 1 as t is before, at or after u.
func (t Time) Compare(u Time) int {
	return cmp.Or(cmp.Compare(t.sec, u.sec), cmp.Compare(t.frac, u.frac))
}

// Since returns t-u, held within plus or minus Horizon.
func (t Time) Since(u Time) drivers.Time {
	const limit = int64(Horizon/drivers.Second) + 1
	sec := min(max(t.sec-u.sec, -limit), limit)
	return min(max(drivers.Time(sec)*drivers.Second+t.frac-u.frac, -Horizon), Horizon)
}

// Seconds returns the float64 nearest to t. It is too slow for a loop over packets.
func (t Time) Seconds() float64 {
	seconds, _ := strconv.ParseFloat(t.decimal(), 64) // decimal is always a number
	return seconds
}

// String prints t exactly, and a long one in days or years too.
func (t Time) String() string {
	switch days := float64(t.sec) / Day; {
	case days >= 730:
		return fmt.Sprintf("%ss (%.1f years)", t.decimal(), days/365.25)
	case days >= 2:
		return fmt.Sprintf("%ss (%.1f days)", t.decimal(), days)
	case t.sec == 0:
		return t.frac.String()
	}
	return t.decimal() + "s"
}

func (t Time) decimal() string {
	sign := ""
	if t.sec < 0 {
		sign = "-"
		t = Time{}.Sub(t)
	}
	digits := fmt.Sprintf("%s%d.%012d", sign, t.sec, int64(t.frac))
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
}
