package input

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
)

const (
	// maxDirectory bounds the list of an archive's files, which is held in memory. It allows for some 250,000.
	maxDirectory = 16 << 20
	// maxCopy bounds the temporary copy of an archive that is piped in or compressed again.
	maxCopy = 1 << 30
)

var errDirectory = fmt.Errorf("its list of files is over the limit of %d MiB", maxDirectory>>20)

// An Archive is a zip archive.
type Archive struct {
	*zip.Reader
	temporary *os.File
}

// OpenArchive reads the directory at the end of f. For that, a stream is first copied to a temporary file.
func OpenArchive(f *File) (*Archive, error) {
	a := new(Archive)
	if err := a.open(f); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

func (a *Archive) open(f *File) error {
	file := f.Regular()
	if file == nil {
		if err := a.copyFrom(f); err != nil {
			return err
		}
		file = a.temporary
	}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	limited := &limitedReaderAt{file: file, limited: true, left: maxDirectory}
	a.Reader, err = zip.NewReader(limited, info.Size())
	limited.limited = false
	switch {
	case errors.Is(err, errDirectory):
		return fmt.Errorf("the zip archive is too large: %w", err)
	case err != nil:
		return errors.New("the zip archive is cut off or damaged: " + err.Error())
	}
	// Files that share their bytes would let a small archive unpack without end.
	room := uint64(info.Size())
	for _, member := range a.File {
		if member.CompressedSize64 > room {
			return errors.New("the zip archive is damaged: its files claim more bytes than it has")
		}
		room -= member.CompressedSize64
	}
	return nil
}

func (a *Archive) copyFrom(f *File) (err error) {
	a.temporary, err = os.CreateTemp("", "ponbench-archive-*")
	if err != nil {
		return fmt.Errorf("a zip archive in a stream needs a temporary copy (TMPDIR says where): %w", err)
	}
	size, err := io.Copy(a.temporary, io.LimitReader(f, maxCopy+1))
	if size > maxCopy {
		return fmt.Errorf("a zip archive in a stream is over the limit of %d GiB: save it as a file", maxCopy>>30)
	}
	return err
}

// Close removes any temporary copy. A second Close is harmless.
func (a *Archive) Close() error {
	file := a.temporary
	if file == nil {
		return nil
	}
	a.temporary = nil
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// A limitedReaderAt fails once it has read so many bytes, while it is limited.
type limitedReaderAt struct {
	file    io.ReaderAt
	limited bool
	left    int
}

func (l *limitedReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	if l.limited {
		l.left -= len(p)
		if l.left < 0 {
			return 0, errDirectory
		}
	}
	return l.file.ReadAt(p, offset)
}
