package table

import (
	"bytes"
	"errors"
	"time"
	"unicode"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// dateLayouts leaves out 01/02/2006, which is a different day on either side of the Atlantic.
var dateLayouts = []string{"2006-1-2", "2006/1/2", "2006/002", "Jan _2, 2006", "2.1.2006"}

var errClock = errors.New("is not a time like 2026-01-30T14:06:09.25+01:00")

// IsClock reports whether a cell is a time of day, with or without a date.
func IsClock(cell []byte) bool {
	_, _, ok := cutClock(cell)
	return ok
}

// cutClock splits text before its hh:mm:ss.
func cutClock(text []byte) (date, clock []byte, ok bool) {
	colon := bytes.IndexByte(text, ':')
	if colon < 1 || len(text) < colon+len(":mm:ss") || !isDigit(text[colon-1]) {
		return nil, nil, false
	}
	if text[colon+3] != ':' || leadingDigits(text[colon+1:]) != 2 || leadingDigits(text[colon+4:]) != 2 {
		return nil, nil, false
	}
	start := colon - 1
	if start > 0 && isDigit(text[start-1]) {
		start--
	}
	date = bytes.TrimRight(text[:start], "Tt ")
	_, zone := cutFraction(text[colon+6:])
	// These bounds keep out MAC addresses, and whole rows that merely contain a time.
	dateFits := len(date) == 0 || len(date) <= len("Jan 02, 2006") && isDigit(date[len(date)-1])
	zoneFits := !bytes.ContainsAny(zone, ",;|\t\"") && !bytes.HasPrefix(zone, []byte(":"))
	return date, text[start:], dateFits && zoneFits
}

// cutFraction reads the decimals that text may start with.
func cutFraction(text []byte) (fraction drivers.Time, rest []byte) {
	if len(text) == 0 || text[0] != '.' && text[0] != ',' {
		return 0, text
	}
	end := 1 + leadingDigits(text[1:])
	step := drivers.Second
	for _, digit := range text[1:end] {
		step /= 10
		fraction += drivers.Time(digit-'0') * step
	}
	return fraction, text[end:]
}

// A calendar reads successive dates and times of day.
type calendar struct {
	started  bool
	date     string // the last one read
	midnight int64  // its start, in Unix seconds
	zoneName string
	previous int64 // the last time of day, in seconds
}

func (c *calendar) read(date, clock []byte) (stamp.Time, error) {
	colon := bytes.IndexByte(clock, ':')
	hour := decimal(clock[:colon])
	minute := decimal(clock[colon+1 : colon+3])
	second := decimal(clock[colon+4 : colon+6])
	fraction, zone := cutFraction(clock[colon+6:])
	zone = bytes.TrimSpace(zone)
	switch {
	case bytes.EqualFold(zone, []byte("AM")):
		hour %= 12
		zone = nil
	case bytes.EqualFold(zone, []byte("PM")):
		hour = hour%12 + 12
		zone = nil
	}
	if hour > 23 || minute > 59 || second > 60 {
		return stamp.Time{}, errClock
	}
	offset, err := c.offset(zone)
	if err != nil {
		return stamp.Time{}, err
	}
	seconds := hour*3600 + minute*60 + second
	if err := c.setDay(date, seconds); err != nil {
		return stamp.Time{}, err
	}
	c.started = true
	c.previous = seconds
	return stamp.New(c.midnight+seconds-offset, fraction), nil
}

func (c *calendar) setDay(date []byte, seconds int64) error {
	switch {
	case c.started && (len(date) == 0) != (c.date == ""):
		return errors.New("mixes times with and without a date")
	case string(date) != c.date:
		for _, layout := range dateLayouts {
			if day, err := time.Parse(layout, string(date)); err == nil {
				c.date = string(date)
				c.midnight = day.Unix()
				return nil
			}
		}
		return errors.New("has a date that is invalid or does not tell day from month: write it like 2026-01-30")
	case len(date) > 0 || !c.started:
	// Without a date, a leap of over half a day is the passing of midnight.
	case seconds < c.previous-stamp.Day/2:
		c.midnight += stamp.Day
	case seconds > c.previous+stamp.Day/2:
		c.midnight -= stamp.Day
	}
	return nil
}

// offset returns how many seconds zone is ahead of UTC. A zone given by name
// counts as UTC, which keeps differences right as long as the name stays.
func (c *calendar) offset(zone []byte) (int64, error) {
	switch {
	case len(zone) == 0, string(zone) == "Z", string(zone) == "z":
		return 0, nil
	case zone[0] == '+' || zone[0] == '-':
		return numericOffset(zone)
	case bytes.ContainsFunc(zone, unicode.IsDigit):
		return 0, errClock
	case c.zoneName == "":
		c.zoneName = string(zone)
	case c.zoneName != string(zone):
		return 0, errors.New("is in another time zone than the rows before: export the times in UTC")
	}
	return 0, nil
}

// numericOffset reads +01, +0100 or +01:00.
func numericOffset(zone []byte) (int64, error) {
	if leadingDigits(zone[1:]) < 2 {
		return 0, errClock
	}
	minutes := bytes.TrimPrefix(zone[3:], []byte(":"))
	if len(minutes) != 0 && (len(minutes) != 2 || leadingDigits(minutes) != 2) {
		return 0, errClock
	}
	offset := decimal(zone[1:3])*3600 + decimal(minutes)*60
	if zone[0] == '-' {
		return -offset, nil
	}
	return offset, nil
}

func decimal(digits []byte) (n int64) {
	for _, digit := range digits {
		n = n*10 + int64(digit-'0')
	}
	return n
}
