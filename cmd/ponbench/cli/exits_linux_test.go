package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

// A child is a real ponbench process.
type child struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr *bufio.Reader
	closeStdout    func() error
}

func spawn(t *testing.T, args ...string) *child {
	t.Helper()
	c := &child{Cmd: exec.CommandContext(t.Context(), "ponbench", args...), t: t}
	c.Dir = t.TempDir()
	_, inErr := c.StdinPipe()
	stdout, outErr := c.StdoutPipe()
	stderr, errErr := c.StderrPipe()
	if err := c.Start(); err != nil || inErr != nil || outErr != nil || errErr != nil {
		t.Fatal(err, inErr, outErr, errErr)
	}
	c.stdout, c.stderr, c.closeStdout = bufio.NewReader(stdout), bufio.NewReader(stderr), stdout.Close
	t.Cleanup(func() { _ = c.Wait() })
	return c
}

// await reads up to a line that holds text, and returns it.
func (c *child) await(r *bufio.Reader, text string) string {
	c.t.Helper()
	var seen string
	for {
		line, err := r.ReadString('\n')
		if seen += line; err != nil {
			c.t.Fatalf("%v ended without %q:\n%s", c.Args, text, seen)
		}
		if strings.Contains(line, text) {
			return strings.TrimSpace(line)
		}
	}
}

func (c *child) signal(signals ...syscall.Signal) {
	for _, s := range signals {
		_ = c.Process.Signal(s) // it may have ended already
	}
}

// finish waits for the exit, and checks its status and the rest of standard error.
func (c *child) finish(status int, says ...string) (stdout string) {
	c.t.Helper()
	out, _ := io.ReadAll(c.stdout)
	complaint, _ := io.ReadAll(c.stderr)
	_ = c.Wait() // its status is checked next
	if c.ProcessState.ExitCode() != status {
		c.t.Errorf("%v: %v, want status %d:\n%s", c.Args, c.ProcessState, status, complaint)
	}
	for _, text := range says {
		if !strings.Contains(string(complaint), text) {
			c.t.Errorf("%v did not say %q:\n%s", c.Args, text, complaint)
		}
	}
	return string(out)
}

// A laser is the port of an ITLA emulator in a process of its own.
type laser struct {
	*child
	port string
}

func plugLaser(t *testing.T, flags ...string) laser {
	c := spawn(t, append([]string{"emulate", "itla"}, flags...)...)
	return laser{c, c.await(c.stdout, "")}
}

func (l laser) device(args ...string) *child {
	return spawn(l.t, append([]string{"device", "--driver", "itla", "--port", l.port}, args...)...)
}

func (l laser) light() *child {
	c := l.device("on")
	c.await(c.stderr, "is ON")
	return c
}

func (l laser) status() (s drivers.LaserStatus) {
	l.t.Helper()
	if err := json.Unmarshal([]byte(l.device("status", "--json").finish(0)), &s); err != nil {
		l.t.Fatal(err)
	}
	return s
}

func (l laser) wantOn(on bool) {
	if l.t.Helper(); l.status().On != on {
		l.t.Errorf("the laser on %s: on is %v", l.port, !on)
	}
}

// abandon leaves the laser lit, as only SIGKILL can.
func (l laser) abandon() {
	c := l.light()
	c.signal(syscall.SIGKILL)
	c.finish(-1)
	l.wantOn(true)
}

var endings = map[string][]syscall.Signal{
	"SIGINT": {syscall.SIGINT}, "SIGINT twice": {syscall.SIGINT, syscall.SIGINT}, "SIGTERM": {syscall.SIGTERM},
	"SIGHUP": {syscall.SIGHUP}, "SIGQUIT": {syscall.SIGQUIT}, "Ctrl-Z": {syscall.SIGTSTP},
}

func TestEveryExitLeavesALaserDark(t *testing.T) {
	t.Parallel()
	l := plugLaser(t)
	for _, signals := range endings {
		c := l.light()
		c.signal(signals...)
		c.finish(exitInterrupted)
		l.wantOn(false)
	}
	unread := l.device("on")
	_ = unread.closeStdout()
	unread.finish(exitFailed, "broken pipe")
	l.wantOn(false)

	l.device("on", "--for", "1ms").finish(0)
	l.device("tune", "195.3THz").finish(0)
	l.device("power", "11dBm").finish(exitBadInput, "above the ceiling")
	l.device("on", "--max-power", "7dBm").finish(exitFailed, "above the ceiling")
	if s := l.status(); s.On || s.Frequency != 195_300*drivers.Gigahertz {
		t.Errorf("got %+v, want dark at 195.3 THz", s)
	}
}

