// Package input opens captures of every kind: a file or standard input, plain
// or compressed.
package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
)

const (
	bufferSize = 256 << 10
	headSize   = 64 << 10
)

const zipMagic = "PK\x03\x04"

// sigrokMember matches the names of the files in a sigrok session.
var sigrokMember = regexp.MustCompile(`^(version|metadata|logic-|analog-)`)

// IsSigrokSession reports whether a file that starts with head is the zip archive that sigrok saves.
func IsSigrokSession(head []byte) bool {
	const firstName = 30
	return bytes.HasPrefix(head, []byte(zipMagic)) && len(head) > firstName && sigrokMember.Match(head[firstName:])
}

// foreign lists the files that people try but that we do not read.
var foreign = []struct{ magic, advice string }{
	{zipMagic, "is a zip archive, as .xlsx and .sal files are: unpack it, or export it as CSV or VCD"},
	{"snoop\x00", "is a snoop capture: convert it with editcap -F pcapng"},
	{"GMBU", "is a Network Monitor capture: convert it with editcap -F pcapng"},
	{"version https://git-lfs", "is a Git LFS pointer: fetch its content with git lfs pull"},
}

// A File is the unpacked content of a capture.
type File struct {
	*bufio.Reader
	// Compression is "gzip", "bzip2", "zstd", "xz", "lz4" or empty.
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
	case len(head) == 0 && f.Cut:
		return nil, fmt.Errorf("the %s stream is cut off before any of its content", f.Compression)
	case len(head) == 0:
		return nil, errors.New("the file is empty")
	case IsSigrokSession(head):
		return f, nil
	}
	for _, kind := range foreign {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return nil, errors.New("the file " + kind.advice)
		}
	}
	return f, nil
}

// Name returns the path that Open was given. It is empty for a stream.
func (f *File) Name() string {
	if f.file == nil {
		return ""
	}
	return f.file.Name()
}

// Regular returns the file on disk, if its content can be read from there at any offset. Otherwise it returns nil.
func (f *File) Regular() *os.File {
	if f.file == nil || f.Compression != "" {
		return nil
	}
	if info, err := f.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return f.file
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
