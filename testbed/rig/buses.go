package rig

import (
	"context"
	"io"
	"net"
	"slices"
	"sync"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/testbed/config"
)

// buses is all that differs between the emulated backend and the hardware.
// Each method is given the device's name and its address in the bench file.
// They are safe for concurrent use, and Close releases all that they opened.
type buses interface {
	serial(ctx context.Context, address string, opts serialport.Opts) (*serialport.Port, error)
	dial(ctx context.Context, name, address string) (net.Conn, error)
	run(ctx context.Context, name string, c command) error
	spi(name, address string) (spi.Port, error)
	i2c(name, address string) (i2c.Bus, error)
	output(name string, pin config.Pin) (gpio.PinOut, error)
	inputs(name string, pins []config.Pin, pull gpio.Pull) (gpioedge.Queue, error)
	io.Closer
}

// A command is a program that a driver runs.
type command struct {
	program        string
	args           []string
	stdin          io.Reader
	stdout, stderr io.Writer
}

// closers is what a buses has opened.
type closers struct {
	mu   sync.Mutex
	list []io.Closer
}

// keep takes the results of a call that opens something.
func keep[T io.Closer](c *closers, opened T, err error) (T, error) {
	if err == nil {
		c.add(opened)
	}
	return opened, err
}

func (c *closers) add(opened io.Closer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.list = append(c.list, opened)
}

// Close releases the last first. What is unplugged fails to close, but is released too.
func (c *closers) Close() error {
	c.mu.Lock()
	list := c.list
	c.list = nil
	c.mu.Unlock()
	for _, opened := range slices.Backward(list) {
		_ = opened.Close()
	}
	return nil
}
