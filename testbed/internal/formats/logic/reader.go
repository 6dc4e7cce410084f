// Package logic streams the edges of logic captures, and writes VCD.
//
// It reads VCD, sigrok sessions, Saleae binary exports, the CSV of logic
// analysers and oscilloscopes, and the logs of a TAPR TICC. They are told apart
// by content, may be compressed, and are read in bounded memory.
package logic

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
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

// Options settle what a file leaves open. Messages refer to them by the keys of the trace section.
type Options struct {
	// TimeUnit is s, ms, us, ns or ps, for a table or VCD file that gives none.
	TimeUnit string
	// DecimalMark is "point" or "comma".
	DecimalMark string
	// Threshold is the voltage above which a column in volts is high, such as "1.65V".
	Threshold string
}

var errNotLogic = errors.New("the file is not a logic capture: expected VCD, a sigrok session, " +
	"a Saleae binary export, a TICC log, or a table of times and levels (for volts, add --set trace.threshold=1.65V)")

var inSeconds = input.Choices{{What: "time_unit", Value: "s", Why: input.FromFormat}}

// A decoder reads one format. If it is an io.Closer, it is closed with the Reader.
type decoder interface {
	// step reads a little more and tells the wires of it. It returns io.EOF at the end.
	step() error
	choices() input.Choices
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

// Open opens a file, standard input for "-", or a folder of Saleae binary exports.
func Open(path string, o Options) (*Reader, error) {
	if IsFolder(path) {
		return openFolder(path)
	}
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

// IsFolder reports whether path names a folder.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.IsDir()
}

func openFolder(path string) (*Reader, error) {
	r := &Reader{path: path, format: formatSaleae, file: new(input.File)}
	decoder, err := openSaleaeFolder(path, &r.wires)
	if err != nil {
		return nil, input.Error(path, err)
	}
	r.decoder = decoder
	if err := r.readInitialLevels(); err != nil {
		return nil, input.Error(path, err)
	}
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
	if err := r.readInitialLevels(); err != nil {
		return nil, err
	}
	return r, nil
}

// readInitialLevels closes the decoder if it fails.
func (r *Reader) readInitialLevels() error {
	for r.err == nil && r.wires.now == r.wires.first && len(r.wires.edges) < maxSignals {
		r.err = r.decoder.step()
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) {
		return errors.Join(r.err, r.closeDecoder())
	}
	r.wires.settled = true
	return nil
}

// Detect reports whether a file that starts with head, unpacked, is a logic
// capture, sound or not. It needs some kilobytes to tell.
func Detect(head []byte, o Options) bool {
	if input.IsSigrokSession(head) {
		return true // its directory is at its end
	}
	var r Reader
	err := r.identify(bytes.NewReader(head), o)
	return r.format != "" && !errors.Is(err, errNotLogic)
}

func (r *Reader) identify(in io.Reader, o Options) (err error) {
	r.file, err = input.New(in)
	if err != nil {
		return err
	}
	switch head := r.file.Head(); {
	case pcap.Detect(head):
		return errNotLogic
	case input.IsSigrokSession(head):
		r.format = "sigrok"
		r.decoder, err = newSession(r.file, &r.wires)
	case bytes.HasPrefix(head, []byte(saleaeMagic)):
		r.format = formatSaleae
		r.decoder, err = newSaleae([]*input.File{r.file}, &r.wires)
	default:
		err = r.identifyText(o)
	}
	return err
}

func (r *Reader) identifyText(o Options) error {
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
		r.format = "ticc"
		r.decoder = newTICC(lines, channels, &r.wires)
		return nil
	}
	r.format = "logic-csv"
	decoder, err := newCSV(lines, head, &r.wires, o)
	if err != nil {
		return err
	}
	r.decoder = decoder
	if decoder.hasVolts() {
		r.format = "scope-csv"
	}
	return nil
}

// Format returns "vcd", "sigrok", "saleae", "logic-csv", "scope-csv" or "ticc".
func (r *Reader) Format() string { return r.format }

// Choices says which columns and units are used, and why.
func (r *Reader) Choices() input.Choices { return slices.Clone(r.decoder.choices()) }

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
		r.head = 0
		r.wires.edges = r.wires.edges[:0]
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

// Close closes the files that Open opened, and removes any temporary one.
func (r *Reader) Close() error { return errors.Join(r.closeDecoder(), r.file.Close()) }

func (r *Reader) closeDecoder() error {
	if closer, ok := r.decoder.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}
