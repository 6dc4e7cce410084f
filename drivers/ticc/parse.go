package ticc

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
)

// ErrNoReference reports that the TICC says it has no 10 MHz reference.
var ErrNoReference = errors.New("no 10 MHz reference: check the reference input")

// ErrMenu reports that the TICC waits in its configuration menu.
var ErrMenu = errors.New("it waits in its configuration menu: press its reset button")

// Mode is what a TICC has been configured to print.
type Mode int

// The measurement modes.
const (
	Timestamp Mode = iota // the time of each edge
	Period                // the time since the channel's last edge
	Interval              // B minus A
	TimeLab               // timestamps of A and B, and a made-up channel C
	Debug                 // timestamps, after the raw registers
)

// String returns the name that the TICC's menu gives the mode.
func (m Mode) String() string {
	if m < Timestamp || m > Debug {
		return "Mode(" + strconv.Itoa(int(m)) + ")"
	}
	return [...]string{"Timestamp", "Period", "Interval", "TimeLab", "Debug"}[m]
}

// Reading is one line of data.
type Reading struct {
	// Kind is Timestamp, Period or Interval. Debug lines, and TimeLab's A and
	// B, are timestamps; TimeLab's C is of kind TimeLab.
	Kind Mode
	// Channel is the input's letter, 'A' or 'B' unless it was renamed. It is
	// 0 on a line that names none.
	Channel byte
	// Seconds and Picoseconds add up to the value, and never differ in sign.
	// Timestamps are unwrapped.
	Seconds, Picoseconds int64
	// Step is the weight of the last printed digit.
	Step drivers.Time
}

// Sub returns r minus earlier. It is exact while they are within 106 days.
func (r Reading) Sub(earlier Reading) drivers.Time {
	return drivers.Time(r.Seconds-earlier.Seconds)*drivers.Second + drivers.Time(r.Picoseconds-earlier.Picoseconds)
}

func (r Reading) before(other Reading) bool {
	return r.Seconds < other.Seconds || r.Seconds == other.Seconds && r.Picoseconds < other.Picoseconds
}

// Parser reads the output of a TICC line by line, in any mode of the 2017,
// 2020 and 2025 firmware. The zero Parser is ready, and takes data without a
// header for timestamps. It does not allocate on good data lines.
type Parser struct {
	// Mode is that of the latest header.
	Mode Mode
	// Headers counts the headers seen. The TICC prints one per start-up, and
	// its time scale begins again at each.
	Headers int
	// Wrap is how many digits of the seconds the TICC prints, or 0 for all.
	// It is learned from the banner, or else from zero-padded seconds.
	// Unwrapping is right while the lines are less than half a wrap apart,
	// or a whole wrap if they are of one channel.
	Wrap int
	// Firmware and Serial come from the banner, where there is one.
	Firmware, Serial string

	step   drivers.Time // of the lines to come, if the header says
	newest int64        // the highest unwrapped seconds of any channel
	last   [128]Reading // each channel's latest timestamp
}

const (
	menuPrompt     = "choose one:"
	menuPrompt2025 = "# >"
	// cutLength is where the 2025 firmware cuts a line.
	cutLength = 62
)

// maxDigits keeps the seconds far from overflow; the firmware stops at 68 years.
const maxDigits = 12

// Parse reads one line, with or without its line end. For comments, blank
// lines and the firmware's notices, ok is false and err is nil. The Parser
// stays usable after an error.
func (p *Parser) Parse(line []byte) (r Reading, ok bool, err error) {
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	switch {
	case len(line) == 0, hasPrefix(line, "No config found"), hasPrefix(line, "Got break character"):
		return Reading{}, false, nil
	case bytes.Contains(line, []byte(menuPrompt)):
		return Reading{}, false, ErrMenu
	case line[0] == '#':
		return Reading{}, false, p.comment(bytes.TrimSpace(line[1:]))
	}
	r, digits, ok := p.data(line)
	if !ok && isCutShort(line) {
		return Reading{}, false, fmt.Errorf("%q is incomplete: the 2025 firmware cuts Debug lines short", line)
	}
	if !ok {
		return Reading{}, false, fmt.Errorf("%.80q is not a line of TICC data", line)
	}
	if r.Kind != Timestamp {
		return r, true, nil
	}
	if r.Seconds < 0 || r.Picoseconds < 0 {
		err := fmt.Errorf("timestamp %.80q is negative: firmware before 2025 overflows after 106 days", line)
		return Reading{}, false, err
	}
	if p.Wrap == 0 && len(digits) > 1 && digits[0] == '0' {
		p.Wrap = len(digits)
	}
	return p.unwrap(r), true, nil
}

var headers = []struct {
	prefix string
	mode   Mode
}{
	{"period (seconds", Period},
	{"time interval A->B", Interval},
	{"time1 time2 clock1", Debug},
	{"timestamp chA, chB", TimeLab},
	{"timestamp (seconds", Timestamp},
}

