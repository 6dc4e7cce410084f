// Package polatis drives Polatis (Huber+Suhner) optical matrix switches in
// SCPI, over a serial port or TCP.
//
// The commands follow open drivers, as no manual was available. It has not run
// on a physical switch.
package polatis

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/failsafe"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is the rate of the serial port. Over TCP, the switch listens on port 5025.
const Baud = 38400

// Opts configures a Dev. The zero value suits a switch that serves one bench.
type Opts struct {
	// Shared protects the paths of others: Halt takes down only those that
	// this Dev made, and Connect reads the paths first, and refuses an output
	// that somebody else's input holds.
	Shared bool
	// Timeout bounds the wait for one reply. The default is 500 ms; a large
	// matrix on a serial port needs more.
	Timeout time.Duration
	// Pause comes before each request, for firmware that cannot take them at speed.
	Pause time.Duration
}

// nowhere is the output of an input that has no path.
const nowhere = -1

// routes maps inputs to outputs.
type routes map[int]int

// Dev is one switch. It is safe for concurrent use. Inputs and outputs both
// count from 0: on a 16x16, output 0 is the switch's port 17.
type Dev struct {
	port     *serialport.Port
	opts     Opts
	identity drivers.Identity
	size     textlink.Size

	// The rest is guarded by the port's turn.
	link     textlink.Link
	standing routes // as last read back, or nil if in doubt
	wanted   routes // of the inputs that this Dev has set
}

var (
	_ drivers.SwitchReader = (*Dev)(nil)
	_ drivers.Identified   = (*Dev)(nil)
)

// New reads the switch's identity, size and paths, and changes nothing. The
// caller keeps port, and closes it.
func New(ctx context.Context, port *serialport.Port, opts Opts) (*Dev, error) {
	d := &Dev{port: port, opts: opts, wanted: routes{}, link: textlink.Link{
		Terminator:    "\r\n",
		IdentityQuery: "*idn?",
		Timeout:       cmp.Or(opts.Timeout, 500*time.Millisecond),
		Pause:         opts.Pause,
	}}
	err := port.Do(ctx, func(t *serialport.Turn) error {
		line, err := d.link.Identify(t)
		if err != nil {
			return err
		}
		d.identity, _ = textlink.ParseIdentity(line)
		if !modelShape.MatchString(d.identity.Model) {
			return fmt.Errorf("%q is not a Polatis switch: check the port", line)
		}
		d.size, err = textlink.Read(&d.link, t, ":oxc:swit:size?", textlink.ParseSize)
		if err != nil {
			return err
		}
		return d.refresh(t)
	})
	if err != nil {
		return nil, d.wrap("identify", err)
	}
	return d, nil
}

// String names the switch by its port.
func (d *Dev) String() string { return "polatis " + d.port.String() }

// Identity returns what the switch said of itself when it was opened.
func (d *Dev) Identity() drivers.Identity { return d.identity }

// Size returns the numbers of inputs and outputs.
func (d *Dev) Size() (inputs, outputs int) { return d.size.Inputs, d.size.Outputs }

// Connect costs one write and one read-back, or nothing if the path stood at
// the last read-back.
func (d *Dev) Connect(ctx context.Context, input, output int) error {
	err := d.size.Check(input, output)
	if err == nil {
		err = d.port.Do(ctx, func(t *serialport.Turn) error { return d.route(t, input, output) })
	}
	if err != nil {
		return d.wrap(fmt.Sprintf("connect input %d to output %d", input, output), err)
	}
	return nil
}

// Disconnect leads input nowhere.
func (d *Dev) Disconnect(ctx context.Context, input int) error {
	err := d.size.Check(input, 0)
	if err == nil {
		err = d.port.Do(ctx, func(t *serialport.Turn) error { return d.route(t, input, nowhere) })
	}
	return d.wrap(fmt.Sprintf("disconnect input %d", input), err)
}

