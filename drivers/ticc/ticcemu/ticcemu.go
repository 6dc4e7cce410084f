// Package ticcemu emulates a TAPR TICC at the level of its output lines. It
// shares no code with the driver.
package ticcemu

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Firmware is a release of the TICC's firmware.
type Firmware string

// The releases that differ in their output.
const (
	Firmware2017      Firmware = "20170108.1" // 12 decimals
	FirmwareMarch2017 Firmware = "20170309.1" // from here on, drops each channel's first two edges
	Firmware2020      Firmware = "20200412.1" // from here on, 11 decimals
	Firmware2025      Firmware = "20250916.1" // prints timestamps in pairs, and cuts lines short
)

// Input says which edges of an EdgeSource a channel sees. It converts from ticc.Input.
type Input struct {
	Receiver int
	Rising   bool
}

// Opts configures a Counter. The zero value stamps one pulse a second, which
// rises on A and falls 100 ms later on B.
type Opts struct {
	// Edges feeds the channels according to Inputs.
	Edges emulator.EdgeSource
	// Inputs is channel A, then B. By default they see receiver 0 rise and fall.
	Inputs []Input
	// Stopwatch, instead of Edges, feeds its starts to A and its stops to B.
	Stopwatch emulator.Stopwatch
	// Clock is the timeline of Edges or Stopwatch. With it, the TICC's time
	// scale begins at each start-up; without, it is that timeline.
	Clock drivers.Clock

	// Serial is the serial number.
	Serial string
	// Firmware is Firmware2017 by default.
	Firmware Firmware
	// Interval selects Interval mode instead of Timestamp mode.
	Interval bool
	// Debug selects Debug mode, with registers that never change.
	Debug bool
	// Wrap, if positive, prints only that many digits of the seconds.
	Wrap int
	// StartUp is the time from opening the port to the header. The default is
	// 100 ms; a real TICC takes about 10 s.
	StartUp time.Duration
	// NoReference starts without the 10 MHz reference.
	NoReference bool
}

const (
	// deadTime is how long a channel is taken to be blind after an edge.
	deadTime = 4 * drivers.Millisecond
	// longestLine is what fits the buffer of Firmware2025.
	longestLine = 62
)

type phase int

const (
	booting phase = iota
	prompting
	measuring
	stalled // in the menu, or without a reference
)

// An event is an edge on channel 0 (A) or 1 (B).
type event struct {
	channel int
	at      drivers.Time
}

// Counter is an emulator.Talker. It restarts whenever its port is opened.
type Counter struct {
	opts  Opts
	edges []drivers.Edge
	lap   [2]drivers.Time // the start and stop already taken
	run
}

// A run is what a restart forgets.
type run struct {
	phase    phase
	since    time.Time    // of the restart, and later of the header
	origin   drivers.Time // of the time scale
	pulses   int          // edges made up so far, when standing alone
	seen     [2]int
	blindTil [2]drivers.Time
	waiting  []event // for a partner
}

// New returns a TICC that has just been powered up.
func New(opts Opts) *Counter {
	if len(opts.Inputs) == 0 {
		opts.Inputs = []Input{{Rising: true}, {Rising: false}}
	}
	opts.Serial = cmp.Or(opts.Serial, "00000001")
	opts.Firmware = cmp.Or(opts.Firmware, Firmware2017)
	opts.StartUp = cmp.Or(opts.StartUp, 100*time.Millisecond)
	c := &Counter{opts: opts, lap: [2]drivers.Time{drivers.Never, drivers.Never}}
	c.Opened()
	return c
}

// Opened implements emulator.Talker.
func (c *Counter) Opened() { c.run = run{since: time.Now()} }

