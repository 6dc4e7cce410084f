package logic

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
)

// The layout is that of Saleae's page "Binary Export Format", versions 0 and 1. All of it is little-endian.
const (
	formatSaleae = "saleae"
	saleaeMagic  = "<SALEAE>"
	// maxSaleaeCount is the most edges or chunks that a header may claim: they would take 32 GiB.
	maxSaleaeCount = 1 << 32
)

var (
	// saleaeExport matches the files that Logic 2 writes for digital channels, perhaps compressed since.
	saleaeExport = regexp.MustCompile(`(?i)^digital_\d+\.bin(\.\w+)?$`)
	binaryName   = regexp.MustCompile(`(?i)^(.+)\.bin(\.\w+)?$`)
)

// A saleae merges the digital exports of Logic 2, which writes one file for each channel.
type saleae struct {
	channels []*saleaeChannel
	wires    *wires
	owned    []*input.File
}

// A saleaeChannel is a series of chunks. Each has a first level, a beginning, the times of its edges and an end.
type saleaeChannel struct {
	file    *input.File
	name    string
	version int32

	chunks, edges uint64 // not yet read
	inChunk       bool
	end           float64 // of the chunk

	// The channel's next level comes at this time, unless it is done.
	at   float64
	high bool
	done bool

	begun int64 // chunks
	cut   bool
}

func openSaleaeFolder(dir string, w *wires) (*saleae, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !saleaeExport.MatchString(e.Name()) })
	switch {
	case len(entries) == 0:
		return nil, errors.New("this is a folder, with no Saleae export such as digital_0.bin in it: name a file")
	case len(entries) > maxChannels:
		return nil, fmt.Errorf("the folder has %d channels, over the limit of %d", len(entries), maxChannels)
	}
	// Shorter names go first, so that channel 10 follows channel 9.
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return cmp.Compare(len(a.Name()), len(b.Name())) })
	opened := new(saleae)
	for _, e := range entries {
		file, err := input.Open(filepath.Join(dir, e.Name()))
		if err != nil {
			return nil, errors.Join(err, opened.Close())
		}
		opened.owned = append(opened.owned, file)
	}
	s, err := newSaleae(opened.owned, w)
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	s.owned = opened.owned
	return s, nil
}

func newSaleae(files []*input.File, w *wires) (*saleae, error) {
	s := &saleae{wires: w}
	for _, file := range files {
		// The channel's name is not in the file.
		c := &saleaeChannel{file: file, name: "digital"}
		if match := binaryName.FindStringSubmatch(filepath.Base(file.Name())); match != nil {
			c.name = match[1]
		}
		if err := c.readHeader(); err != nil {
			return nil, fmt.Errorf("channel %s: %w", c.name, err)
		}
		s.channels = append(s.channels, c)
		w.add(c.name)
	}
	return s, nil
}

func (c *saleaeChannel) readHeader() error {
	var header struct {
		Magic         [len(saleaeMagic)]byte
		Version, Type int32
	}
	if err := c.read(&header); err != nil {
		return cutInHeader(err)
	}
	const digital = 0
	switch {
	case string(header.Magic[:]) != saleaeMagic:
		return errors.New("the file is not a binary export of Logic 2")
	case header.Version != 0 && header.Version != 1:
		return fmt.Errorf("the export is of version %d, and only 0 and 1 are read: export it as CSV", header.Version)
	case header.Type != digital:
		return errors.New("the export is not of a digital channel: export an analog one as CSV, " +
			"and give --set trace.threshold=1.65V with it")
	}
	c.version = header.Version
	c.chunks = 1
	if c.version == 1 {
		if err := c.readCount(&c.chunks, "chunks"); err != nil {
			return cutInHeader(err)
		}
	}
	if c.chunks == 0 {
		return errors.New("the export holds no data")
	}
	return cutInHeader(c.beginChunk())
}

func cutInHeader(err error) error {
	if isCut(err) {
		return errors.New("the export is cut off inside its header")
	}
	return err
}

func isCut(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func (c *saleaeChannel) read(into any) error { return binary.Read(c.file, binary.LittleEndian, into) }

func (c *saleaeChannel) readCount(count *uint64, of string) error {
	if err := c.read(count); err != nil {
		return err
	}
	if *count > maxSaleaeCount {
		return fmt.Errorf("the export claims %d %s, over the limit of %d: the file is damaged",
			*count, of, uint64(maxSaleaeCount))
	}
	return nil
}

func (c *saleaeChannel) beginChunk() error {
	var level uint32
	if err := c.read(&level); err != nil {
		return err
	}
	// Version 1 puts the sample rate before the beginning and the end.
	numbers := make([]float64, 2+c.version)
	if err := c.read(numbers); err != nil {
		return err
	}
	if err := c.readCount(&c.edges, "edges"); err != nil {
		return err
	}
	c.at, c.end = numbers[c.version], numbers[c.version+1]
	c.high = level != 0
	c.inChunk = true
	c.chunks--
	c.begun++
	return nil
}

// readNext reads the channel's next level. The end of a chunk repeats the last one, so that it counts for the span.
func (c *saleaeChannel) readNext() error {
	switch {
	case c.edges > 0:
		data, err := c.file.Peek(8)
		if err != nil {
			return err
		}
		c.at = math.Float64frombits(binary.LittleEndian.Uint64(data))
		c.high = !c.high
		c.edges--
		_, err = c.file.Discard(8)
		return err
	case c.inChunk:
		c.at = max(c.at, c.end)
		c.inChunk = false
	case c.chunks > 0:
		return c.beginChunk()
	default:
		c.done = true
	}
	return nil
}

func (s *saleae) step() error {
	earliest := -1
	for i, c := range s.channels {
		if !c.done && (earliest < 0 || c.at < s.channels[earliest].at) {
			earliest = i
		}
	}
	if earliest < 0 {
		return io.EOF
	}
	c := s.channels[earliest]
	if err := s.wires.advanceSeconds(c.at); err != nil {
		return fmt.Errorf("channel %s: %w", c.name, err)
	}
	s.wires.set(earliest, c.high)
	err := c.readNext()
	if isCut(err) {
		c.cut = true
		c.done = true
		return nil
	}
	return err
}

func (s *saleae) choices() input.Choices { return inSeconds }

func (s *saleae) notes() input.Notes {
	var notes input.Notes
	for _, c := range s.channels {
		notes.If(c.cut, "channel %s is cut off: used it up to the cut", c.name)
		notes.If(c.begun > 1, "channel %s has %s with no data: took its level to hold through each",
			c.name, input.Count(c.begun-1, "gap"))
	}
	return notes
}

// Close closes the files of a folder.
func (s *saleae) Close() error {
	var err error
	for _, file := range s.owned {
		err = errors.Join(err, file.Close())
	}
	return err
}
