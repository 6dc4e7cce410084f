package drivers

import (
	"context"
	"io"
	"net"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers/serialport"
)

// Host is what a bench gives a driver to open one instrument with.
type Host struct {
	Ports
	// Name is the instrument's name on the bench, such as laser0.
	Name    string
	Clock   Clock
	Network Network
	// LockLimit is the longest that a laser may take to lock.
	LockLimit Time
	// DarkWord is, for a sequencer, the word that closes every gate.
	DarkWord Word
	// Channels lists, for an analyser, the inputs that are in use.
	Channels []int
}

// Ports leads to an instrument, or on an emulated bench to its emulator,
// whatever the address. It locks what it opens against other processes, and
// closes it with the bench. All but Dial and Run write to the wire log.
type Ports interface {
	// Serial opens a serial port or a TCP socket, at baud unless the link has its own rate.
	Serial(link SerialLink, baud int) (*serialport.Port, error)
	// Module is Serial for one of the modules that make up an instrument, counted from 0.
	Module(index int, link SerialLink, baud int) (*serialport.Port, error)
	SPI(port string) (spi.Port, error)
	I2C(port string) (i2c.Bus, error)
	// Dial connects to host:port over TCP. It may be called again while the bench is open.
	Dial(ctx context.Context, address string) (net.Conn, error)
	// Run runs a program to its end, and kills it when ctx ends. The
	// program's name must be a constant of the driver, since a file runs nothing.
	Run(ctx context.Context, program string, args []string, stdin io.Reader, stdout, stderr io.Writer) error
	// Line returns the output for a Pin among the options, which the driver
	// then halts. It is nil for no pin, and for a laser's pin that failed to open.
	Line(pin Pin) Line
}

// Network is the optical network around an instrument.
type Network struct {
	// Receivers is how many are in use, and Wired how many the bench has.
	Receivers, Wired int
	// Detects holds the signal-detect pins of the receivers in use.
	Detects []Pin
	// Inputs lists the switch inputs that a laser is on, and Ports counts all inputs.
	Inputs []int
	Ports  int
}
