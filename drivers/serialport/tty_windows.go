package serialport

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"go.bug.st/serial"
	"go.bug.st/serial/enumerator"
)

// openTTY takes no lock, because Windows opens a COM port only once.
func openTTY(path string, baud int) (io.ReadWriteCloser, error) {
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if e, ok := errors.AsType[*serial.PortError](err); ok && e.Code() == serial.PortBusy {
		return nil, fmt.Errorf("%w: stop the program that holds it", ErrBusy)
	}
	if err != nil {
		return nil, err
	}
	if err := line.ResetInputBuffer(); err != nil {
		return nil, errors.Join(err, line.Close())
	}
	return &comPort{Port: line}, nil
}

// A comPort refuses to write after Close, when its handle may be another file's.
type comPort struct {
	serial.Port
	closed atomic.Bool
}

func (c *comPort) Write(data []byte) (int, error) {
	if c.closed.Load() {
		return 0, ErrClosed
	}
	return c.Port.Write(data)
}

func (c *comPort) Close() error {
	c.closed.Store(true)
	return c.Port.Close()
}

func listAdapters() ([]adapter, error) {
	ports, err := enumerator.GetDetailedPortsList()
	var adapters []adapter
	for _, p := range ports {
		if p.IsUSB && p.SerialNumber != "" {
			adapters = append(adapters, adapter{p.Name, p.SerialNumber})
		}
	}
	return adapters, err
}
