package pcap

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"

	"github.com/ponbench/ponbench/drivers"
)

// A Writer writes a classic pcap file: little-endian, with times in nanoseconds.
type Writer struct{ out *bufio.Writer }

// NewWriter starts a capture of frames that all have one link type. Call Flush at the end.
func NewWriter(w io.Writer, link LinkType) (*Writer, error) {
	header := struct {
		Magic                uint32
		Major, Minor         uint16
		_                    [2]uint32 // once a time zone and an accuracy
		SnapLength, LinkType uint32
	}{Magic: magicNanoseconds, Major: 2, Minor: 4, SnapLength: math.MaxUint16, LinkType: uint32(link)}
	out := bufio.NewWriter(w)
	return &Writer{out}, binary.Write(out, binary.LittleEndian, header)
}

// Write adds the time, the length and the data of a frame. The time is cut to whole nanoseconds.
func (w *Writer) Write(f *Frame) error {
	seconds, fraction := f.At.Split()
	record := w.out.AvailableBuffer()
	record = binary.LittleEndian.AppendUint32(record, uint32(seconds))
	record = binary.LittleEndian.AppendUint32(record, uint32(fraction/drivers.Nanosecond))
	record = binary.LittleEndian.AppendUint32(record, uint32(len(f.Data)))
	record = binary.LittleEndian.AppendUint32(record, uint32(f.Length))
	_, err := w.out.Write(append(record, f.Data...))
	return err
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
