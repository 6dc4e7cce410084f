package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/beaglelogic/beaglelogicemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// jumperedBench has its one gate wired straight to its receiver's channel.
const jumperedBench = `
backend: hardware
architecture: routed
receivers: 1
groups: 1
onus_per_group: 1
devices:
  sequencer: {driver: prawndo, port: '%s', marker: 0}
  analyser: {driver: beaglelogic, port: '%s', marker: 0, rate: 10MHz}
  onus: [{gate: sequencer:1 %s, laser: {driver: fixed}}]
  receivers: [{detect: analyser:1 %[3]s}]
timing: {rtt: [100us], delays: [[0s]]}
`

// A watchedPico is a PrawnDO's emulator, with a watch on its outputs.
type watchedPico struct {
	*prawndoemu.Board
	emulator.Jumpers
	// longest is the longest program so far, and word is on the outputs.
	longest atomic.Int64
	word    atomic.Uint32
	// playing is true from the start of a program that follows a long one, until the outputs next rest.
	playing atomic.Bool
}

func (p *watchedPico) Receive(data []byte) []byte {
	if string(data) == "swr\n" && p.longest.Load() > int64(50*drivers.Millisecond) {
		p.playing.Store(true)
	}
	return p.Board.Receive(data)
}

func (p *watchedPico) Drive(steps []drivers.Step, last drivers.Word) {
	p.Jumpers.Drive(steps, last)
	p.word.Store(uint32(last))
	var length drivers.Time
	for _, s := range steps {
		length += s.Hold
	}
	p.longest.Store(max(p.longest.Load(), int64(length)))
	p.playing.Store(false)
}

func (p *watchedPico) awaitPlaying(t *testing.T, playing bool) {
	t.Helper()
	for began := time.Now(); p.playing.Load() != playing; time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatalf("after a minute, playing is still %v", !playing)
		}
	}
}

// playOnPorts starts a run against emulators on ports, and returns once a long program has been started.
func playOnPorts(t *testing.T, polarity string) (*child, *watchedPico) {
	pico := new(watchedPico)
	pico.Board = prawndoemu.New(prawndoemu.Opts{Outputs: pico})
	serial, err := emulator.ServePTY(pico, emulator.Faults{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = serial.Close() })
	socket, err := emulator.ServeTCP(beaglelogicemu.New(beaglelogicemu.Opts{Probes: pico}), emulator.Faults{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })

	bench := filepath.Join(t.TempDir(), "bench.yaml")
	text := fmt.Sprintf(jumperedBench, serial.Address(), socket.Address(), polarity)
	if err := os.WriteFile(bench, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	c := spawn(t, "run", "--bench", bench, "--duration", "1000s", "--load", "0.9", "--out", "run")
	pico.awaitPlaying(t, true)
	return c, pico
}

func TestSignalInMidPlayLeavesTheGatesDarkAndTheRecordReadable(t *testing.T) {
	t.Parallel()
	for polarity, dark := range map[string]uint32{"active-high": 0, "active-low": 2} {
		for signal, status := range map[syscall.Signal]int{syscall.SIGINT: exitInterrupted, syscall.SIGKILL: -1} {
			c, pico := playOnPorts(t, polarity)
			c.signal(signal)
			c.finish(status)
			pico.awaitPlaying(t, false)
			if word := pico.word.Load(); word != dark {
				t.Errorf("%s, %v: the outputs are %#x, want %#x", polarity, signal, word, dark)
			}
			checkAllDelivered(t, filepath.Join(c.Dir, "run"), signal == syscall.SIGINT)
		}
	}
}

// checkAllDelivered reads a record. One whose run was killed may not have reached the disk yet.
func checkAllDelivered(t *testing.T, dir string, interrupted bool) {
	t.Helper()
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	bursts := 0
	for b, err := range run.Bursts() {
		if err != nil || b.Verdict != verdict.Delivered {
			t.Fatalf("got %+v and error %v", b, err)
		}
		bursts++
	}
	if interrupted && (bursts == 0 || run.Ending.State != record.Interrupted) {
		t.Errorf("the record has %d bursts, and ends %+v", bursts, run.Ending)
	}
}
