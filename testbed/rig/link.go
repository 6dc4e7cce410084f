package rig

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/testbed/config"
)

// A link is a serial emulator, which is served once a driver opens or dials it.
type link struct {
	instrument emulator.Instrument

	mu        sync.Mutex
	server    *emulator.Server
	connect   func(context.Context) (net.Conn, error)
	faults    emulator.Faults
	unplugged bool
}

func (l *link) open(ctx context.Context, c *closers, inMemory bool, opts serialport.Opts) (*serialport.Port, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unplugged {
		return nil, fmt.Errorf("%s: %w", opts.Name, serialport.ErrUnplugged)
	}
	if inMemory {
		redial := func(context.Context) (io.ReadWriteCloser, error) { return l.reopen(c) }
		return serialport.NewReopening(l.servePipe(c), redial, opts), nil
	}
	server, err := emulator.ServePTY(l.instrument, l.faults)
	if err != nil {
		return nil, err
	}
	l.server = server
	c.add(server)
	return serialport.Open(ctx, server.Address(), opts)
}

// servePipe is called with mu held.
func (l *link) servePipe(c *closers) net.Conn {
	server, conn := emulator.ServePipe(l.instrument, l.faults)
	l.server = server
	c.add(server)
	return conn
}

func (l *link) reopen(c *closers) (io.ReadWriteCloser, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unplugged {
		return nil, serialport.ErrUnplugged
	}
	return l.servePipe(c), nil
}

// dialler returns the function that connects to the emulator in memory.
func (l *link) dialler(c *closers) (func(context.Context) (net.Conn, error), error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unplugged {
		return nil, serialport.ErrUnplugged
	}
	if l.connect == nil {
		l.server, l.connect = emulator.ServeDial(l.instrument, l.faults)
		c.add(l.server)
	}
	return l.connect, nil
}

func (l *link) inject(f config.Fault, seed uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unplugged = f.Unplugged
	l.faults = emulator.Faults{
		Seed:    seed,
		Delay:   f.Delay.Duration(),
		Limit:   f.Limit,
		Garble:  f.Garble,
		Lose:    f.Lose,
		Late:    f.Late,
		Silence: f.Silence,
	}
	switch {
	case l.server == nil:
	case l.unplugged:
		_ = l.server.Close() // always nil
	default:
		l.server.SetFaults(l.faults)
	}
}
