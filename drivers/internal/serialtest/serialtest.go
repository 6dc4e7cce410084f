// Package serialtest holds what the tests of the serial drivers share.
package serialtest

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// PortName is the name of the ports that Plug returns.
const PortName = "dut"

// Plug connects an instrument to a port in memory, until the test ends.
func Plug(t *testing.T, instrument emulator.Instrument, faults emulator.Faults) (*serialport.Port, *emulator.Server) {
	server, conn := emulator.ServePipe(instrument, faults)
	port := serialport.New(conn, serialport.Opts{Name: PortName})
	t.Cleanup(func() { OK(t, errors.Join(port.Close(), server.Close())) })
	return port, server
}

// Run is t.Run on virtual time.
func Run(t *testing.T, name string, f func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, f) })
}

// OK ends the test if there is an error.
func OK(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fails ends the test unless err contains all the words.
func Fails(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Fatalf("got error %v, want one with %q", err, word)
		}
	}
}

// Step is a request and its reply, byte for byte.
type Step [2]string

// Hex reads binary steps written like "0102>0304 05>".
func Hex(t *testing.T, wire string) (steps []Step) {
	t.Helper()
	for step := range strings.FieldsSeq(wire) {
		before, after, _ := strings.Cut(step, ">")
		request, err1 := hex.DecodeString(before)
		reply, err2 := hex.DecodeString(after)
		OK(t, errors.Join(err1, err2))
		steps = append(steps, Step{string(request), string(reply)})
	}
	return steps
}

// Lines reads steps written like "request>reply", and ends every request, and
// every reply that is not empty, with the terminators given.
func Lines(requestEnd, replyEnd string, lines ...string) (steps []Step) {
	for _, line := range lines {
		request, reply, _ := strings.Cut(line, ">")
		if reply != "" {
			reply += replyEnd
		}
		steps = append(steps, Step{request + requestEnd, reply})
	}
	return steps
}

// Check sends the requests to an emulator and compares its replies.
func Check(t *testing.T, instrument emulator.Instrument, steps ...Step) {
	t.Helper()
	for _, step := range steps {
		if got := instrument.Receive([]byte(step[0])); string(got) != step[1] {
			t.Errorf("%q is answered with %q, want %q", step[0], got, step[1])
		}
	}
}

// Script returns a port that must be sent exactly these requests, all of them.
func Script(t *testing.T, steps ...Step) *serialport.Port {
	s := &script{t, steps}
	t.Cleanup(func() {
		if len(s.steps) > 0 {
			t.Errorf("never sent: %q", s.steps)
		}
	})
	port, _ := Plug(t, s, emulator.Faults{})
	return port
}

type script struct {
	t     *testing.T
	steps []Step
}

func (s *script) Receive(data []byte) []byte {
	if len(s.steps) == 0 || string(data) != s.steps[0][0] {
		s.t.Errorf("sent %q, want the first of %q", data, s.steps[:min(1, len(s.steps))])
		return nil
	}
	reply := s.steps[0][1]
	s.steps = s.steps[1:]
	return []byte(reply)
}

// Fixed is an instrument that answers every write with the same bytes.
type Fixed []byte

// Receive implements emulator.Instrument.
func (f Fixed) Receive([]byte) []byte { return f }

const seeds = 25

// EachFault runs f on virtual time for every kind of fault, with many seeds.
// Where recoverable is set, a single fault strikes, which a driver must get over.
func EachFault(t *testing.T, f func(t *testing.T, faults emulator.Faults, recoverable bool)) {
	kinds := map[string]emulator.Faults{
		"garble": {Garble: 0.15}, "lose": {Lose: 0.15}, "silence": {Silence: 0.15}, "deaf": {Deaf: 0.15},
		"late": {Late: 0.15, LateBy: 600 * time.Millisecond},
	}
	for seed := range uint64(seeds) {
		for name, faults := range kinds {
			faults.Seed = seed
			Run(t, fmt.Sprintf("%s often, seed %d", name, seed), func(t *testing.T) { f(t, faults, false) })
			faults.Limit = 1
			faults.After = int(seed)
			Run(t, fmt.Sprintf("%s once, seed %d", name, seed), func(t *testing.T) { f(t, faults, true) })
		}
		at := 1 + int(seed)
		mute := emulator.Faults{After: at, Silence: 1}
		Run(t, fmt.Sprintf("mute after %d", at), func(t *testing.T) { f(t, mute, false) })
		Run(t, fmt.Sprintf("unplug after %d", at), func(t *testing.T) { f(t, emulator.Faults{UnplugAfter: at}, false) })
	}
}

// CallLimit is the most that one call may take, whatever the link does.
const CallLimit = 30 * time.Second

// Call runs f and returns its error, having checked that f ended in time and
// that the error names the device and a cause on the link.
func Call(t *testing.T, recoverable bool, f func() error) error {
	t.Helper()
	start := time.Now()
	err := f()
	if took := time.Since(start); took > CallLimit {
		t.Errorf("a call took %v", took)
	}
	if err == nil {
		return nil
	}
	if recoverable {
		t.Errorf("no recovery from one fault: %v", err)
	}
	Fails(t, err, " "+PortName)
	transient := errors.Is(err, serialport.ErrTimeout) || errors.Is(err, serialport.ErrGarbled)
	if !transient && !errors.Is(err, serialport.ErrUnplugged) {
		t.Errorf("the error names no cause on the link: %v", err)
	}
	return err
}