func TestEveryExitLeavesARunDark(t *testing.T) {
	t.Parallel()
	// These are the writes to an ITLA's output register: 08 for on, 00 for off.
	output := regexp.MustCompile(`(laser\d) > .1 32 00 (0[08])`)
	for name, signals := range endings {
		c := spawn(t, "run", "--bench", "desk", "--out", "run", "--log-wire", "wire.log")
		c.await(c.stderr, "Recording")
		c.signal(signals...)
		c.finish(exitInterrupted)
		log, err := os.ReadFile(filepath.Join(c.Dir, "wire.log"))
		history := map[string]string{}
		for _, m := range output.FindAllStringSubmatch(string(log), -1) {
			history[m[1]] += m[2]
		}
		for _, h := range history {
			if !strings.Contains(h, "08") || !strings.HasPrefix(h, "00") || !strings.HasSuffix(h, "00") {
				t.Errorf("%s: outputs were %v, want off, on and off", name, history)
			}
		}
		manifest, _ := os.ReadFile(filepath.Join(c.Dir, "run", "manifest.json"))
		if err != nil || len(history) != 4 || !strings.Contains(string(manifest), `"interrupted"`) {
			t.Errorf("%s: error %v, %d lasers, manifest %s", name, err, len(history), manifest)
		}
	}
}

func TestUnpluggedLaserIsReportedLoudly(t *testing.T) {
	t.Parallel()
	l := plugLaser(t)
	c := l.light()
	l.signal(syscall.SIGKILL)
	c.finish(exitFailed, "MAY STILL BE LIT", l.port, "unplugged")
}

func TestFailedHaltOutranksASignal(t *testing.T) {
	t.Parallel()
	l := plugLaser(t)
	c := l.light()
	l.signal(syscall.SIGSTOP)
	c.signal(syscall.SIGINT)
	c.finish(exitFailed, "MAY STILL BE LIT")
}

// hardwareBench describes lasers on these ports, and gates on a chip that no machine has.
func hardwareBench(t *testing.T, ports ...string) string {
	text := "backend: hardware\narchitecture: routed\nreceivers: 1\ndevices:\n" +
		"  receivers: [{detect: gpiochip-absent:99}]\n  onus:\n"
	for i, port := range ports {
		text += fmt.Sprintf("    - {gate: gpiochip-absent:%d, laser: {driver: itla, port: %q}}\n", i, port)
	}
	path := filepath.Join(t.TempDir(), "bench.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestBrokenBenchIsDarkenedAsFarAsItCanBeReached(t *testing.T) {
	t.Parallel()
	first, last := plugLaser(t), plugLaser(t, "--tcp")
	bench := hardwareBench(t, first.port, filepath.Join(t.TempDir(), "gone"), last.port)
	for command, says := range map[string]string{"safe": "MAY STILL BE LIT", "run": "laser1", "doctor": "not ready"} {
		first.abandon()
		last.abandon()
		spawn(t, command, "--bench", bench).finish(exitFailed, says)
		first.wantOn(false)
		last.wantOn(false)
	}
}

func TestTwoProcessesCannotHoldOneBench(t *testing.T) {
	t.Parallel()
	for _, l := range []laser{plugLaser(t), plugLaser(t, "--tcp")} {
		holder := l.light()
		spawn(t, "run", "--bench", hardwareBench(t, l.port)).finish(exitFailed, "in use")
		holder.signal(syscall.SIGKILL)
		holder.finish(-1)
		l.wantOn(true)
	}
}

func TestRepeatedSignalEndsABlockedProcess(t *testing.T) {
	t.Parallel()
	fifo := filepath.Join(t.TempDir(), "experiment.yaml")
	if err := syscall.Mkfifo(fifo, 0o666); err != nil {
		t.Fatal(err)
	}
	c := spawn(t, "run", fifo)
	// This returns once the child is reading, and then leaves it waiting.
	writer, err := os.OpenFile(fifo, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = writer.Close() }()
	c.signal(syscall.SIGINT, syscall.SIGTERM)
	c.finish(exitInterrupted, "without finishing")
}
