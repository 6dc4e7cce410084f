package rig

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/host/v3/sysfs"

	"github.com/ponbench/ponbench/drivers/child"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/serialport"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed/config"
)

const dialTimeout = 5 * time.Second

// hardware opens the ports that the bench file names, each for this process
// alone. Serial ports and GPIO lines come locked; the rest is claimed here.
type hardware struct {
	closers
	clock *wallclock.Clock

	// sharing guards what may be asked for more than once.
	sharing sync.Mutex
	sockets map[string]bool
	serials map[string]func() (*serialport.Port, error)
	spis    map[string]*sharedSPI
}

func newHardware(clock *wallclock.Clock) *hardware {
	return &hardware{
		clock:   clock,
		sockets: map[string]bool{},
		serials: map[string]func() (*serialport.Port, error){},
		spis:    map[string]*sharedSPI{},
	}
}

// serial opens an address once. Config lets only the slots of one instrument ask for it again.
func (h *hardware) serial(ctx context.Context, address string, opts serialport.Opts) (*serialport.Port, error) {
	open := sync.OnceValues(func() (*serialport.Port, error) { return h.openSerial(ctx, address, opts) })
	h.sharing.Lock()
	if earlier := h.serials[address]; earlier != nil {
		open = earlier
	}
	h.serials[address] = open
	h.sharing.Unlock()
	return open()
}

func (h *hardware) openSerial(ctx context.Context, address string, opts serialport.Opts) (*serialport.Port, error) {
	// The socket may be that of a GPIB adapter.
	if _, socket, ok := strings.Cut(address, "tcp://"); ok {
		if err := h.claimSocket(socket); err != nil {
			return nil, fmt.Errorf("%s: %w", address, err)
		}
	}
	opts.Name += "@" + address
	port, err := serialport.Open(ctx, address, opts)
	return keep(&h.closers, port, err)
}

func (h *hardware) dial(ctx context.Context, _, address string) (net.Conn, error) {
	if err := h.claimSocket(address); err != nil {
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	return dialer.DialContext(ctx, "tcp", address)
}

func (h *hardware) run(ctx context.Context, _ string, c command) error {
	return child.Run(ctx, c.program, c.args, c.stdin, c.stdout, c.stderr)
}

// claimSocket locks a file that stands for the address, among this host's processes.
func (h *hardware) claimSocket(address string) error {
	h.sharing.Lock()
	defer h.sharing.Unlock()
	if h.sockets[address] {
		return nil
	}
	path := filepath.Join(os.TempDir(), "ponbench-"+url.QueryEscape(strings.ToLower(address))+".lock")
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = f.Close() // it is empty
	}
	err := h.claim(path)
	h.sockets[address] = err == nil
	return err
}

func (h *hardware) claim(path string) error {
	f, err := lock(path)
	_, err = keep(&h.closers, f, err)
	return err
}

// claimNode claims a bus, and reads the numbers in its name.
func (h *hardware) claimNode(address, group, format string, numbers ...any) error {
	path, err := filepath.EvalSymlinks(address)
	if err != nil {
		return fmt.Errorf("%w: check the path, and that the %s interface is enabled", err, strings.ToUpper(group))
	}
	if _, err := fmt.Sscanf(path, format, numbers...); err != nil {
		example := strings.ReplaceAll(format, "%d", "1")
		return fmt.Errorf("%s is not an %s bus such as %s", address, strings.ToUpper(group), example)
	}
	err = h.claim(path)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w: join the group that owns it (often %s) and log in again", err, group)
	}
	return err
}

func (h *hardware) spi(_, address string) (spi.Port, error) {
	h.sharing.Lock()
	defer h.sharing.Unlock()
	if port := h.spis[address]; port != nil {
		return port, nil
	}
	var bus, chip int
	if err := h.claimNode(address, "spi", "/dev/spidev%d.%d", &bus, &chip); err != nil {
		return nil, err
	}
	port, err := sysfs.NewSPI(bus, chip)
	if err != nil {
		return nil, err
	}
	h.add(port)
	h.spis[address] = &sharedSPI{Port: port}
	return h.spis[address], nil
}

// sharedSPI lets several devices, such as the channels of one converter,
// connect to a port that takes only one Connect. The first sets the speed.
type sharedSPI struct {
	spi.Port
	once sync.Once
	conn spi.Conn
	err  error
}

func (s *sharedSPI) Connect(speed physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	s.once.Do(func() { s.conn, s.err = s.Port.Connect(speed, mode, bits) })
	return s.conn, s.err
}

func (h *hardware) i2c(_, address string) (i2c.Bus, error) {
	var number int
	if err := h.claimNode(address, "i2c", "/dev/i2c-%d", &number); err != nil {
		return nil, err
	}
	bus, err := sysfs.NewI2C(number)
	return keep(&h.closers, bus, err)
}

func (h *hardware) output(_ string, pin config.Pin) (gpio.PinOut, error) {
	out, err := line.OpenGPIO(pin.Chip, pin.Offset, line.Opts{ActiveLow: pin.ActiveLow}.Off())
	return keep(&h.closers, out, err)
}

func (h *hardware) inputs(_ string, pins []config.Pin, pull gpio.Pull) (gpioedge.Queue, error) {
	var (
		chip    string
		offsets []int
	)
	for _, pin := range pins {
		chip = pin.Chip // which config has found to be the same for all
		offsets = append(offsets, pin.Offset)
	}
	queue, err := gpioedge.OpenKernel(chip, offsets, pull, h.clock)
	return keep(&h.closers, queue, err)
}

func errHeld(path string) error {
	return fmt.Errorf("%w: stop the program that holds %s", serialport.ErrBusy, path)
}
