package serialport

import (
	"context"
	"io"
	"time"
)

// GPIBBuses opens GPIB addresses on adapters that a test makes.
type GPIBBuses struct {
	buses gpibBuses
	Dial  func(adapter string) (io.ReadWriteCloser, error)
}

// Open is the package's Open for an address such as gpib:20@adapter.
func (g *GPIBBuses) Open(ctx context.Context, address string, opts Opts) (*Port, error) {
	dial := func(ctx context.Context) (io.ReadWriteCloser, error) { return g.buses.open(ctx, address, g.Dial) }
	conn, err := dial(ctx)
	if err != nil {
		return nil, err
	}
	return NewReopening(conn, dial, opts), nil
}

// TMCFile is a tmcFile that a test makes.
type TMCFile struct {
	io.ReadWriteCloser
	SetTimeout func(time.Duration) error
	Clear      func() error
}

func (f TMCFile) setTimeout(d time.Duration) error { return f.SetTimeout(d) }

func (f TMCFile) clear() error { return f.Clear() }

// NewUSBTMC returns a port on the file.
func NewUSBTMC(f TMCFile, opts Opts) *Port { return New(newMessageConn(usbtmc{f}), opts) }
