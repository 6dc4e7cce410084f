package ticc

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Baud is the rate of the TICC's port.
const Baud = 115200

const (
	// channels is the letters of the two inputs, as they leave the factory.
	channels = "AB"
	// startLimit is twice what a start-up takes.
	startLimit = 20 * time.Second
	// resetPulse is how long DTR stays low. Only a rise restarts the TICC, and the line may be high already.
	resetPulse = 500 * time.Millisecond
	// promptEvery is how often a silent TICC is checked for a menu's prompt, which has no line end.
	promptEvery = 250 * time.Millisecond
	// warmupEdges is how many edges of each channel most releases of the firmware discard.
	warmupEdges = 2
)

// Releases of the firmware, as they sort beside a banner's version.
const (
	firstToDiscard = "20170309"
	firstOf2025    = "2025"
)

// Input says what one of the TICC's channels is wired to see.
type Input struct {
	Receiver int
	// Rising is true if the channel triggers when light appears. Which
	// electrical edge that is, is set in the TICC's own menu.
	Rising bool
}

// Opts configures a Timestamper or a Timer. The zero value suits a TICC with
// factory settings.
type Opts struct {
	// Clock is the bench's timeline. A Timestamper needs it.
	Clock drivers.Clock
	// Inputs is, for a Timestamper, channel A and then, if it is used, B. By
	// default they see the light of receiver 0 come and go.
	Inputs []Input
	// Latency is the longest that the line about an edge is assumed to take to
	// reach the host. The default is 25 ms.
	Latency time.Duration
	// Timeout bounds a Timer's wait for one measurement. The default is 500 ms.
	Timeout time.Duration
	// Running says that opening the port does not restart the TICC, as with
	// jumper JP1. Its banner is then not awaited, so its mode goes unchecked.
	Running bool
}

// A counter is what a Timestamper and a Timer share. It never writes to the
// port, since one byte at the wrong time opens the TICC's menu.
type counter struct {
	port     *serialport.Port
	opts     Opts
	identity drivers.Identity
	declared drivers.Time // the step that the header gave, if any
	paired   bool         // the firmware holds a timestamp back until it has a second

	// The rest is guarded by the port's turn.
	parser Parser
	step   drivers.Time // of every line, once known
	read   bool         // whether any data has come
}

var errRestarted = errors.New("the TICC restarted")

func (c *counter) start(ctx context.Context, port *serialport.Port, opts Opts) error {
	opts.Latency = cmp.Or(opts.Latency, 25*time.Millisecond)
	opts.Timeout = cmp.Or(opts.Timeout, 500*time.Millisecond)
	c.port = port
	c.opts = opts
	begin := c.awaitHeader
	if opts.Running {
		begin = c.joinIn
	}
	if err := port.Do(ctx, begin); err != nil {
		return fmt.Errorf("%v: start: %w", c, err)
	}
	if err := c.checkMode(); err != nil {
		return fmt.Errorf("%v: %w", c, err)
	}
	c.identity = drivers.Identity{Maker: "TAPR", Model: "TICC", Serial: c.parser.Serial, Firmware: c.parser.Firmware}
	return nil
}

// checkMode refuses the modes that are of no use, and those that this firmware gets wrong.
func (c *counter) checkMode() error {
	mode, firmware := c.parser.Mode, c.parser.Firmware
	switch {
	case mode == Period, mode == TimeLab:
		return fmt.Errorf("it is in %v mode: choose Timestamp in its menu", mode)
	case mode == Interval && firmware >= firstToDiscard && firmware < firstOf2025:
		return fmt.Errorf("in Interval mode, firmware %s pairs each start with the stop before it: "+
			"choose Timestamp in its menu", firmware)
	case mode == Debug && firmware >= firstOf2025:
		return fmt.Errorf("firmware %s cuts Debug lines short: choose Interval in its menu", firmware)
	}
	return nil
}

