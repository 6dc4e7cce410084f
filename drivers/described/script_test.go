package described_test

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

var (
	ok    = serialtest.OK
	fails = serialtest.Fails
)

// replies holds the reply to each query. "a|b" is a once, and b from then on.
// An empty reply is silence.
type replies map[string]string

// ack is the key under which a setting's replies hold its own answer.
const ack = ""

// A script is an instrument written out from its manual, byte for byte. It
// knows nothing of descriptions. A request that it lacks fails the test, and so
// does a setting that is never sent.
type script struct {
	requestEnd, replyEnd string
	echo                 bool
	queries              replies
	// settings holds the replies that each setting changes.
	settings map[string]replies
	// instead, if it returns replies, overrides a request's own.
	instead func(request string, now replies) replies

	t    *testing.T
	mu   sync.Mutex
	sent []string
}

func (s *script) Receive(data []byte) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	request, ended := strings.CutSuffix(string(data), s.requestEnd)
	s.sent = append(s.sent, request)
	changes, isSetting := s.settings[request]
	reply, isQuery := s.queries[request]
	if !ended || !isSetting && !isQuery {
		s.t.Errorf("the instrument does not know %q", data)
	}
	if s.instead != nil {
		if other := s.instead(request, s.queries); other != nil {
			changes = other
			isQuery = false
		}
	}
	if isQuery {
		first, rest, more := strings.Cut(reply, "|")
		reply = first
		if more {
			s.queries[request] = rest
		}
	} else {
		reply = changes[ack]
		maps.Copy(s.queries, changes)
	}
	if reply != "" {
		reply += s.replyEnd
	}
	if s.echo {
		reply = string(data) + reply
	}
	return []byte(reply)
}

func (s *script) plug(t *testing.T) *serialport.Port {
	s.t = t
	t.Cleanup(func() {
		for setting := range s.settings {
			if !t.Failed() && s.count(setting) == 0 {
				t.Errorf("%q was never sent", setting)
			}
		}
	})
	port, _ := serialtest.Plug(t, s, emulator.Faults{})
	return port
}

// count returns how often a request has been sent.
func (s *script) count(request string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.sent), func(sent string) bool { return sent != request }))
}

// expect ends the test unless the instrument would now give this reply.
func (s *script) expect(query, want string) {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if got := s.queries[query]; got != want {
		s.t.Fatalf("the instrument is left with %q -> %q, want %q, after %q", query, got, want, s.sent)
	}
}

func (s *script) change(changes replies) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.queries, changes)
}

// shipped returns a shipped description, with parameters written like "slot=3".
func shipped(t *testing.T, name string, parameters ...string) *described.Description {
	t.Helper()
	text, found := described.Shipped(name)
	if !found {
		t.Fatalf("%s is not shipped", name)
	}
	given := map[string]string{}
	for _, p := range parameters {
		key, value, _ := strings.Cut(p, "=")
		given[key] = value
	}
	d, err := described.Parse(name, text, given)
	ok(t, err)
	return d
}

func parse(t *testing.T, text string) *described.Description {
	t.Helper()
	d, err := described.Parse("mine.yaml", []byte(text), nil)
	ok(t, err)
	return d
}

func fromTestdata(t *testing.T, name string) *described.Description {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".yaml")
	ok(t, err)
	return parse(t, string(text))
}

func awaitLock(t *testing.T, laser drivers.Laser) error {
	for range 1000 {
		if locked, err := laser.Locked(t.Context()); locked || err != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
	return errors.New("the laser never locked, and never gave up")
}

// light takes a laser to stable light.
func light(t *testing.T, laser drivers.Laser, f drivers.Frequency, p drivers.Power) error {
	if err := laser.SetPower(t.Context(), p); err != nil {
		return err
	}
	if err := laser.Tune(t.Context(), f); err != nil {
		return err
	}
	if err := laser.Enable(t.Context(), true); err != nil {
		return err
	}
	return awaitLock(t, laser)
}

func expectLit(t *testing.T, laser drivers.LaserReader, f drivers.Frequency, p drivers.Power) drivers.LaserStatus {
	t.Helper()
	got, err := laser.Status(t.Context())
	ok(t, err)
	if off := got.Frequency - f; !got.On || !got.Locked || max(off, -off) > 100 || got.Power != p {
		t.Fatalf("the status is %+v, want light of %v at %v", got, p, f)
	}
	return got
}

func expectPaths(t *testing.T, s drivers.SwitchReader, want ...drivers.Path) {
	t.Helper()
	got, err := s.Paths(t.Context())
	ok(t, err)
	if !slices.Equal(got, want) {
		t.Fatalf("the paths are %v, want %v", got, want)
	}
}

func expectPower(t *testing.T, m drivers.PowerMeter, want drivers.Power) {
	t.Helper()
	got, err := m.Power(t.Context())
	ok(t, err)
	if got != want {
		t.Fatalf("the meter reads %v, want %v", got, want)
	}
}

func expectLoss(t *testing.T, a drivers.Attenuator, loss drivers.Decibels) {
	t.Helper()
	ok(t, a.SetAttenuation(t.Context(), loss))
	got, err := a.Attenuation(t.Context())
	ok(t, err)
	if got != loss {
		t.Fatalf("the attenuator reads %v, want %v", got, loss)
	}
}
