package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/textfile"
)

// MaxLine is the size of the longest line or row that is read.
const MaxLine = 256 << 10

// sampleSize is how much of a file its layout is told from.
const sampleSize = 64 << 10

// Lines streams the lines of a text file.
type Lines struct {
	// Number is that of the line last returned, from 1.
	Number int64
	// Unended tells that the line last returned had no line end, so it may be cut off.
	Unended bool

	file *input.File
	text *bufio.Reader
}

// NewLines starts on a file in any encoding that textfile reads.
func NewLines(file *input.File) (*Lines, error) {
	text, err := textfile.NewReader(file)
	if err != nil {
		return nil, err
	}
	return &Lines{file: file, text: bufio.NewReaderSize(text, MaxLine)}, nil
}

// Next returns a line without its end, valid until the following call, or io.EOF.
func (l *Lines) Next() ([]byte, error) {
	line, err := l.text.ReadSlice('\n')
	switch {
	case err == nil:
		line = line[:len(line)-1]
	case errors.Is(err, bufio.ErrBufferFull):
		return nil, fmt.Errorf("line %d is longer than the limit of %d KiB", l.Number+1, MaxLine>>10)
	case !errors.Is(err, io.EOF):
		return nil, err
	case len(line) == 0, l.file.Cut: // half a number would pass for a whole one
		return nil, io.EOF
	}
	l.Number++
	l.Unended = err != nil
	return line, nil
}

// Head returns the start of the text, valid until the next call. Errors show when reading on.
func (l *Lines) Head() []byte {
	head, _ := l.text.Peek(sampleSize)
	return head
}

// Rest returns the unread text, for a format that does not go by lines.
func (l *Lines) Rest() io.Reader { return l.text }

// Peek returns a copy of the whole lines among the next 64 KiB, or of the next
// line if it is longer.
func (l *Lines) Peek() ([][]byte, error) {
	head, err := l.text.Peek(MaxLine)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	complete := err != nil && !l.file.Cut
	var lines [][]byte
	size := 0
	for line := range bytes.Lines(head) {
		text, ended := bytes.CutSuffix(line, []byte("\n"))
		if size >= sampleSize || !ended && !complete {
			break
		}
		lines = append(lines, bytes.Clone(text))
		size += len(line)
	}
	// Binary formats are full of small numbers, which text has only by accident.
	control := bytes.Count(head, []byte{0}) + bytes.Count(head, []byte{1}) + bytes.Count(head, []byte{2})
	if control > 2+len(head)/200 {
		return nil, errors.New("the file is binary, in a format that is not read: convert a packet capture " +
			"with editcap -F pcapng, and export an instrument's capture as CSV or VCD")
	}
	if len(lines) == 0 && err == nil {
		_, err := l.Next() // names the limit
		return nil, err
	}
	return lines, nil
}
