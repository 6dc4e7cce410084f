// Package dicon drives DiCon MEMS 1xN switch modules over RS-232, singly or
// joined into one switch with an input for each module.
//
// The commands follow an open driver, as no manual was available. It has not
// run on a physical switch.
package dicon

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is the rate of a module's port.
const Baud = 115200

// Opts configures a Dev. The zero value suits most modules.
type Opts struct {
	// Timeout bounds the wait for one reply. The default is 500 ms.
	Timeout time.Duration
}

// A module counts its channels from 1. These stand for none.
const (
	parked  = 0
	unknown = -1
)

// Dev is one module: a switch whose only input is 0. It is safe for concurrent use.
type Dev struct {
	port     *serialport.Port
	identity drivers.Identity
	size     textlink.Size

	// The rest is guarded by the port's turn.
	link    textlink.Link
	channel int // as last read back
}

var (
	_ drivers.SwitchReader = (*Dev)(nil)
	_ drivers.Identified   = (*Dev)(nil)
)

// New reads the module's identity, size and path, and changes nothing. The
// caller keeps port, and closes it.
func New(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d := &Dev{port: port, link: textlink.Link{
		Terminator: "\r", IdentityQuery: "ID?", Timeout: cmp.Or(opts.Timeout, 500*time.Millisecond), Clean: clean,
	}}
	err := port.Do(ctx, func(t *serialport.Turn) error {
		line, err := d.link.Identify(t)
		if err != nil {
			return err
		}
		// The order of the identity's fields is not documented, so it is kept
		// whole, and the size tells whether this is a 1xN.
		d.identity.Model = line
		d.size, err = textlink.Read(&d.link, t, "CF?", textlink.ParseSize)
		if err != nil {
			return fmt.Errorf("%q does not act like a DiCon module: %w", line, err)
		}
		if d.size.Inputs != 1 {
			return fmt.Errorf("%q is a %dx%d, not a 1xN", line, d.size.Inputs, d.size.Outputs)
		}
		return d.refresh(t)
	})
	if err != nil {
		return nil, fmt.Errorf("%v: identify: %w", d, err)
	}
	return d, nil
}

// clean drops the prompt and the echo, either of which a module may send.
func clean(line string) string {
	line = strings.TrimLeft(line, "> ")
	if slices.Contains([]string{"ID?", "CF?", "I1?", "PK"}, line) || strings.HasPrefix(line, "I1 ") {
		return ""
	}
	return line
}

// String names the module by its port.
func (d *Dev) String() string { return "dicon " + d.port.String() }

// Identity returns the module's identity line, as its Model.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Size returns 1 and N.
func (d *Dev) Size() (inputs, outputs int) { return 1, d.size.Outputs }

// Connect costs one write and one read-back, or nothing if the path stood at
// the last read-back.
func (d *Dev) Connect(ctx context.Context, input, output int) error {
	err := d.size.Check(input, output)
	if err == nil {
		err = d.port.Do(ctx, func(t *serialport.Turn) error { return d.move(t, output+1) })
	}
	if err != nil {
		return fmt.Errorf("%v: connect to output %d: %w", d, output, err)
	}
	return nil
}

// Disconnect parks the mirror.
func (d *Dev) Disconnect(ctx context.Context, input int) error {
	err := d.size.Check(input, 0)
	if err == nil {
		err = d.port.Do(ctx, d.park)
	}
	if err != nil {
		return fmt.Errorf("%v: disconnect: %w", d, err)
	}
	return nil
}

// Halt parks the mirror. It interrupts other calls, and keeps trying for three seconds.
func (d *Dev) Halt() error {
	if err := d.port.Preempt(failsafe.HaltLimit, d.park); err != nil {
		return fmt.Errorf("%v: halt: %w", d, err)
	}
	return nil
}

// Paths asks the module for its path, if it has one.
func (d *Dev) Paths(ctx context.Context) (paths []drivers.Path, err error) {
	err = d.port.Do(ctx, func(t *serialport.Turn) error {
		err := d.refresh(t)
		if d.channel > parked {
			paths = []drivers.Path{{Output: d.channel - 1}}
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%v: read path: %w", d, err)
	}
	return paths, nil
}

func (d *Dev) parseChannel(line string) (int, error) {
	n, err := strconv.Atoi(line)
	if err != nil || n < 0 || n > d.size.Outputs {
		return 0, fmt.Errorf("want a channel from 0 to %d", d.size.Outputs)
	}
	return n, nil
}

func (d *Dev) refresh(t *serialport.Turn) (err error) {
	d.channel, err = textlink.Read(&d.link, t, "I1?", d.parseChannel)
	if err != nil {
		d.channel = unknown
	}
	return err
}

// park also selects channel 0, because a module is not known to read 0 after
// PK alone. PK goes out first, whatever the state of the link.
func (d *Dev) park(t *serialport.Turn) error {
	d.channel = unknown
	if err := d.link.Send(t, "PK"); err != nil {
		return err
	}
	return d.move(t, parked)
}

func (d *Dev) move(t *serialport.Turn, channel int) error {
	if d.channel == channel {
		return nil
	}
	d.channel = unknown
	return d.link.Try(t, func() error {
		if err := d.link.Send(t, "I1 "+strconv.Itoa(channel)); err != nil {
			return err
		}
		got, err := textlink.Ask(&d.link, t, "I1?", d.parseChannel)
		if err != nil {
			return err
		}
		if got != channel {
			return fmt.Errorf("%w: selected channel %d, read back %d", serialport.ErrGarbled, channel, got)
		}
		d.channel = channel
		return nil
	})
}
