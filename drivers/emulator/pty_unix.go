//go:build unix

package emulator

import (
	"errors"
	"fmt"
	"os"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// ServePTY serves instrument on a new pseudo-terminal, whose path is the
// Server's Address. Clients may come and go.
func ServePTY(instrument Instrument, faults Faults) (*Server, error) {
	master, slave, err := openPTY()
	if err != nil {
		return nil, fmt.Errorf("emulator: open a pseudo-terminal: %w", err)
	}
	s := newServer(slave.Name(), instrument, faults)
	// While the server holds the client's end too, no client's close hangs it up.
	s.closeOn(s.plugged, slave)
	if _, ok := instrument.(Talker); ok {
		if err := s.watchOpens(); err != nil {
			return nil, errors.Join(fmt.Errorf("emulator: watch %s: %w", s.address, err), master.Close(), s.Close())
		}
	}
	s.opened()
	s.running.Go(func() { s.serve(master) })
	return s, nil
}

// openPTY returns a raw terminal whose master end has deadlines.
func openPTY() (master, slave *os.File, err error) {
	blocking, slave, err := pty.Open()
	if err != nil {
		return nil, nil, err
	}
	// An os.File is interruptible only if its descriptor was non-blocking from the start.
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, nil, errors.Join(err, blocking.Close(), slave.Close())
	}
	_, err = term.MakeRaw(int(slave.Fd()))
	err = errors.Join(err, blocking.Close(), unix.SetNonblock(fd, true))
	if err != nil {
		return nil, nil, errors.Join(err, unix.Close(fd), slave.Close())
	}
	return os.NewFile(uintptr(fd), "pty"), slave, nil
}