// Paths asks the switch which paths stand.
func (d *Dev) Paths(ctx context.Context) (paths []drivers.Path, err error) {
	err = d.port.Do(ctx, func(t *serialport.Turn) error {
		err := d.refresh(t)
		for _, input := range slices.Sorted(maps.Keys(d.standing)) {
			paths = append(paths, drivers.Path{Input: input, Output: d.standing[input]})
		}
		return err
	})
	return paths, d.wrap("read paths", err)
}

// Halt takes down every path, or with Opts.Shared this Dev's own. It
// interrupts other calls, and keeps trying for three seconds.
func (d *Dev) Halt() error {
	return d.wrap("halt", d.port.Preempt(failsafe.HaltLimit, func(t *serialport.Turn) error {
		d.standing = nil
		if d.opts.Shared {
			for input := range d.wanted {
				d.wanted[input] = nowhere
			}
			return d.converge(t)
		}
		clear(d.wanted)
		if err := d.link.Send(t, ":oxc:swit:disc:all"); err != nil {
			return err
		}
		if err := d.refresh(t); err != nil || len(d.standing) == 0 {
			return err
		}
		return fmt.Errorf("%w: %d paths still stand", serialport.ErrGarbled, len(d.standing))
	}))
}

func (d *Dev) wrap(action string, err error) error {
	if err != nil {
		return fmt.Errorf("%v: %s: %w", d, action, err)
	}
	return nil
}

const stateQuery = ":oxc:swit:conn:stat?"

func (d *Dev) refresh(t *serialport.Turn) (err error) {
	d.standing, err = textlink.Read(&d.link, t, stateQuery, d.parseState)
	return err
}

func (d *Dev) route(t *serialport.Turn, input, output int) error {
	before := maps.Clone(d.wanted)
	for other, held := range d.wanted {
		if held == output {
			d.wanted[other] = nowhere
		}
	}
	d.wanted[input] = output
	err := d.converge(t)
	if err != nil {
		// A path that failed must not fail the next call too, but Halt must still know of it.
		if _, known := before[input]; !known {
			before[input] = nowhere
		}
		d.wanted = before
	}
	return err
}

// converge brings about the wanted paths. The whole state is read back, since
// a damaged command may have moved some other input.
func (d *Dev) converge(t *serialport.Turn) error {
	if d.standing != nil {
		command, err := d.plan()
		if err == nil && command == "" {
			return nil
		}
	}
	return d.link.Try(t, func() error {
		if d.standing == nil || d.opts.Shared {
			var err error
			d.standing, err = textlink.AskTwice(&d.link, t, stateQuery, d.parseState)
			if err != nil {
				return err
			}
		}
		command, err := d.plan()
		if err != nil || command == "" {
			return err
		}
		d.standing = nil
		if err := d.link.Send(t, command); err != nil {
			return err
		}
		d.standing, err = textlink.Ask(&d.link, t, stateQuery, d.parseState)
		if err != nil {
			return err
		}
		left, err := d.plan()
		if err != nil || left != "" {
			d.standing = nil
			return fmt.Errorf("%w: the switch did not carry out %q; a port may be disabled or have failed",
				serialport.ErrGarbled, command)
		}
		return nil
	})
}

// plan returns the commands that lead from the standing paths to the wanted
// ones. It frees ports first, since what ADD does to one in use is not documented.
func (d *Dev) plan() (string, error) {
	drop := routes{}
	add := routes{}
	for input, output := range d.wanted {
		held, connected := d.standing[input]
		if connected && held == output {
			continue
		}
		if connected {
			drop[input] = held
		}
		if output != nowhere {
			add[input] = output
		}
	}
	claimed := slices.Collect(maps.Values(add))
	for input, held := range d.standing {
		if !slices.Contains(claimed, held) {
			continue
		}
		if _, ours := d.wanted[input]; !ours && d.opts.Shared {
			return "", fmt.Errorf("output %d is in use by input %d of this shared switch", held, input)
		}
		drop[input] = held
	}
	var commands []string
	if len(drop) > 0 {
		commands = append(commands, ":oxc:swit:conn:sub "+d.formatLists(drop))
	}
	if len(add) > 0 {
		commands = append(commands, ":oxc:swit:conn:add "+d.formatLists(add))
	}
	return strings.Join(commands, ";"), nil
}
