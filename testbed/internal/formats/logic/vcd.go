package logic

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// A vcd decodes a value change dump (IEEE 1364, clause 18).
type vcd struct {
	words *bufio.Scanner
	line  int64
	// unended is set when the last word has nothing after it, so may be cut off.
	unended bool

	wires        *wires
	femtoseconds uint64 // per tick
	timescale    input.Choice
	// variables gives the signals that each identifier code sets: none for one that is not logic.
	variables map[string][]vector
	value     []byte

	ignored, undefined int64
	cut                bool
}

// A vector is a run of signals, most significant first.
type vector struct{ first, width int }

func isVCD(head []byte) bool {
	has := func(word string) bool { return bytes.Contains(head, []byte(word)) }
	return has("$end") && (has("$enddefinitions") || has("$timescale") || has("$scope") || has("$var"))
}

func newVCD(text io.Reader, w *wires, o Options) (*vcd, error) {
	v := &vcd{words: bufio.NewScanner(text), line: 1, wires: w, variables: map[string][]vector{}}
	v.words.Buffer(make([]byte, 64<<10), table.MaxLine)
	v.words.Split(v.splitWord)
	return v, v.readHeader(o)
}

// splitWord is like bufio.ScanWords, but counts lines.
func (v *vcd) splitWord(data []byte, atEOF bool) (advance int, word []byte, err error) {
	start := 0
	for ; start < len(data) && data[start] <= ' '; start++ {
		if data[start] == '\n' {
			v.line++
		}
	}
	end := start
	for end < len(data) && data[end] > ' ' {
		end++
	}
	if end == start || end == len(data) && !atEOF {
		return start, nil, nil
	}
	v.unended = end == len(data)
	return end, data[start:end], nil
}

func (v *vcd) word() ([]byte, error) {
	if v.words.Scan() {
		return v.words.Bytes(), nil
	}
	switch err := v.words.Err(); {
	case err == nil:
		return nil, io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("a word is longer than the limit of %d KiB", table.MaxLine>>10)
	default:
		return nil, err
	}
}

func (v *vcd) step() error {
	word, err := v.word()
	if err == nil {
		err = v.apply(word)
		if err != nil && (v.unended || errors.Is(err, io.EOF)) {
			v.cut = true
			return io.EOF
		}
	}
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return fmt.Errorf("line %d: %w", v.line, err)
}

func (v *vcd) apply(word []byte) error {
	switch word[0] {
	case '#':
		return v.advance(word)
	case '$', '`':
		// $dumpvars and its kin only bracket ordinary changes.
		if string(word) == "$comment" {
			_, err := v.section()
			return err
		}
		return nil
	case 'b', 'B', 'r', 'R', 's', 'S':
		return v.changeNext(word[1:])
	}
	if _, defined := level(word[0]); !defined && !isUndefined(word[0]) {
		return fmt.Errorf("%.40q is neither a time nor a change of value", word)
	}
	if len(word) == 1 { // some programs leave a space here, as after a vector
		return v.changeNext(word)
	}
	return v.change(word[1:], word[:1])
}

func (v *vcd) advance(word []byte) error {
	ticks, err := strconv.ParseUint(string(word[1:]), 10, 64)
	// The time in femtoseconds needs 128 bits. The bound leaves its seconds 48.
	const perSecond = 1e15
	hi, lo := bits.Mul64(ticks, v.femtoseconds)
	if err != nil || hi >= perSecond>>16 {
		return fmt.Errorf("%.40q is not a time", word)
	}
	sec, rest := bits.Div64(hi, lo, perSecond)
	return v.wires.advance(stamp.New(int64(sec), drivers.Time((rest+500)/1000)), false)
}

// changeNext gives value to the variable whose code is the next word.
func (v *vcd) changeNext(value []byte) error {
	v.value = append(v.value[:0], value...)
	code, err := v.word()
	if err != nil {
		return err
	}
	return v.change(code, v.value)
}

func (v *vcd) change(code, value []byte) error {
	vectors, ok := v.variables[string(code)]
	if !ok {
		return fmt.Errorf("no $var has the code %.40q", code)
	}
	v.wires.started = true // changes before the first time are at 0
	for _, vec := range vectors {
		if len(value) == 0 || len(value) > vec.width {
			return fmt.Errorf("the value %.40q does not fit %s", value, input.Count(vec.width, "bit"))
		}
		// A short value is padded on the left with 0, x or z, all of which are low.
		padding := vec.width - len(value)
		for i := range padding {
			v.wires.set(vec.first+i, false)
		}
		for i, digit := range value {
			if err := v.set(vec.first+padding+i, digit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *vcd) set(signal int, digit byte) error {
	high, defined := level(digit)
	if !defined {
		if !isUndefined(digit) {
			return fmt.Errorf("%q is not a level", digit)
		}
		v.undefined++
		if !v.wires.states[signal].known {
			return nil // a real level at the same time may still be the initial one
		}
	}
	v.wires.set(signal, high)
	return nil
}

// level reads a digit, including VHDL's weak levels.
func level(digit byte) (high, defined bool) {
	switch digit {
	case '1', 'h', 'H':
		return true, true
	case '0', 'l', 'L':
		return false, true
	}
	return false, false
}

func isUndefined(digit byte) bool { return bytes.IndexByte([]byte("xXzZuUwW-"), digit) >= 0 }

func (v *vcd) choices() input.Choices { return input.Choices{v.timescale} }

func (v *vcd) notes() input.Notes {
	var notes input.Notes
	notes.If(v.ignored > 0, "ignored %s of a type other than logic", input.Count(v.ignored, "variable"))
	notes.If(v.undefined > 0, "took %s (x or z) for low", input.Count(v.undefined, "undefined level"))
	notes.If(v.cut, "the file is cut off in line %d: used it up to the cut", v.line)
	return notes
}
