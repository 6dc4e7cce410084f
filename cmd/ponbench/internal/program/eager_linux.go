package program

import (
	"errors"
	"io"
	"syscall"
	"time"
)

// eagerness is how long a read looks for an answer before it sleeps. A quick
// program answers in less time than it takes to put a thread to sleep and wake it.
const eagerness = 100 * time.Microsecond

// eagerReader reads a pipe that never blocks.
type eagerReader struct{ pipe syscall.RawConn }

func readEagerly(pipe io.Reader) io.Reader {
	if conn, ok := pipe.(syscall.Conn); ok {
		if raw, err := conn.SyscallConn(); err == nil {
			return eagerReader{raw}
		}
	}
	return pipe
}

func (r eagerReader) Read(data []byte) (n int, err error) {
	giveUp := time.Now().Add(eagerness)
	closed := r.pipe.Read(func(fd uintptr) (done bool) {
		for {
			n, err = syscall.Read(int(fd), data)
			if !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EINTR) {
				return true
			}
			if time.Now().After(giveUp) {
				return false
			}
			// The program may be waiting for this very processor.
			_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0)
		}
	})
	switch {
	case closed != nil:
		return 0, closed
	case err != nil:
		return 0, err
	case n == 0:
		return 0, io.EOF
	}
	return n, nil
}
