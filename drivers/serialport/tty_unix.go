//go:build unix

package serialport

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// openTTY lets go.bug.st/serial set the line up, but moves data through an
// os.File. The library's own descriptor has no write deadline, is written to
// after Close, leaks to child processes and panics above number 1023.
func openTTY(path string, baud int) (io.ReadWriteCloser, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, explain(err)
	}
	hasModemLines, err := claim(fd, path, baud)
	if err != nil {
		return nil, errors.Join(explain(err), unix.Close(fd))
	}
	file := os.NewFile(uintptr(fd), path)
	if hasModemLines {
		return modemFile{file}, nil
	}
	return file, nil
}

// A modemFile is a terminal that has a DTR line.
type modemFile struct{ *os.File }

func (f modemFile) SetDTR(high bool) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var ioctlErr error
	err = raw.Control(func(fd uintptr) {
		if high {
			ioctlErr = unix.IoctlSetPointerInt(int(fd), unix.TIOCMBIS, unix.TIOCM_DTR)
		} else {
			ioctlErr = unix.IoctlSetPointerInt(int(fd), unix.TIOCMBIC, unix.TIOCM_DTR)
		}
	})
	return errors.Join(err, ioctlErr)
}

func claim(fd int, path string, baud int) (hasModemLines bool, err error) {
	// Unlike the terminal's exclusive mode, flock binds root too. It comes
	// first, so that the settings of a port in use are left alone.
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return false, err
	}
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return false, fmt.Errorf("set %d baud: %w", baud, err)
	}
	_, noModemLines := line.GetModemStatusBits()
	if err := errors.Join(line.ResetInputBuffer(), line.Close()); err != nil {
		return false, err
	}
	// Exclusive mode keeps out programs that ignore flock. A pseudo-terminal
	// goes without, because there it would outlive this process.
	if noModemLines != nil {
		return false, nil //nolint:nilerr // That error only tells what kind of terminal this is.
	}
	return true, unix.IoctlSetInt(fd, unix.TIOCEXCL, 0)
}

func explain(err error) error {
	switch {
	case errors.Is(err, unix.EBUSY), errors.Is(err, unix.EWOULDBLOCK):
		return fmt.Errorf("%w: stop the program that holds it, or give each device its own port", ErrBusy)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: join the group that owns the port (often dialout) and log in again", err)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: check the path and the cable", err)
	}
	return err
}

func listAdapters() ([]adapter, error) {
	if runtime.GOOS != "linux" {
		return nil, errors.New("usb:SERIAL works on Linux and Windows only: name the port by its path")
	}
	return readSysfs("/sys/class/tty")
}

// readSysfs stands in for the library's enumerator, which opens and
// reconfigures every built-in port, whatever is attached to it.
func readSysfs(class string) ([]adapter, error) {
	ttys, err := os.ReadDir(class)
	if err != nil {
		return nil, err
	}
	var adapters []adapter
	for _, tty := range ttys {
		device, err := filepath.EvalSymlinks(filepath.Join(class, tty.Name(), "device"))
		if err != nil {
			continue // a virtual terminal
		}
		number := usbSerial(device)
		if number != "" {
			adapters = append(adapters, adapter{"/dev/" + tty.Name(), number})
		}
	}
	return adapters, nil
}

// usbSerial returns the serial number of the nearest USB device above dir.
func usbSerial(dir string) string {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "idVendor")); err == nil {
			number, _ := os.ReadFile(filepath.Join(dir, "serial")) // cheap adapters have none
			return strings.TrimSpace(string(number))
		}
	}
	return ""
}
