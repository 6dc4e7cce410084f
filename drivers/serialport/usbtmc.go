package serialport

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// isUSBTMC reports whether path is /dev/usbtmcN, or a link to it such as a udev rule makes.
func isUSBTMC(path string) bool {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return strings.HasPrefix(filepath.Base(path), "usbtmc")
}

// A tmcFile is a device of Linux's usbtmc driver. One write is one message. Each
// read asks the instrument for a message, and fails with ETIMEDOUT if none comes.
type tmcFile interface {
	io.ReadWriteCloser
	setTimeout(time.Duration) error
	// clear empties the instrument's input and output, and abandons a transfer.
	clear() error
}

// usbtmc is the messenger on a tmcFile.
type usbtmc struct{ file tmcFile }

// shortestTMCTimeout is the least that the kernel takes.
const shortestTMCTimeout = 100 * time.Millisecond

func (u usbtmc) Close() error { return u.file.Close() }

func (u usbtmc) send(message []byte) error {
	if err := u.file.setTimeout(writeTimeout); err != nil {
		return err
	}
	_, err := u.file.Write(message)
	if errors.Is(err, syscall.ETIMEDOUT) {
		u.recover()
		return os.ErrDeadlineExceeded
	}
	return err
}

// fetch waits in one read, because an instrument cannot be asked a second time
// while it still owes the answer to the first.
func (u usbtmc) fetch(deadline time.Time) ([]byte, error) {
	if err := u.file.setTimeout(max(time.Until(deadline), shortestTMCTimeout)); err != nil {
		return nil, err
	}
	buf := make([]byte, maxLine)
	n, err := u.file.Read(buf)
	if errors.Is(err, syscall.ETIMEDOUT) {
		u.recover()
		return nil, nil
	}
	if errors.Is(err, io.EOF) {
		return []byte("\n"), nil // an empty message
	}
	return buf[:n], err
}

// recover abandons a transfer, lest its late end pass for part of the next.
func (u usbtmc) recover() {
	_ = u.file.clear() // if the instrument is gone, the next transfer says so
}