// Receive implements emulator.Instrument. Of the menu, it knows only the way
// in, and that 2 and 3 lead out.
func (c *Counter) Receive(data []byte) []byte {
	interrupted := c.phase == measuring && bytes.Contains(data, []byte("#"))
	switch {
	case c.opts.Firmware == Firmware2025 && (c.phase == prompting || interrupted):
		c.phase = stalled
		return []byte("\r\n# > ")
	case c.phase == prompting:
		c.phase = stalled
		return []byte("\r\nchoose one: ")
	case interrupted && c.opts.Firmware == Firmware2020:
		c.Opened()
		return []byte("Got break character... exiting loop\r\n")
	case c.phase == stalled && bytes.ContainsAny(data, "23"):
		c.Opened()
	}
	return nil
}

// Poll implements emulator.Talker.
func (c *Counter) Poll() (output []byte) {
	events := c.events()
	up := time.Since(c.since)
	switch {
	// The boot loader's pause gives a client time to flush its input.
	case c.phase == booting && up >= c.opts.StartUp/2:
		c.phase = prompting
		return c.banner()
	case c.phase == prompting && up >= c.opts.StartUp && c.opts.NoReference:
		c.phase = stalled
		return []byte("\r\n# No COARSE_CLOCK... is 10 MHz connected?\r\n")
	case c.phase == prompting && up >= c.opts.StartUp:
		c.phase = measuring
		c.since = time.Now()
		if c.opts.Clock != nil && (c.opts.Edges != nil || c.opts.Stopwatch != nil) {
			c.origin = c.opts.Clock.Now()
		}
		return c.header()
	case c.phase == measuring:
		for _, e := range events {
			output = c.stamp(output, event{e.channel, e.at - c.origin})
		}
	}
	return output
}

// events returns what has happened at the inputs since it was last called.
func (c *Counter) events() (events []event) {
	switch {
	case c.opts.Stopwatch != nil:
		start, stop := c.opts.Stopwatch.Lap()
		for channel, at := range [2]drivers.Time{start, stop} {
			if at != drivers.Never && at != c.lap[channel] {
				events = append(events, event{channel, at})
				c.lap[channel] = at
			}
		}
	case c.opts.Edges != nil:
		c.edges = c.opts.Edges.Edges(c.edges[:0])
		for _, e := range c.edges {
			channel := slices.Index(c.opts.Inputs, Input{e.Receiver, e.Rising})
			if channel == 0 || channel == 1 {
				events = append(events, event{channel, e.At})
			}
		}
	case c.phase == measuring:
		at := drivers.Time(1+c.pulses/2)*drivers.Second + drivers.Time(c.pulses%2)*100*drivers.Millisecond
		if time.Since(c.since) >= at.Duration() {
			events = append(events, event{c.pulses % 2, at})
			c.pulses++
		}
	}
	return events
}

// stamp appends what the firmware prints on an edge.
func (c *Counter) stamp(output []byte, e event) []byte {
	if e.at < c.blindTil[e.channel] {
		return output
	}
	c.blindTil[e.channel] = e.at + deadTime
	c.seen[e.channel]++
	discarded := c.seen[e.channel] <= 2 && c.opts.Firmware != Firmware2017
	// Before 2025 a discarded edge stays stored, where Interval mode finds it.
	if discarded && (!c.opts.Interval || c.opts.Firmware == Firmware2025) {
		return output
	}
	if c.opts.Interval {
		c.waiting = slices.DeleteFunc(c.waiting, func(w event) bool { return w.channel == e.channel })
	}
	c.waiting = append(c.waiting, e)
	paired := c.opts.Interval || c.opts.Firmware == Firmware2025 && !c.opts.Debug
	if discarded || paired && len(c.waiting) < 2 {
		return output
	}
	due := c.waiting
	c.waiting = nil
	slices.SortStableFunc(due, func(a, b event) int { return a.channel - b.channel })
	if c.opts.Interval {
		return fmt.Appendf(output, "%s TI(A->B)\r\n", c.seconds(due[1].at-due[0].at, 0))
	}
	for _, e := range due {
		output = append(output, c.timestamp(e)+"\r\n"...)
	}
	return output
}
