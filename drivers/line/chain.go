package line

import (
	"cmp"
	"errors"
	"fmt"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/chip"
)

const maxChips = 32

// ChainOpts describes a chain of 74HC595 latches.
type ChainOpts struct {
	// Name starts the chain's errors. The default names the port.
	Name string
	// Chips is the length of the chain, up to 32. The default fits Outputs.
	Chips int
	// Outputs describes the outputs in order: 0 is QA of the chip nearest the
	// host, and 8 is QA of the next. Those beyond it are active high. All are
	// needed up front, because every transfer sets every output.
	Outputs []Opts
	// Enable, if not nil, is the active-low line to pin 13 of the chips. It is
	// on only while the latches hold a write of ours.
	Enable drivers.Line
}

// Chain is a chain of 74HC595 latches whose pin 12 is on chip select. Their
// outputs cannot be read back, so every transfer rewrites them all.
type Chain struct {
	name    string
	conn    spi.Conn
	enable  drivers.Line
	outputs []output

	lock    chip.Lock
	frame   []byte
	enabled bool
}

// NewChain turns every output off, and only then enables the outputs.
func NewChain(port spi.Port, opts ChainOpts) (*Chain, error) {
	c := &Chain{name: cmp.Or(opts.Name, "74hc595 on "+port.String()), enable: opts.Enable, lock: chip.NewLock()}
	chips := cmp.Or(opts.Chips, (len(opts.Outputs)+7)/8, 1)
	err := cmp.Or(
		chip.InRange("the number of chips", chips, 1, maxChips),
		chip.InRange("the number of outputs", len(opts.Outputs), 0, 8*chips))
	if err == nil {
		c.conn, err = port.Connect(4*physic.MegaHertz, spi.Mode0, 8)
	}
	if err != nil {
		return nil, chip.Named(c.name, err)
	}
	c.frame = make([]byte, chips)
	c.outputs = make([]output, 8*chips)
	for i := range c.outputs {
		// The first byte sent ends in the farthest chip.
		o := output{chain: c, index: chips - 1 - i/8, mask: 1 << (i % 8)}
		if i < len(opts.Outputs) {
			o.opts = opts.Outputs[i]
		}
		o.opts.Name = cmp.Or(o.opts.Name, fmt.Sprintf("output %d", i))
		c.outputs[i] = o
	}
	if err := c.Halt(); err != nil {
		return nil, err
	}
	return c, nil
}

// String returns the chain's name.
func (c *Chain) String() string { return c.name }

// Line returns one output. After a failed Set it counts as off, so that a
// later transfer does not turn it on.
func (c *Chain) Line(index int) (drivers.Line, error) {
	if err := chip.InRange("the output", index, 0, len(c.outputs)-1); err != nil {
		return nil, chip.Named(c.name, err)
	}
	return &c.outputs[index], nil
}

// Halt turns every output off. If the bus fails, it floats the outputs
// through Enable until the next write succeeds.
func (c *Chain) Halt() error { return c.halt(c.outputs...) }

func (c *Chain) halt(outputs ...output) error {
	c.lock.Lock()
	defer c.lock.Unlock()
	for i := range outputs {
		outputs[i].stage(false)
	}
	// Nothing tells of a spoiled transfer, so a second one follows.
	_ = c.send()
	err := chip.Retry(c.send)
	if err != nil && c.enable != nil {
		c.enabled = false
		err = errors.Join(err, c.enable.Halt())
	}
	return err
}

// send latches the frame.
func (c *Chain) send() error {
	err := c.conn.Tx(c.frame, nil)
	if err == nil && c.enable != nil && !c.enabled {
		err = c.enable.Set(true)
		c.enabled = err == nil
	}
	return chip.Named(c.name, err)
}

// output is one bit of a chain's frame.
type output struct {
	chain *Chain
	opts  Opts
	index int
	mask  byte
}

func (o *output) String() string { return o.opts.Name }

func (o *output) Halt() error { return chip.Named(o.opts.Name, o.chain.halt(*o)) }

func (o *output) Set(on bool) error {
	o.chain.lock.Lock()
	defer o.chain.lock.Unlock()
	o.stage(on)
	err := o.chain.send()
	if err != nil {
		o.stage(false)
	}
	return chip.Named(o.opts.Name, err)
}

// stage sets the output in the frame. The caller holds the chain's lock.
func (o *output) stage(on bool) {
	if on != o.opts.ActiveLow {
		o.chain.frame[o.index] |= o.mask
	} else {
		o.chain.frame[o.index] &^= o.mask
	}
}
