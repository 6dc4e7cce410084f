package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"
	"time"
)

// A file is the part of an os.File that writing needs.
type file interface {
	io.WriteCloser
	Sync() error
}

// A disk opens a file or a folder, as os.OpenFile does. Tests bring one that fails.
type disk func(path string, flag int) (file, error)

func realDisk(path string, flag int) (file, error) {
	f, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// rename is os.Rename, which Windows refuses for as long as a reader has the old file open.
func rename(from, to string) error {
	err := os.Rename(from, to)
	for tries := 0; err != nil && runtime.GOOS == "windows" && tries < 50; tries++ {
		time.Sleep(10 * time.Millisecond)
		err = os.Rename(from, to)
	}
	return err
}

// syncDir makes the names in a folder durable, where the file system can.
func (open disk) syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	d, err := open(dir, os.O_RDONLY)
	if err != nil {
		return err
	}
	if err = d.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return cmp.Or(err, d.Close())
}

func cannotWrite(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("cannot keep the record: %w: make room, give --out on another disk, "+
			"or keep less with --record summary", err)
	}
	return fmt.Errorf("cannot keep the record: %w", err)
}