// awaitHeader restarts the TICC, and drops all that comes before its header.
func (c *counter) awaitHeader(t *serialport.Turn) error {
	if err := t.PulseDTR(resetPulse); err != nil {
		return err
	}
	deadline := time.Now().Add(startLimit)
	for c.parser.Headers == 0 {
		line, err := startUpLine(t, deadline)
		if err != nil {
			return err
		}
		if _, _, err := c.parser.Parse(line); errors.Is(err, ErrNoReference) || errors.Is(err, ErrMenu) {
			return err
		}
	}
	c.step = c.parser.step
	c.declared = c.parser.step
	c.paired = c.parser.Firmware >= firstOf2025 && c.parser.Mode == Timestamp
	return nil
}

func startUpLine(t *serialport.Turn, deadline time.Time) ([]byte, error) {
	for {
		line, arrived, err := readLine(t, promptEvery)
		if errors.Is(err, serialport.ErrTimeout) {
			arrived = time.Now()
		} else if err != nil {
			return nil, err
		}
		if arrived.After(deadline) {
			const advice = "check the port, that no other program reads it, and that jumper JP1 is off"
			return nil, fmt.Errorf("%w: no header within %v: %s", serialport.ErrTimeout, startLimit, advice)
		}
		if err == nil {
			return line, nil
		}
	}
}

// readLine is Turn.ReadLine, with ErrMenu in place of a timeout that a menu explains.
func readLine(t *serialport.Turn, timeout time.Duration) ([]byte, time.Time, error) {
	line, arrived, err := t.ReadLine(timeout)
	if !errors.Is(err, serialport.ErrTimeout) {
		return line, arrived, err
	}
	unfinished := bytes.TrimSpace(t.Pending())
	if bytes.HasSuffix(unfinished, []byte(menuPrompt)) || string(unfinished) == menuPrompt2025 {
		err = ErrMenu
	}
	return nil, arrived, err
}

// joinIn skips the line that was under way when the port opened.
func (c *counter) joinIn(t *serialport.Turn) error {
	if _, _, err := t.ReadLine(c.opts.Latency); !errors.Is(err, serialport.ErrTimeout) {
		return err
	}
	return nil
}

// next returns the next line of data and when it arrived, or serialport.ErrTimeout.
func (c *counter) next(t *serialport.Turn, deadline time.Time) (Reading, time.Time, error) {
	for {
		line, arrived, err := readLine(t, time.Until(deadline))
		if err != nil {
			return Reading{}, arrived, err
		}
		headers := c.parser.Headers
		r, ok, err := c.parser.Parse(line)
		switch {
		case errors.Is(err, ErrNoReference), errors.Is(err, ErrMenu):
			return r, arrived, err
		case err != nil:
			return r, arrived, fmt.Errorf("%w: %w", serialport.ErrGarbled, err)
		case c.parser.Headers > headers && c.read:
			return r, arrived, errRestarted
		case !ok:
			continue
		}
		c.read = true
		c.step = cmp.Or(c.step, r.Step)
		if r.Step != c.step || r.Kind == Timestamp && r.Channel == 0 {
			return r, arrived, fmt.Errorf("%w: part of %q is missing", serialport.ErrGarbled, line)
		}
		return r, arrived, nil
	}
}

// String names the TICC by its port.
func (c *counter) String() string { return "ticc " + c.port.String() }

// Identity returns what the TICC's banner said.
func (c *counter) Identity() drivers.Identity { return c.identity }

// Halt interrupts a call that waits. The TICC makes no light and needs no stopping.
func (c *counter) Halt() error {
	return c.port.Preempt(time.Second, func(*serialport.Turn) error { return nil })
}

// Warmup returns how many edges of each channel the firmware may discard after
// a restart. Send that many pulses before any that matter. The oldest firmware
// discards none, and so reports them.
func (*counter) Warmup() int { return warmupEdges }
