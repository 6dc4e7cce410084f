package logic

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

const (
	maxMetadata = 64 << 10
	// maxSampleSize allows for the 256 channels of the largest analysers.
	maxSampleSize = 32
)

// A session decodes a sigrok session, a .sr file. That is a zip archive of an
// INI file, "metadata", and of bare samples in chunks, "logic-1-1" and so on.
type session struct {
	archive *input.Archive
	wires   *wires
	hertz   float64
	bits    []int // by signal: its place in a sample
	analog  int   // channels, which are ignored

	chunks  chunkReader
	samples *bufio.Reader
	// previous is the last sample, and count how many there were.
	previous []byte
	count    int64
}

func newSession(file *input.File, w *wires) (*session, error) {
	archive, err := input.OpenArchive(file)
	if err != nil {
		return nil, err
	}
	s := &session{archive: archive, wires: w}
	if err := s.start(); err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return s, nil
}

func (s *session) start() error {
	device, err := s.readMetadata()
	if err != nil {
		return err
	}
	s.analog, _ = strconv.Atoi(device["total analog"]) // old sessions lack it
	s.hertz = parseRate(device["samplerate"])
	size, _ := strconv.Atoi(device["unitsize"]) // 0 is refused below
	switch {
	case device["capturefile"] == "":
		return errors.New("the session has no logic channels: export its analog ones as CSV, " +
			"and give --set trace.threshold=1.65V with it")
	case s.hertz == 0:
		return errors.New("the session has no sample rate, so the times of its edges are unknown")
	case size < 1 || size > maxSampleSize:
		return fmt.Errorf("the session's unitsize is %.20q, and must be from 1 to %d bytes",
			device["unitsize"], maxSampleSize)
	}
	// Only the channels that were switched on have names.
	for bit := range 8 * size {
		if name := device["probe"+strconv.Itoa(bit+1)]; name != "" {
			s.bits = append(s.bits, bit)
			s.wires.add(name)
		}
	}
	if len(s.bits) == 0 {
		return errors.New("the session names no logic channels")
	}
	s.previous = make([]byte, size)
	s.samples = bufio.NewReaderSize(&s.chunks, 64<<10)
	return s.findChunks(device["capturefile"])
}

// readMetadata returns the keys of the first device, in lower case.
func (s *session) readMetadata() (map[string]string, error) {
	i := slices.IndexFunc(s.archive.File, func(f *zip.File) bool { return f.Name == "metadata" })
	if i < 0 {
		return nil, errors.New("the zip archive has no file called metadata, so it is not a sigrok session")
	}
	// The zip reader holds a file to the size that the directory claims for it.
	if size := s.archive.File[i].UncompressedSize64; size > maxMetadata {
		return nil, fmt.Errorf("the session's metadata has %d bytes, over the limit of %d KiB", size, maxMetadata>>10)
	}
	text, err := io.ReadAll(&chunkReader{left: s.archive.File[i : i+1]})
	if err != nil {
		return nil, err
	}
	device := map[string]string{}
	var section string
	for line := range strings.Lines(string(text)) {
		key, value, isKey := strings.Cut(line, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		switch {
		case !isKey && strings.HasPrefix(key, "["):
			section = key
		case isKey && section == "[device 1]":
			device[key] = strings.TrimSpace(value)
		}
	}
	return device, nil
}

// findChunks puts the chunks in the order of their numbers. The oldest sessions have one, with no number.
func (s *session) findChunks(name string) error {
	byNumber := map[int]*zip.File{}
	var size float64
	for _, f := range s.archive.File {
		suffix, isChunk := strings.CutPrefix(f.Name, name)
		number, err := strconv.Atoi(cmp.Or(suffix, "-1"))
		if isChunk && err == nil && number < 0 { // the hyphen reads as a sign
			byNumber[-number] = f
			size += float64(f.UncompressedSize64)
		}
	}
	for i, number := range slices.Sorted(maps.Keys(byNumber)) {
		if number != i+1 {
			return fmt.Errorf("the session lacks %s-%d, so the times after it are unknown", name, i+1)
		}
		s.chunks.left = append(s.chunks.left, byNumber[number])
	}
	samples := size / float64(len(s.previous))
	switch {
	case samples < 1:
		return errors.New("the session holds no samples")
	case samples/s.hertz > stamp.Horizon.Seconds():
		return fmt.Errorf("the session claims %.3g samples, which would last over 100 days", samples)
	}
	return nil
}

// step reads up to the next sample that differs, but no further than what is buffered.
func (s *session) step() error {
	size := len(s.previous)
	if _, err := s.samples.Peek(size); errors.Is(err, io.EOF) {
		// The last sample lasts as long as the others.
		return cmp.Or(s.wires.advanceSeconds(float64(s.count)/s.hertz), io.EOF)
	} else if err != nil {
		return err
	}
	data, _ := s.samples.Peek(s.samples.Buffered()) // what is buffered cannot fail
	used := 0
	for s.count > 0 && used+2*size <= len(data) && bytes.Equal(data[used:used+size], s.previous) {
		used += size
		s.count++
	}
	copy(s.previous, data[used:])
	if err := s.wires.advanceSeconds(float64(s.count) / s.hertz); err != nil {
		return err
	}
	for signal, bit := range s.bits {
		s.wires.set(signal, s.previous[bit/8]>>(bit%8)&1 != 0)
	}
	s.count++
	_, err := s.samples.Discard(used + size)
	return err
}

func (s *session) choices() input.Choices { return input.Choices{rateChoice(s.hertz)} }

func (s *session) notes() input.Notes {
	var notes input.Notes
	notes.If(s.analog > 0, "ignored %s", input.Count(s.analog, "analog channel"))
	return notes
}

// Close removes the copy of a session that was piped in.
func (s *session) Close() error { return s.archive.Close() }

// A chunkReader joins files of an archive.
type chunkReader struct {
	left    []*zip.File
	current io.ReadCloser // of left[0], once it is open
}

func (c *chunkReader) Read(p []byte) (n int, err error) {
	for n == 0 && len(c.left) > 0 {
		name := c.left[0].Name
		n, err = c.readCurrent(p)
		if err != nil {
			// Not wrapped, because an early end here is not the end of the capture.
			return n, errors.New("the session is damaged in " + name + ": " + err.Error())
		}
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

func (c *chunkReader) readCurrent(p []byte) (n int, err error) {
	if c.current == nil {
		c.current, err = c.left[0].Open()
		if err != nil {
			return 0, err
		}
	}
	n, err = c.current.Read(p)
	if errors.Is(err, io.EOF) {
		err = c.current.Close()
		c.current = nil
		c.left = c.left[1:]
	}
	return n, err
}
