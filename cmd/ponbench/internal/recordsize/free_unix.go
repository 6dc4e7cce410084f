//go:build linux || darwin

package recordsize

import (
	"errors"

	"golang.org/x/sys/unix"
)

func freeBytes(dir string) (uint64, error) {
	var disk unix.Statfs_t
	if err := unix.Statfs(dir, &disk); err != nil {
		return 0, err
	}
	if disk.Blocks == 0 {
		return 0, errors.ErrUnsupported // some network file systems give no sizes
	}
	return disk.Bavail * uint64(disk.Bsize), nil
}
