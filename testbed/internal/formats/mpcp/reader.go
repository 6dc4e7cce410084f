package mpcp

import (
	"errors"
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// A Reader streams the MPCP messages of a pcap or pcapng file, in the file's
// order. Time 0 is the first message.
type Reader struct {
	path    string
	file    *input.File
	frames  *pcap.Reader
	monitor Monitor

	started bool
	origin  stamp.Time
}

// Open opens a capture, plain or compressed, or standard input for "-".
func Open(path string) (*Reader, error) {
	file, err := input.Open(path)
	if err != nil {
		return nil, err
	}
	frames, err := pcap.NewReader(file)
	if err != nil {
		return nil, errors.Join(input.Error(path, err), file.Close())
	}
	return &Reader{path: path, file: file, frames: frames}, nil
}

// Next returns the next message, or io.EOF.
func (r *Reader) Next() (Event, error) {
	for {
		f, err := r.frames.Next()
		if err != nil {
			return Event{}, input.Error(r.path, err)
		}
		if !r.started {
			r.origin = f.At
		}
		if e, ok := r.monitor.Observe(f.At.Since(r.origin), uint16(f.Link), f.Data); ok {
			r.started = true
			return e, nil
		}
	}
}

// Summary counts the messages read so far and gives each ONU's round-trip time.
func (r *Reader) Summary() Summary { return r.monitor.Summary() }

// Notes says what was found so far, and what was done about it.
func (r *Reader) Notes() []string {
	return slices.Concat(r.file.Notes(), r.frames.Notes(), r.monitor.Notes())
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
