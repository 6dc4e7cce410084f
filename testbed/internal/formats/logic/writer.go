package logic

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// A VCDWriter writes a value change dump that starts at time 0.
type VCDWriter struct {
	out        *bufio.Writer
	resolution drivers.Time
	codes      []string
	now        drivers.Time
	tick       int64
}

// NewVCDWriter writes the header and the initial levels; call Finish at the end.
//
// Times are rounded to resolution, a power of ten from 1ps to 1s. Choose the
// coarsest that will do, since sigrok makes a sample of every step. Blanks in
// names become underscores.
func NewVCDWriter(w io.Writer, signals []Signal, resolution drivers.Time) (*VCDWriter, error) {
	isPowerOfTen := strings.TrimRight(strconv.FormatInt(int64(resolution), 10), "0") == "1"
	if !isPowerOfTen || resolution > drivers.Second {
		return nil, fmt.Errorf("logic: the resolution %v is not a power of ten from 1ps to 1s", resolution)
	}
	v := &VCDWriter{out: bufio.NewWriter(w), resolution: resolution}
	fmt.Fprintf(v.out, "$timescale %v $end\n$scope module ponbench $end\n", resolution)
	for i, s := range signals {
		name := strings.Join(strings.Fields(s.Name), "_")
		if name == "" || name[0] == '$' {
			return nil, fmt.Errorf("logic: VCD cannot have a signal called %q", s.Name)
		}
		v.codes = append(v.codes, code(i))
		fmt.Fprintf(v.out, "$var wire 1 %s %s $end\n", v.codes[i], name)
	}
	fmt.Fprint(v.out, "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\n")
	for i, s := range signals {
		fmt.Fprintf(v.out, "%c%s\n", digit(s.Initial), v.codes[i])
	}
	fmt.Fprint(v.out, "$end\n")
	return v, nil
}

// code returns an identifier code. It avoids $ and #, which trip simple readers.
func code(signal int) string {
	const first, count = '%', '~' - '%' + 1
	if signal < count {
		return string(rune(first + signal))
	}
	return code(signal/count-1) + code(signal%count)
}

func digit(high bool) byte {
	if high {
		return '1'
	}
	return '0'
}

// Write adds an edge, which must not be earlier than the one before.
func (v *VCDWriter) Write(e Edge) error {
	if e.Signal < 0 || e.Signal >= len(v.codes) {
		return fmt.Errorf("logic: signal %d is not among the %d declared", e.Signal, len(v.codes))
	}
	if err := v.advance(e.At); err != nil {
		return err
	}
	line := append(append(v.out.AvailableBuffer(), digit(e.Rising)), v.codes[e.Signal]...)
	_, err := v.out.Write(append(line, '\n'))
	return err
}

func (v *VCDWriter) advance(to drivers.Time) error {
	if to < v.now {
		return fmt.Errorf("logic: cannot write time %v after %v", to, v.now)
	}
	v.now = to
	// This rounds to the nearest tick without adding to a time that may be near its limit.
	tick := int64(to/v.resolution + to%v.resolution*2/v.resolution)
	if tick == v.tick {
		return nil
	}
	v.tick = tick
	line := append(v.out.AvailableBuffer(), '#')
	line = strconv.AppendInt(line, tick, 10)
	_, err := v.out.Write(append(line, '\n'))
	return err
}

// Finish extends the capture to end, if that is after the last edge, and writes what is buffered.
func (v *VCDWriter) Finish(end drivers.Time) error {
	if err := v.advance(max(end, v.now)); err != nil {
		return err
	}
	return v.out.Flush()
}
