// Package guest_test runs the ponbench binary on the hardware backend, inside
// the guest that .ci/kernel boots. The kernel module in ./module is the bench,
// and the lasers are emulators on pseudo-terminals.
package guest_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
)

const (
	controls = "/sys/devices/platform/desk/"
	pagePath = "/raspberry-pi.md"
	// waitLimit is on the guest's clock, which a busy host does not hurry.
	waitLimit = time.Minute
)

// The wiring of docs/raspberry-pi.md.
const interlockPin = 26

var (
	gatePins = [...]int{17, 27, 22, 23}
	lossPins = [...]int{20, 21}
)

var benchFence = regexp.MustCompile("(?ms)^```yaml\n(.*?)^```")

// A desk is the bench, with its file pi.yaml in the working directory.
type desk struct {
	t      *testing.T
	page   string
	lasers [len(gatePins)]laser
}

func newDesk(t *testing.T) *desk {
	d := &desk{t: t, page: string(read(t, pagePath))}
	bench := benchFence.FindStringSubmatch(d.page)[1]
	for i := range d.lasers {
		d.lasers[i].desk = d
		d.lasers[i].onu = i
		d.set("laser", i, 0)
		server, err := emulator.ServePTY(itlaemu.New(itlaemu.Opts{Source: &d.lasers[i]}), emulator.Faults{})
		check(t, err)
		t.Cleanup(func() { check(t, server.Close()) })
		bench = strings.Replace(bench, fmt.Sprint("usb:SERIAL", i), server.Address(), 1)
	}
	d.set("input", interlockPin, 0) // The lid is closed.
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("pi.yaml", []byte(bench), 0o600))
	return d
}

// A laser tells the kernel module when its emulator gives light.
type laser struct {
	emulator.Delays
	desk *desk
	onu  int
	on   atomic.Bool
}

func (l *laser) Emit(on bool) drivers.Time {
	state := 0
	if on {
		state = 1
	}
	l.desk.set("laser", l.onu, state)
	l.on.Store(on)
	return l.Delays.Emit(on)
}

func (d *desk) set(control string, index, value int) {
	if err := os.WriteFile(controls+control, fmt.Append(nil, index, value), 0); err != nil {
		d.t.Error(err)
	}
}

func (d *desk) get(control string) int {
	value, err := strconv.Atoi(string(bytes.TrimSpace(read(d.t, controls+control))))
	check(d.t, err)
	return value
}

func (d *desk) high(pin int) bool { return d.get("levels")>>pin&1 == 1 }

// lit names the lasers that are on, and the gates that are open.
func (d *desk) lit() (names []string) {
	for i, pin := range gatePins {
		if d.lasers[i].on.Load() {
			names = append(names, fmt.Sprint("laser", i))
		}
		if d.high(pin) {
			names = append(names, fmt.Sprint("gate", i))
		}
	}
	return names
}

func (d *desk) wantDark(when string) {
	d.t.Helper()
	if lit := d.lit(); len(lit) > 0 {
		d.t.Fatalf("%s, these are on: %v", when, lit)
	}
}

func (d *desk) await(what string, happened func() bool) {
	d.t.Helper()
	deadline := time.Now().Add(waitLimit)
	for !happened() {
		if time.Now().After(deadline) {
			d.t.Fatalf("waited %v for %s", waitLimit, what)
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// A process is a run of ponbench.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	output bytes.Buffer
	ended  chan struct{}
}

// start starts ponbench with arguments that spaces separate.
func start(t *testing.T, arguments string) *process {
	p := &process{t: t, ended: make(chan struct{})}
	p.cmd = exec.CommandContext(t.Context(), "ponbench", strings.Fields(arguments)...)
	p.cmd.Stdout = &p.output
	p.cmd.Stderr = &p.output
	check(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // wantExit reads the status.
		close(p.ended)
	}()
	t.Cleanup(func() {
		<-p.ended
		if t.Failed() {
			t.Logf("ponbench %s\n%s", arguments, &p.output)
		}
	})
	return p
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// wantExit waits for the process, and checks its status and that it printed all the phrases.
func (p *process) wantExit(status int, phrases ...string) {
	p.t.Helper()
	<-p.ended
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%v: exit status %d, want %d", p.cmd.Args, got, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.output.String(), phrase) {
			p.t.Errorf("%v did not print %q", p.cmd.Args, phrase)
		}
	}
}

// kill sends SIGKILL, which leaves the process no time to darken anything.
func (p *process) kill() {
	check(p.t, p.cmd.Process.Kill())
	<-p.ended
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
