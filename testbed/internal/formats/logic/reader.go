// Package logic streams the edges of logic captures, and writes VCD.
//
// It reads VCD, the CSV of Saleae Logic 1 and 2 and of sigrok, and the logs of
// a TAPR TICC, told apart by content, plain or compressed, in bounded memory.
package logic

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// A Signal is one wire. Bit 3 of a vector "bus" is the signal "bus[3]".
type Signal struct {
	// Name is unique within a capture.
	Name string
	// Initial is true if the signal starts high.
	Initial bool
}

// An Edge is a change of level. The edges of a signal alternate, unless Reader.RisingOnly.
type Edge struct {
	At drivers.Time
	// Signal indexes the capture's signals.
	Signal int
	Rising bool
}

// Options settle what a file leaves open. Messages refer to them as
// trace.time_unit and trace.decimal_mark, the keys that packet traces use.
type Options struct {
	// TimeUnit is s, ms, us, ns or ps, for a table or VCD file that gives none.
	TimeUnit string
	// DecimalMark is "point" or "comma".
	DecimalMark string
}

var errNotLogic = errors.New("the file is not a logic capture: expected VCD, a TICC log, or a table with a time column and columns of 0 and 1")

// A decoder reads one format.
type decoder interface {
	// step reads a little more and tells the wires of it. It returns io.EOF at the end.
	step() error
	notes() input.Notes
}

// A Reader reads one capture. It is not safe for concurrent use.
//
// Times are as the file gives them, and may be negative. Dates, and times
// beyond 30 days, count from the first one instead.
type Reader struct {
	path    string
	file    *input.File
	format  string
	decoder decoder
	wires   wires
	head    int // of wires.edges
	err     error
}

// Open opens a file, or standard input for "-".
func Open(path string, o Options) (*Reader, error) {
	file, err := input.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(file, o)
	if err != nil {
		return nil, errors.Join(input.Error(path, err), file.Close())
	}
	r.path = path
	return r, nil
}

// NewReader reads from in, up to where the initial levels are known.
func NewReader(in io.Reader, o Options) (*Reader, error) {
	if o.DecimalMark != "" && !table.IsMark(o.DecimalMark) {
		return nil, fmt.Errorf("trace.decimal_mark is %q: choose point or comma", o.DecimalMark)
	}
	r := new(Reader)
	if err := r.identify(in, o); err != nil {
		return nil, err
	}
	for r.err == nil && r.wires.now == r.wires.first && len(r.wires.edges) < maxSignals {
		r.err = r.decoder.step()
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) {
		return nil, r.err
	}
	r.wires.settled = true
	return r, nil
}

// Detect reports whether a file that starts with head, unpacked, is a logic
// capture, sound or not. It needs some kilobytes to tell.
func Detect(head []byte) bool {
	var r Reader
	err := r.identify(bytes.NewReader(head), Options{})
	return r.format != "" && !errors.Is(err, errNotLogic)
}

func (r *Reader) identify(in io.Reader, o Options) (err error) {
	if r.file, err = input.New(in); err != nil {
		return err
	}
	if pcap.Detect(r.file.Head()) {
		return errNotLogic
	}
	lines, err := table.NewLines(r.file)
	if err != nil {
		return err
	}
	if isVCD(lines.Head()) {
		r.format = "vcd"
		r.decoder, err = newVCD(lines.Rest(), &r.wires, o)
		return err
	}
	head, err := lines.Peek()
	if err != nil {
		return err
	}
	if channels := ticcChannels(head); channels != nil {
		r.format, r.decoder = "ticc", newTICC(lines, channels, &r.wires)
		return nil
	}
	r.format = "logic-csv"
	r.decoder, err = newCSV(lines, head, &r.wires, o)
	return err
}

// Format returns "vcd", "logic-csv" or "ticc".
func (r *Reader) Format() string { return r.format }

// Signals returns the signals in the file's order.
func (r *Reader) Signals() []Signal { return slices.Clone(r.wires.signals) }

// RisingOnly reports whether the capture has only the starts of pulses, as a
// TICC's has: it says nothing of how long they last.
func (r *Reader) RisingOnly() bool { return r.format == "ticc" }

// Next returns the next edge in time order, or io.EOF. After any error it keeps returning that.
func (r *Reader) Next() (Edge, error) {
	for r.head == len(r.wires.edges) {
		if r.err != nil {
			return Edge{}, input.Error(r.path, r.err)
		}
		r.head, r.wires.edges = 0, r.wires.edges[:0]
		r.err = r.decoder.step()
	}
	r.head++
	return r.wires.edges[r.head-1], nil
}

// Span returns the first and the last time in the file, which need not be
// those of edges. The last is known once Next has returned io.EOF.
func (r *Reader) Span() (first, last drivers.Time) { return r.wires.first, r.wires.now }

// Notes says what was found so far, and what was done about it.
func (r *Reader) Notes() []string { return slices.Concat(r.file.Notes(), r.decoder.notes()) }

// Close closes the file that Open opened.
func (r *Reader) Close() error { return r.file.Close() }
