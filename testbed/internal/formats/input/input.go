// Package input opens captures of every kind: a file or standard input, plain
// or compressed.
package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

const (
	bufferSize = 256 << 10
	headSize   = 64 << 10
)

// foreign lists the files that people try but that we do not read.
var foreign = []struct{ magic, advice string }{
	{"\x28\xb5\x2f\xfd", "is compressed with zstd: unpack it, or pipe it in from zstdcat"},
	{"\xfd7zXZ\x00", "is compressed with xz: unpack it, or pipe it in from xzcat"},
	{"\x04\x22\x4d\x18", "is compressed with lz4: unpack it, or pipe it in from lz4cat"},
	{"PK\x03\x04", "is a zip archive, as .xlsx, .sr and .sal files are: unpack it, or export it as CSV or VCD"},
	{"<SALEAE>", "is a Saleae binary export: export it as CSV"},
	{"snoop\x00", "is a snoop capture: convert it with editcap -F pcapng"},
	{"GMBU", "is a Network Monitor capture: convert it with editcap -F pcapng"},
	{"version https://git-lfs", "is a Git LFS pointer: fetch its content with git lfs pull"},
}

// A File is the unpacked content of a capture.
type File struct {
	*bufio.Reader
	// Compression is "gzip", "bzip2" or empty.
	Compression string
	// Cut turns true on reaching the end of a compressed stream that stops early.
	Cut bool

	file *os.File
}

// Error puts the name of the file before err, unless that is nil or io.EOF or there is no path.
func Error(path string, err error) error {
	switch {
	case err == nil, errors.Is(err, io.EOF), path == "":
		return err
	case path == "-":
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Open opens path, or standard input for "-".
func Open(path string) (*File, error) {
	f, err := open(path)
	return f, Error(path, err)
}

func open(path string) (*File, error) {
	if path == "-" {
		return New(os.Stdin)
	}
	file, err := os.Open(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%w: check the path", withoutPath(err))
	case err != nil:
		return nil, withoutPath(err)
	}
	f, err := New(file)
	if err != nil {
		return nil, errors.Join(withoutPath(err), file.Close())
	}
	f.file = file
	return f, nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// New reads from r and leaves closing it to the caller. A *File is returned as it is.
func New(r io.Reader) (*File, error) {
	if f, ok := r.(*File); ok {
		return f, nil
	}
	f := &File{Reader: bufio.NewReaderSize(r, bufferSize)}
	if err := f.unpack(); err != nil {
		return nil, err
	}
	head, err := f.Peek(headSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(head) == 0:
		return nil, errors.New("the file is empty")
	}
	for _, kind := range foreign {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return nil, errors.New("the file " + kind.advice)
		}
	}
	return f, nil
}

func (f *File) unpack() error {
	magic, err := f.Peek(10)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	var content io.Reader
	switch m := string(magic); {
	case strings.HasPrefix(m, "\x1f\x8b"):
		f.Compression = "gzip"
		if content, err = gzip.NewReader(f.Reader); err != nil {
			return fmt.Errorf("the gzip header is damaged: %w", err)
		}
	case strings.HasPrefix(m, "BZh") && strings.HasSuffix(m, "1AY&SY"):
		f.Compression, content = "bzip2", bzip2.NewReader(f.Reader)
	default:
		return nil
	}
	f.Reader = bufio.NewReaderSize(unpacker{content, f}, bufferSize)
	return nil
}

// An unpacker turns the early end of a compressed stream into a plain end.
type unpacker struct {
	content io.Reader
	file    *File
}

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.content.Read(p)
	switch {
	case err == nil, errors.Is(err, io.EOF):
		return n, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		u.file.Cut = true
		return n, io.EOF
	}
	return n, fmt.Errorf("the %s data is damaged: %w", u.file.Compression, err)
}

// Head returns the first 64 KiB. Call it before reading.
func (f *File) Head() []byte {
	head, _ := f.Peek(min(f.Buffered(), headSize)) // what is buffered cannot fail
	return head
}

// Notes says if the compressed stream was cut off.
func (f *File) Notes() Notes {
	var notes Notes
	notes.If(f.Cut, "the %s stream is cut off: used it up to the cut", f.Compression)
	return notes
}

// Close closes the file that Open opened. A second Close is harmless.
func (f *File) Close() error {
	file := f.file
	if file == nil {
		return nil
	}
	f.file = nil
	return file.Close()
}
