package ticc_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers/ticc"
)

// parse returns what a fresh Parser makes of the last of the lines.
func parse(lines string) (r ticc.Reading, ok bool, err error) {
	var p ticc.Parser
	for line := range strings.Lines(lines) {
		r, ok, err = p.Parse([]byte(line))
	}
	return r, ok, err
}

func reading(kind ticc.Mode, channel byte, s, ps int64) ticc.Reading {
	return ticc.Reading{Kind: kind, Channel: channel, Seconds: s, Picoseconds: ps}
}

const debugLine = "000848 001271 001000 001839 036830 73240178 0.000099976974 7324.017700023026 chA"

var vectors = map[string]ticc.Reading{
	"104.897999794440":         reading(ticc.Timestamp, 0, 104, 897999794440),
	"105.897999794492":         reading(ticc.Timestamp, 0, 105, 897999794492),
	"402.342588195696 chA\r\n": reading(ticc.Timestamp, 'A', 402, 342588195696),
	"402.342588174417 chB":     reading(ticc.Timestamp, 'B', 402, 342588174417),
	"-0.00000002127 TI(A->B)":  reading(ticc.Interval, 0, 0, -21270),
	"02.34258819569 chA":       reading(ticc.Timestamp, 'A', 2, 342588195690),
	"2100000000 chX":           reading(ticc.Timestamp, 'X', 2100000000, 0),
	"1.5 B":                    reading(ticc.Timestamp, 'B', 1, 5e11),
	"1.5chC (B-A)":             reading(ticc.TimeLab, 'C', 1, 5e11),

	"1.5 chC (int(B) + (B - A))":                                 reading(ticc.TimeLab, 'C', 1, 5e11),
	"# period (seconds with 11 decimal places)\n1.0 chA":         reading(ticc.Period, 'A', 1, 0),
	"#time interval A->B (seconds)\n0.25":                        reading(ticc.Interval, 0, 0, 25e10),
	"99.5 chA\n00.5 chA":                                         reading(ticc.Timestamp, 'A', 100, 5e11),
	"99.5 chA\n00.1 chA\n99.9 chB":                               reading(ticc.Timestamp, 'B', 99, 9e11),
	"# Timestamp Wrap:  1\n9.5 chA\n8.5 chA\n8.4 chA":            reading(ticc.Timestamp, 'A', 28, 4e11),
	"99.5 chA\n00.5 chA\n# timestamp (seconds)\n03.0 chA":        reading(ticc.Timestamp, 'A', 3, 0),
	"000848 001271 001000 001839 036830 732 99976974 0.0731 chB": reading(ticc.Timestamp, 'B', 0, 731e8),

	debugLine: reading(ticc.Timestamp, 'A', 7324, 17700023026),
}

func TestParseVectors(t *testing.T) {
	for lines, want := range vectors {
		got, ok, err := parse(lines)
		got.Step = 0
		if !ok || err != nil || got != want {
			t.Errorf("%q: got %+v, %v, %v; want %+v", lines, got, ok, err, want)
		}
	}
	a, _, _ := parse("402.342588195696 chA")
	b, _, _ := parse("402.342588174417 chB")
	if got := b.Sub(a); got != -21279 {
		t.Errorf("B minus A is %v, want -21279ps", got)
	}
}

func TestParseLinesThatAreNotData(t *testing.T) {
	for line, want := range map[string]error{
		"\r\n":                                 nil,
		"# ............":                       nil,
		"No config found.  Writing default...": nil,
		"Got break character... exiting loop":  nil,
		"choose one: ":                         ticc.ErrMenu,
		"# 10 MHZ Reference lost!":             ticc.ErrNoReference,

		"# No COARSE_CLOCK... is 10 MHz connected?": ticc.ErrNoReference,
	} {
		if _, ok, err := parse(line); ok || !errors.Is(err, want) {
			t.Errorf("%q: got %v, %v; want %v", line, ok, err, want)
		}
	}
	for _, line := range []string{
		"12", "1.2.3 chA", "1.0 ch", "-1.0 chA", "0.1234567890123 chA", "1 2 3 4.5 chA", "hello",
	} {
		if _, ok, err := parse(line); ok || err == nil {
			t.Errorf("%q was accepted", line)
		}
	}
}

// The expected values come from the raw registers, by the firmware's arithmetic.
func TestParseRealCaptureToThePicosecond(t *testing.T) {
	capture, err := os.ReadFile("../../../shared/data/ticc/loopback_chA_debug_first200.txt")
	if err != nil {
		t.Skipf("the public TICC capture is absent: %v", err)
	}
	var p ticc.Parser
	lines := 0
	for line := range strings.Lines(string(capture)) {
		var time1, time2, clock1, cal1, cal2, ticks int64
		if _, err := fmt.Sscanf(line, "%d %d %d %d %d %d", &time1, &time2, &clock1, &cal1, &cal2, &ticks); err != nil {
			t.Fatal(err)
		}
		lsb := 1e17 / ((cal2 - cal1) * 997500 / 19)
		want := ticks*1e8 - (clock1*1e5 + lsb*(time1-time2)/1e6)
		r, ok, err := p.Parse([]byte(line))
		if got := r.Seconds*1e12 + r.Picoseconds; !ok || got != want || r.Channel != 'A' || r.Step != 1 {
			t.Errorf("%q: got %+v, %v; want %d ps", line, r, err, want)
		}
		lines++
	}
	if lines != 200 {
		t.Errorf("read %d lines, want 200", lines)
	}
}

func TestParseDoesNotAllocate(t *testing.T) {
	var p ticc.Parser
	line := []byte("402.342588195696 chA\r\n")
	if n := testing.AllocsPerRun(10, func() { _, _, _ = p.Parse(line) }); n != 0 {
		t.Errorf("%v allocations a line", n)
	}
}

func FuzzParse(f *testing.F) {
	for lines := range vectors {
		f.Add(lines)
	}
	f.Fuzz(func(t *testing.T, lines string) {
		r, ok, err := parse(lines)
		mixedSigns := r.Seconds > 0 && r.Picoseconds < 0 || r.Seconds < 0 && r.Picoseconds > 0
		if ok && (err != nil || mixedSigns || max(r.Picoseconds, -r.Picoseconds) >= 1e12 || r.Step < 1) {
			t.Errorf("%q reads as %+v, %v", lines, r, err)
		}
	})
}
