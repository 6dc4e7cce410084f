// Package polatisemu emulates a Polatis matrix switch at the level of its SCPI
// lines. It shares no code with the driver.
package polatisemu

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/scpi"
)

// Opts configures a Switch. The zero value is a 16x16.
type Opts struct {
	// Fabric is the light. The default is emulator.Delays{}.
	Fabric emulator.Fabric
	// Serial is the serial number.
	Serial string
	// Inputs and Outputs are the size.
	Inputs, Outputs int
	// Strict refuses to add a path on a port in use, instead of taking the
	// port over. Which of the two a real switch does is not documented.
	Strict bool
	// Failed lists ports that take no path, as the switch numbers them.
	Failed []int
}

// Switch is an emulator.Instrument. It starts with no paths. While light
// settles, *OPC? answers 0.
type Switch struct {
	opts      Opts
	input     scpi.Input
	errors    scpi.Errors
	partner   []int // by port number; 0 for none
	settledAt time.Time
}

// New returns a switch that has just been powered up.
func New(opts Opts) *Switch {
	if opts.Fabric == nil {
		opts.Fabric = emulator.Delays{}
	}
	opts.Serial = cmp.Or(opts.Serial, "0001")
	opts.Inputs = cmp.Or(max(opts.Inputs, 0), 16)
	opts.Outputs = cmp.Or(max(opts.Outputs, 0), 16)
	return &Switch{opts: opts, partner: make([]int, 1+opts.Inputs+opts.Outputs)}
}

// Receive implements emulator.Instrument.
func (s *Switch) Receive(data []byte) []byte {
	return s.input.Feed(data, '\n', func(request string) string { return s.errors.Run(request, "\r\n", s.execute) })
}

const connect = "OXC:SWITch:CONNect:"

func (s *Switch) execute(c scpi.Command) (reply string, code scpi.Code) {
	switch {
	case c.Is("*IDN?"):
		reply = fmt.Sprintf("Polatis,EMU-%dx%d-ponbench,%s,1.0", s.opts.Inputs, s.opts.Outputs, s.opts.Serial)
	case c.Is("*OPC?"):
		reply = scpi.Bit(!time.Now().Before(s.settledAt))
	case c.Is("OXC:SWITch:SIZE?"):
		reply = fmt.Sprintf("%d,%d", s.opts.Inputs, s.opts.Outputs)
	case c.Is("OXC:SWITch:PORT:STATe?"):
		reply = s.health()
	case c.Is(connect + "STATe?"):
		reply = s.state()
	case c.Is(connect + "PORT?"):
		return s.partnerOf(c.Argument)
	case c.Is("SYSTem:ERRor:ALL?"):
		for reply = s.errors.Pop(); len(s.errors) > 0; {
			reply += "," + s.errors.Pop()
		}
	case c.Is("*RST"), c.Is("OXC:SWITch:DISConnect:ALL"):
		s.keepOnly(nil)
	case c.Is(connect + "ADD"), c.Is(connect + "ONLY"), c.Is(connect + "SUB"):
		code = s.change(c)
	default:
		code = scpi.UndefinedHeader
	}
	return reply, code
}

func (s *Switch) state() string {
	var from, to []string
	for port := 1; port <= s.opts.Inputs; port++ {
		if s.partner[port] != 0 {
			from = append(from, strconv.Itoa(port))
			to = append(to, strconv.Itoa(s.partner[port]))
		}
	}
	return "(@" + strings.Join(from, ",") + "),(@" + strings.Join(to, ",") + ")"
}

func (s *Switch) health() string {
	letters := slices.Repeat([]string{"E"}, len(s.partner)-1)
	for i := range letters {
		if slices.Contains(s.opts.Failed, i+1) {
			letters[i] = "F"
		}
	}
	return "(" + strings.Join(letters, ",") + ")"
}

func (s *Switch) partnerOf(argument string) (string, scpi.Code) {
	port, err := strconv.Atoi(argument)
	switch {
	case err != nil:
		return "", scpi.Syntax
	case port < 1 || port >= len(s.partner):
		return "", scpi.OutOfRange
	case s.partner[port] == 0:
		return `""`, scpi.NoError
	}
	return fmt.Sprintf(`"%d"`, s.partner[port]), scpi.NoError
}

func (s *Switch) change(c scpi.Command) scpi.Code {
	first, second, _ := strings.Cut(strings.ReplaceAll(c.Argument, " ", ""), "),")
	from, code1 := ports(first+")", 1, s.opts.Inputs)
	to, code2 := ports(second, s.opts.Inputs+1, len(s.partner)-1)
	all := slices.Concat(from, to)
	code := cmp.Or(code1, code2)
	switch {
	case code != scpi.NoError:
		return code
	case c.Is(connect + "SUB"):
		for _, port := range all {
			s.free(port)
		}
		return scpi.NoError
	case len(from) != len(to):
		return scpi.Syntax
	case slices.ContainsFunc(all, func(port int) bool { return slices.Contains(s.opts.Failed, port) }):
		return scpi.Execution
	case c.Is(connect + "ONLY"):
		s.keepOnly(from)
	case s.opts.Strict && slices.ContainsFunc(all, func(port int) bool { return s.partner[port] != 0 }):
		return scpi.Execution
	}
	for i := range from {
		s.join(from[i], to[i])
	}
	return scpi.NoError
}

// ports reads a list such as (@1,2) of numbers from low to high.
func ports(list string, low, high int) (numbers []int, code scpi.Code) {
	list, opened := strings.CutPrefix(list, "(@")
	list, closed := strings.CutSuffix(list, ")")
	if !opened || !closed {
		return nil, scpi.Syntax
	}
	if list == "" {
		return nil, scpi.NoError
	}
	for field := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(field)
		if err != nil {
			return nil, scpi.Syntax
		}
		if n < low || n > high {
			return nil, scpi.OutOfRange
		}
		numbers = append(numbers, n)
	}
	return numbers, scpi.NoError
}

func (s *Switch) join(from, to int) {
	if s.partner[from] == to {
		return
	}
	s.free(from)
	s.free(to)
	s.partner[from] = to
	s.partner[to] = from
	settled := time.Now().Add(s.opts.Fabric.Connect(from-1, to-s.opts.Inputs-1).Duration())
	if settled.After(s.settledAt) {
		s.settledAt = settled
	}
}

func (s *Switch) free(port int) {
	other := s.partner[port]
	if other != 0 {
		s.partner[port] = 0
		s.partner[other] = 0
		s.opts.Fabric.Disconnect(min(port, other) - 1)
	}
}

func (s *Switch) keepOnly(inputs []int) {
	for port := 1; port <= s.opts.Inputs; port++ {
		if !slices.Contains(inputs, port) {
			s.free(port)
		}
	}
}
