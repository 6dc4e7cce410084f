package emulator

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// watchOpens stands in for DTR, which a pseudo-terminal lacks.
func (s *Server) watchOpens() error {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return err
	}
	if _, err := unix.InotifyAddWatch(fd, s.address, unix.IN_OPEN); err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	events := os.NewFile(uintptr(fd), "inotify")
	s.closeOn(s.plugged, events)
	s.running.Go(func() {
		for buf := make([]byte, 4096); ; s.opened() {
			if _, err := events.Read(buf); err != nil {
				return
			}
		}
	})
	return nil
}
