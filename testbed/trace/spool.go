package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ponbench/ponbench/drivers"
)

const (
	// spooledSize is the size of a packet in a spool: time, ONU, size and class.
	spooledSize = 8 + 4 + 4 + 1
	blockLength = 256 // packets
)

// A spool is a temporary file of the packets of one pass. With it, a trace is
// parsed only once however often it is played, and may come from a pipe.
type spool struct {
	file     *os.File
	unlinked bool

	packets int64
	bytes   drivers.Bytes
	span    drivers.Time
}

func newSpool(p *pass) (*spool, error) {
	file, err := os.CreateTemp("", "ponbench-trace-*")
	if err != nil {
		return nil, spoolError(err)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	s := &spool{file: file, unlinked: os.Remove(file.Name()) == nil}
	if err := s.write(p); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("loop, repeat, load and copies need a temporary file of %d bytes a packet "+
		"(TMPDIR says where): %w", spooledSize, err)
}

func (s *spool) write(from *pass) error {
	out := bufio.NewWriterSize(s.file, 64<<10)
	b := make([]byte, spooledSize)
	for {
		p, err := from.next()
		if errors.Is(err, io.EOF) {
			return spoolError(out.Flush())
		}
		if err != nil {
			return err
		}
		binary.LittleEndian.PutUint64(b, uint64(p.At))
		binary.LittleEndian.PutUint32(b[8:], uint32(p.ONU))
		binary.LittleEndian.PutUint32(b[12:], uint32(p.Size))
		b[16] = byte(p.Class)
		if _, err := out.Write(b); err != nil {
			return spoolError(err)
		}
		s.packets++
		s.bytes += p.Size
		s.span = p.At
	}
}

func (s *spool) close() error {
	err := s.file.Close()
	if !s.unlinked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

// A spoolView reads a spool a block at a time.
type spoolView struct {
	*spool
	first, end int64 // the packets in block
	block      [blockLength * spooledSize]byte
}

func (v *spoolView) packet(i int64) (Packet, error) {
	if i < v.first || i >= v.end {
		v.first = i - i%blockLength
		v.end = min(v.first+blockLength, v.packets)
		if _, err := v.file.ReadAt(v.block[:(v.end-v.first)*spooledSize], v.first*spooledSize); err != nil {
			// Not wrapped, because an io.EOF here is not the end of the trace.
			return Packet{}, spoolError(errors.New(err.Error()))
		}
	}
	b := v.block[(i-v.first)*spooledSize:]
	return Packet{
		At:    drivers.Time(binary.LittleEndian.Uint64(b)),
		ONU:   int(binary.LittleEndian.Uint32(b[8:])),
		Size:  drivers.Bytes(binary.LittleEndian.Uint32(b[12:])),
		Class: int(b[16]),
	}, nil
}

// search returns the index of the first packet at or after t, or the number of packets.
func (v *spoolView) search(t drivers.Time) (int64, error) {
	low, high := int64(0), v.packets
	for low < high {
		middle := low + (high-low)/2
		p, err := v.packet(middle)
		if err != nil {
			return 0, err
		}
		if p.At < t {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, nil
}