func (p *Parser) comment(text []byte) error {
	for _, h := range headers {
		if hasPrefix(text, h.prefix) {
			p.Mode = h.mode
			p.newest = 0
			p.step = declaredStep(text)
			p.Headers++
			clear(p.last[:])
			return nil
		}
	}
	name, value, _ := bytes.Cut(text, []byte(":"))
	value = bytes.TrimSpace(value)
	switch {
	case hasPrefix(name, "No COARSE_CLOCK"), hasPrefix(name, "10 MHZ Reference lost"):
		return ErrNoReference
	case hasPrefix(name, "Software Version"):
		p.Firmware = string(value)
	case hasPrefix(name, "Board Serial Number"):
		p.Serial = string(value)
	case hasPrefix(name, "Timestamp Wrap"):
		if n, ok := whole(value); ok && n <= maxDigits {
			p.Wrap = int(n)
		}
	}
	return nil
}

// declaredStep reads "with 11 decimal places" in a header, or returns 0.
func declaredStep(header []byte) drivers.Time {
	_, rest, _ := bytes.Cut(header, []byte(" with "))
	digits, _ := cutDigits(rest)
	places, ok := whole(digits)
	if !ok || places > 12 {
		return 0
	}
	return drivers.Second / drivers.Time(math.Pow10(int(places)))
}

// data parses a line of data, and also returns the digits of its seconds.
func (p *Parser) data(line []byte) (r Reading, digits []byte, ok bool) {
	line, debug := skipRegisters(line)
	line, negative := bytes.CutPrefix(line, []byte("-"))
	digits, line = cutDigits(line)
	r.Seconds, ok = whole(digits)
	if !ok {
		return r, nil, false
	}
	r.Step = drivers.Second
	if rest, found := bytes.CutPrefix(line, []byte(".")); found {
		var fraction []byte
		fraction, line = cutDigits(rest)
		if len(fraction) > 12 {
			return r, nil, false
		}
		for _, c := range fraction {
			r.Step /= 10
			r.Picoseconds += int64(c-'0') * int64(r.Step)
		}
	} else if len(line) == 0 {
		return r, nil, false // a bare integer could be anything
	}
	if negative {
		r.Seconds = -r.Seconds
		r.Picoseconds = -r.Picoseconds
	}
	r.Kind, r.Channel, ok = p.label(bytes.TrimSpace(line))
	if debug {
		return r, digits, ok && r.Kind == Timestamp && r.Channel != 0
	}
	return r, digits, ok
}

// label reads what follows the value.
func (p *Parser) label(text []byte) (kind Mode, channel byte, ok bool) {
	if p.Mode == Period || p.Mode == Interval && len(text) == 0 {
		kind = p.Mode
	}
	switch {
	case len(text) == 0:
		return kind, 0, true
	case string(text) == "TI(A->B)":
		return Interval, 0, true
	case string(text) == "chC (B-A)", string(text) == "chC (int(B) + (B - A))":
		return TimeLab, 'C', true
	case string(text) == "A", string(text) == "B":
		return kind, text[0], true
	case len(text) == 3 && hasPrefix(text, "ch") && text[2] > ' ' && text[2] <= '~':
		return kind, text[2], true
	}
	return kind, 0, false
}

// unwrap restores the leading digits of r's seconds.
func (p *Parser) unwrap(r Reading) Reading {
	if p.Wrap > 0 {
		period := int64(math.Pow10(min(p.Wrap, maxDigits)))
		// One channel's lines are in time order; two channels' are only near it.
		behind := p.newest - period/2 - r.Seconds
		if behind > 0 {
			r.Seconds += (behind + period - 1) / period * period
		}
		if r.before(p.last[r.Channel]) {
			r.Seconds += period
		}
	}
	p.newest = max(p.newest, r.Seconds)
	p.last[r.Channel] = r
	return r
}

// isCutShort reports whether a line is the start of a Debug line, as the 2025 firmware prints it.
func isCutShort(line []byte) bool {
	const leastFields = 7
	return len(line) == cutLength && len(bytes.Fields(line)) >= leastFields
}

// skipRegisters drops the seven fields that precede the timestamp of a Debug
// line. Any other line is returned whole.
func skipRegisters(line []byte) (rest []byte, debug bool) {
	rest = line
	for range 7 {
		field, after, found := bytes.Cut(rest, []byte(" "))
		if !found || len(bytes.Trim(field, "0123456789.-")) > 0 {
			return line, false
		}
		rest = bytes.TrimLeft(after, " ")
	}
	return rest, true
}

func cutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && text[n] >= '0' && text[n] <= '9' {
		n++
	}
	return text[:n], text[n:]
}

func whole(text []byte) (n int64, ok bool) {
	digits, rest := cutDigits(text)
	if len(digits) == 0 || len(digits) > maxDigits || len(rest) > 0 {
		return 0, false
	}
	for _, c := range digits {
		n = 10*n + int64(c-'0')
	}
	return n, true
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}
