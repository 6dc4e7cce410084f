package serialport

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// The requests of linux/usb/tmc.h, as numbered on x86, ARM and RISC-V.
const (
	tmcClear      = 0x5B02
	tmcSetTimeout = 0x40045B0A
)

func openUSBTMC(path string) (io.ReadWriteCloser, error) {
	// The file blocks, because poll does not announce a reply.
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf(`%w: add a udev rule such as KERNEL=="usbtmc*", GROUP="dialout", MODE="0660"`, err)
	}
	if err != nil {
		return nil, explain(err)
	}
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return nil, errors.Join(explain(err), unix.Close(fd))
	}
	file := kernelTMC{File: os.NewFile(uintptr(fd), path), fd: fd}
	if err := file.setTimeout(writeTimeout); err != nil {
		err = fmt.Errorf("%w: this is no USBTMC device, or the kernel is older than 4.20", err)
		return nil, errors.Join(err, file.Close())
	}
	return newMessageConn(usbtmc{file}), nil
}

// kernelTMC is the real tmcFile. Its messageConn never uses it after Close.
type kernelTMC struct {
	*os.File
	fd int
}

func (k kernelTMC) setTimeout(d time.Duration) error {
	return unix.IoctlSetPointerInt(k.fd, tmcSetTimeout, int(d.Milliseconds()))
}

func (k kernelTMC) clear() error { return unix.IoctlSetInt(k.fd, tmcClear, 0) }
