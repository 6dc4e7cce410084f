// Package trace turns captured traffic into the arrivals of a PON's ONUs.
//
// It reads pcap, pcapng and tables of times and sizes, told apart by content,
// plain or compressed, in bounded memory. Where a file is ambiguous it fails
// with the option that settles it; what it repairs or leaves out, it notes.
package trace

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
)

// A Packet is one arrival at an ONU.
type Packet struct {
	At drivers.Time
	// ONU counts from 0.
	ONU int
	// Size is the original frame length as the file records it, from 1 byte to 16 MiB.
	Size drivers.Bytes
	// Class counts from 0, the most urgent. It is 0 if there are no classes.
	Class int
}

// Network is what a trace is played on.
type Network struct {
	ONUs int
	// Capacity is the rate that Options.Load is a fraction of.
	Capacity drivers.Rate
	// Classifier is nil if there are no classes.
	Classifier *Classifier
}

// A Reader plays a trace. It is not safe for concurrent use.
type Reader struct {
	path   string
	file   *input.File
	pass   *pass
	spool  *spool  // nil unless the options need two passes
	player *player // likewise

	ahead Packet
	err   error
}

// Open opens the trace and reads its start, so that most faults show now. With
// Load, Loop, Repeat or DealCopies it reads all of it, into a temporary file.
// A trace with nothing to play is an error.
func Open(o Options, n Network) (*Reader, error) {
	switch {
	case n.ONUs < 1:
		return nil, fmt.Errorf("trace: the network has %d ONUs", n.ONUs)
	case o.Load > 0 && n.Capacity <= 0:
		return nil, fmt.Errorf("trace: trace.load needs the network's capacity, which is %v", n.Capacity)
	}
	file, err := openFile(o)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: o.File, file: file}
	if err := r.start(o.resolved(), n); err != nil {
		return nil, errors.Join(input.Error(r.path, err), r.Close())
	}
	return r, nil
}

func openFile(o Options) (*input.File, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if o.File == "" {
		return nil, errors.New(`trace.file is not set: name a file, or "-" for standard input`)
	}
	return input.Open(o.File)
}

func (r *Reader) start(o Options, n Network) (err error) {
	r.pass, err = newPass(r.file, o, n)
	if err != nil {
		return err
	}
	if o.Load > 0 || o.Loop || o.Repeat > 1 || o.Deal == DealCopies {
		r.spool, err = newSpool(r.pass)
		if err != nil {
			return err
		}
		r.player, err = newPlayer(r.spool, o, n)
		if err != nil {
			return err
		}
	}
	r.ahead, err = r.read()
	return err
}

func (r *Reader) read() (Packet, error) {
	if r.player != nil {
		return r.player.next()
	}
	return r.pass.next()
}

// Next returns the next packet. The first is at time 0, and times never fall.
// At the end the error is io.EOF; after any error, Next keeps returning it.
func (r *Reader) Next() (Packet, error) {
	if r.err != nil {
		return Packet{}, r.err
	}
	packet := r.ahead
	ahead, err := r.read()
	r.ahead = ahead
	r.err = input.Error(r.path, err)
	return packet, nil
}

// ONUOf returns the ONU that plays the frames of an MPCP link, which indexes
// MPCP.ONUs. It is false until one has been played, and unless they are dealt
// by LLID, address, VLAN or flow.
func (r *Reader) ONUOf(link int) (onu int, ok bool) {
	onu, ok = r.pass.dealer.onuOfTag[r.pass.links[link]]
	return onu, ok
}

// Notes says what was found in the file and what was done about it, one
// sentence each. They cover what has been read, so ask when the run is over.
func (r *Reader) Notes() []string {
	notes := slices.Concat(r.file.Notes(), r.pass.notes())
	if r.player != nil {
		notes = append(notes, r.player.notes...)
	}
	return notes
}

// Close closes the file and removes any temporary one. Notes still works, and a second Close is harmless.
func (r *Reader) Close() error {
	err := r.file.Close()
	if r.spool != nil {
		err = errors.Join(err, r.spool.close())
	}
	r.spool = nil
	r.err = errors.New("trace: the reader is closed")
	return err
}
