package serialtest

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Socket is an instrument behind an adapter that can vanish and come back.
type Socket struct {
	*emulator.Server
	instrument emulator.Instrument
	backAt     time.Time
}

// PlugSocket is Plug for a port that a halt can open again.
func PlugSocket(t *testing.T, instrument emulator.Instrument) (*serialport.Port, *Socket) {
	s := &Socket{instrument: instrument}
	conn, err := s.dial(t.Context())
	OK(t, err)
	port := serialport.NewReopening(conn, s.dial, serialport.Opts{Name: PortName})
	t.Cleanup(func() { OK(t, errors.Join(port.Close(), s.Close())) })
	return port, s
}

// Unplug takes the adapter away for a while.
func (s *Socket) Unplug(away time.Duration) {
	s.backAt = time.Now().Add(away)
	_ = s.Close() // always nil
}

func (s *Socket) dial(context.Context) (io.ReadWriteCloser, error) {
	if time.Now().Before(s.backAt) {
		return nil, os.ErrNotExist
	}
	server, conn := emulator.ServePipe(s.instrument, emulator.Faults{})
	s.Server = server
	return conn, nil
}
