// Package pulsestreameremu emulates a Pulse Streamer 8/2 at the level of its
// JSON-RPC calls. It shares no code with the driver.
//
// Its trigger input stays low, and its analogue outputs lead nowhere. A program
// that is set to repeat reaches the wires once, and then plays until it is stopped.
package pulsestreameremu

import (
	"cmp"
	"encoding/json"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// Opts configures a PulseStreamer. The zero value has nothing wired to it.
type Opts struct {
	// Outputs is the wires.
	Outputs emulator.Outputs
	// Serial is the serial number.
	Serial string
}

// PulseStreamer is an emulator.Networked that speaks HTTP. Its outputs start low.
// It has the faults CutUpload and OldFirmware.
type PulseStreamer struct {
	emulator.Faulty
	outputs emulator.Outputs
	serial  string

	mu        sync.Mutex // a program ends on a timer's goroutine
	input     []byte
	start     int  // what starts a program
	rearmless bool // a program may start again without rearm
	program   *program
}

// The values of start that need no trigger input.
const (
	onUpload   = 0
	bySoftware = 1
)

// New returns an instrument that has just been powered up.
func New(opts Opts) *PulseStreamer {
	p := &PulseStreamer{outputs: opts.Outputs, serial: cmp.Or(opts.Serial, "00:26:32:f0:00:01"), rearmless: true}
	if opts.Outputs == nil {
		p.outputs = new(emulator.Jumpers)
	}
	return p
}

// A failure is a JSON-RPC error.
type failure struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

var (
	parseFailure  = &failure{-32700, "Parse error"}
	noSuchMethod  = &failure{-32601, "Method not found"}
	invalidParams = &failure{-32602, "Invalid params"}
)

func (p *PulseStreamer) answer(body []byte) []byte {
	var request struct {
		ID     json.RawMessage   `json:"id"`
		Method string            `json:"method"`
		Params []json.RawMessage `json:"params"`
	}
	var reply struct {
		Version string          `json:"jsonrpc"`
		ID      json.RawMessage `json:"id"`
		Result  any             `json:"result,omitempty"`
		Error   *failure        `json:"error,omitempty"`
	}
	reply.Version = "2.0"
	reply.Error = parseFailure
	if json.Unmarshal(body, &request) == nil {
		p.advance()
		reply.ID = request.ID
		reply.Result, reply.Error = p.execute(request.Method, request.Params)
	}
	text, _ := json.Marshal(reply) // it holds only plain values
	return text
}

func (p *PulseStreamer) execute(method string, params []json.RawMessage) (result any, failed *failure) {
	if p.Faults().OldFirmware {
		if method == "isRunning" {
			return 0, nil
		}
		return nil, noSuchMethod
	}
	switch method {
	case "getFirmwareVersion":
		return "1.5.0 (emulated)", nil
	case "getSerial":
		return p.serial, nil
	case "hasSequence":
		return flag(p.program != nil), nil
	case "isStreaming":
		return flag(p.program != nil && p.program.playing), nil
	case "hasFinished":
		return flag(p.program != nil && p.program.finished), nil
	case "getUnderflow":
		return 0, nil
	}
	if failed := p.act(method, params); failed != nil {
		return nil, failed
	}
	return 0, nil
}

// A state is a duration that is ignored, a word, and two analogue levels.
type state [4]int

func (s state) word() drivers.Word { return drivers.Word(uint8(s[1])) }

func (p *PulseStreamer) act(method string, params []json.RawMessage) *failure {
	switch method {
	case "reset":
		p.start = onUpload
		p.rearmless = true
		p.constant(0)
	case "constant":
		var s state
		if !decode(params, &s) {
			return invalidParams
		}
		p.constant(s.word())
	case "setTrigger":
		var start, rearm int
		if !decode(params, &start, &rearm) {
			return invalidParams
		}
		p.start = start
		p.rearmless = rearm == 0
	case "stream":
		return p.stream(params)
	case "startNow":
		if p.start == onUpload || p.start == bySoftware {
			p.play()
		}
	case "rearm":
		if p.program != nil && p.program.finished {
			p.program.armed = true
		}
	case "forceFinal":
		if p.program != nil {
			p.stop(p.program.final)
		}
	default:
		return noSuchMethod
	}
	return nil
}

// decode reports whether the parameters fit the targets, one for one.
func decode(params []json.RawMessage, targets ...any) bool {
	if len(params) != len(targets) {
		return false
	}
	for i, param := range params {
		if json.Unmarshal(param, targets[i]) != nil {
			return false
		}
	}
	return true
}

func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}
