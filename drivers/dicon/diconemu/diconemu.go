// Package diconemu emulates a DiCon MEMS 1xN switch module at the level of its
// command lines. It shares no code with the driver.
package diconemu

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/scpi"
)

// Opts configures a Module. The zero value is a 1x16.
type Opts struct {
	// Fabric is the light. The default is emulator.Delays{}.
	Fabric emulator.Fabric
	// Input is the input of Fabric that this module switches.
	Input int
	// Serial is the serial number.
	Serial string
	// Outputs is N.
	Outputs int
	// Prompt follows every reply with ">", and Echo repeats every request.
	// Whether a real module does either is not documented.
	Prompt, Echo bool
	// Stuck ignores every command to move.
	Stuck bool
}

// Module is an emulator.Instrument. It starts parked. The protocol has neither
// error replies nor a sign of being busy.
type Module struct {
	opts    Opts
	input   scpi.Input
	channel int
}

// New returns a module that has just been powered up.
func New(opts Opts) *Module {
	if opts.Fabric == nil {
		opts.Fabric = emulator.Delays{}
	}
	opts.Serial = cmp.Or(opts.Serial, "0001")
	opts.Outputs = cmp.Or(opts.Outputs, 16)
	return &Module{opts: opts}
}

// Receive implements emulator.Instrument.
func (m *Module) Receive(data []byte) []byte {
	return m.input.Feed(data, '\r', func(request string) (output string) {
		if m.opts.Echo {
			output = request + "\r"
		}
		reply := m.execute(request)
		if reply != "" {
			output += "\n" + reply + "\r\n"
		}
		if m.opts.Prompt {
			output += ">"
		}
		return output
	})
}

func (m *Module) execute(request string) (reply string) {
	switch request {
	case "ID?":
		return "DiCon,MEMS 1xN emulator," + m.opts.Serial
	case "CF?":
		return "1," + strconv.Itoa(m.opts.Outputs)
	case "I1?":
		return strconv.Itoa(m.channel)
	case "PK":
		m.move(0)
	}
	if argument, ok := strings.CutPrefix(request, "I1 "); ok {
		n, err := strconv.Atoi(argument)
		if err == nil && n >= 0 && n <= m.opts.Outputs {
			m.move(n)
		}
	}
	return ""
}

func (m *Module) move(channel int) {
	if channel == m.channel || m.opts.Stuck {
		return
	}
	m.channel = channel
	if channel == 0 {
		m.opts.Fabric.Disconnect(m.opts.Input)
	} else {
		m.opts.Fabric.Connect(m.opts.Input, channel-1)
	}
}
