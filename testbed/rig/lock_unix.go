//go:build unix

package rig

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lock holds a file against other processes until it is closed, or the process ends.
func lock(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	err = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	if err == nil {
		return f, nil
	}
	if errors.Is(err, unix.EWOULDBLOCK) {
		err = errHeld(path)
	}
	return nil, errors.Join(err, f.Close())
}
