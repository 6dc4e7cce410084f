//go:build unix

package cli

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ponbench/ponbench/testbed/record"
)

const influxToken = "s3cret-t0ken"

// fakeInflux answers with a status that can be changed, and keeps each window's
// bytes under its series and time, as InfluxDB would.
type fakeInflux struct {
	*httptest.Server
	mu sync.Mutex
	// status is zero for a server that hangs.
	status   int
	requests int
	bucket   string
	bytes    map[string]int64
	// cells holds the lines of sweeps' cells.
	cells map[string]bool
}

var throughputLine = regexp.MustCompile(`(?m)^(throughput,.*) bytes=(\d+)i.* (\d+)$`)

func newFakeInflux(t *testing.T, status int) *fakeInflux {
	f := &fakeInflux{status: status, bytes: map[string]int64{}, cells: map[string]bool{}}
	f.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body []byte
		if z, err := gzip.NewReader(r.Body); err == nil {
			body, _ = io.ReadAll(z) // the client may have been killed
		}
		status := f.take(r.URL.Query().Get("bucket"), string(body))
		if status == 0 {
			<-r.Context().Done()
			return
		}
		http.Error(w, "as to "+r.Header.Get("Authorization"), status)
	}))
	t.Cleanup(f.Close)
	return f
}

func (f *fakeInflux) take(bucket, lines string) (status int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests++
	f.bucket = bucket
	if f.status == http.StatusNoContent {
		for line := range strings.Lines(lines) {
			if strings.HasPrefix(line, "sweep_cell,") {
				f.cells[line] = true
			}
		}
		for _, m := range throughputLine.FindAllStringSubmatch(lines, -1) {
			f.bytes[m[1]+m[3]], _ = strconv.ParseInt(m[2], 10, 64) // the pattern has checked it
		}
	}
	return f.status
}

func (f *fakeInflux) recover() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.status = http.StatusNoContent
}

func (f *fakeInflux) totals() (requests int, bucket string, bytes int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, n := range f.bytes {
		bytes += n
	}
	return f.requests, f.bucket, bytes
}

// A shellJob is a command line that runs in a test's folder, with influxToken set.
type shellJob struct {
	*exec.Cmd
	output bytes.Buffer
}

func startJob(t *testing.T, dir, line string) *shellJob {
	t.Helper()
	j := &shellJob{Cmd: exec.CommandContext(t.Context(), "sh", "-c", line)}
	j.Dir = dir
	j.Env = append(os.Environ(), tokenVariable+"="+influxToken)
	j.Stdout, j.Stderr = &j.output, &j.output
	if err := j.Start(); err != nil {
		t.Fatal(err)
	}
	return j
}

// wantExit waits for the job, and returns its output. A status of -1 is death by a signal.
func (j *shellJob) wantExit(t *testing.T, status int, words ...string) string {
	t.Helper()
	err := j.Wait()
	output := j.output.String()
	if j.ProcessState.ExitCode() != status || strings.Contains(output, influxToken) {
		t.Fatalf("%s: %v, want status %d and no token\n%s", j.Args[2], err, status, output)
	}
	for _, word := range words {
		if !strings.Contains(output, word) {
			t.Errorf("%s does not say %q:\n%s", j.Args[2], word, output)
		}
	}
	return output
}

func reopen(t *testing.T, path ...string) *record.Run {
	t.Helper()
	r, err := record.Open(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRefusalStopsTheRunBeforeItBegins(t *testing.T) {
	t.Parallel()
	refusals := map[int]string{401: "does not accept the token", 403: "forbids writing", 404: "has no bucket"}
	for status, words := range refusals {
		dir, server := t.TempDir(), newFakeInflux(t, status)
		startJob(t, dir, "ponbench run --out r --influx-url "+server.URL).wantExit(t, exitBadInput, words)
		startJob(t, dir, "ponbench sweep --out r --influx-url "+server.URL).wantExit(t, exitBadInput, words)
		if _, err := os.Stat(filepath.Join(dir, "r")); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("%d: a record was begun", status)
		}
	}
}

func TestThePrintedCommandCompletesTheCopy(t *testing.T) {
	t.Parallel()
	const out, bucket = `-it's a "run" $HOME`, `lab; & (one)`
	dir, server := t.TempDir(), newFakeInflux(t, 0)
	line := fmt.Sprintf("ponbench run --duration 10ms --out=%s --influx-bucket %s --influx-url %s",
		shellWord(out), shellWord(bucket), server.URL)
	output := startJob(t, dir, line).wantExit(t, 0, "does not answer", "The record is safe")

	server.recover()
	advice := regexp.MustCompile(`ponbench influx push .*`).FindString(output)
	startJob(t, dir, advice).wantExit(t, 0, "points in bucket")
	r := reopen(t, dir, out)
	if _, to, bytes := server.totals(); to != bucket || bytes == 0 || bytes != r.Summary.Bytes.Delivered {
		t.Errorf("bucket %q has %d bytes, want %d", to, bytes, r.Summary.Bytes.Delivered)
	}
	startJob(t, dir, `grep -rq "$INFLUX_TOKEN" .`).wantExit(t, 1)
}

func TestPushChoosesItsServerWithCare(t *testing.T) {
	t.Parallel()
	dir, server := t.TempDir(), newFakeInflux(t, http.StatusNoContent)
	startJob(t, dir, "ponbench run --duration 10ms --out r --influx-bucket own --influx-url "+server.URL).
		wantExit(t, 0, "Copied")
	before, _, _ := server.totals()
	startJob(t, dir, "ponbench influx push r").
		wantExit(t, exitBadInput, "is not sent to an address read from a record")
	startJob(t, dir, "ponbench influx push r absent --influx-url "+server.URL).
		wantExit(t, exitBadInput, "absent is not a run's folder")
	if after, _, _ := server.totals(); after != before {
		t.Errorf("%d requests were made", after-before)
	}
	startJob(t, dir, "INFLUX_TOKEN= ponbench influx push r r --json").
		wantExit(t, 0, `"bucket": "own"`, `"complete": true`)
	for status, exit := range map[int]int{
		http.StatusBadGateway: exitFailed, http.StatusBadRequest: exitFailed, http.StatusNotFound: exitBadInput,
	} {
		startJob(t, dir, "ponbench influx push r --patience 0 --influx-url "+newFakeInflux(t, status).URL).
			wantExit(t, exit, "r is not wholly copied", strconv.Itoa(status))
	}
}

func TestASweepSendsEachCell(t *testing.T) {
	t.Parallel()
	dir, server := t.TempDir(), newFakeInflux(t, http.StatusNoContent)
	startJob(t, dir, "ponbench sweep --duration 2ms --load 0.2,0.5,0.8 --seeds 2 --out s --influx-url "+server.URL).
		wantExit(t, 0, "cells, as 3 points")
	startJob(t, dir, "ponbench influx push s --influx-url "+server.URL).wantExit(t, 0, "s: 3 points")
	server.mu.Lock()
	defer server.mu.Unlock()
	if len(server.cells) != 3 {
		t.Errorf("the sweep and its push wrote %v, want the same three lines", server.cells)
	}
}

func TestARunTooLargeForItsDiskIsRefused(t *testing.T) {
	t.Parallel()
	// Its record would take some 50 TB.
	startJob(t, t.TempDir(), "ulimit -f 4000; exec ponbench run --duration 604800s --out r").
		wantExit(t, exitBadInput, "the record would take about", "--record summary")
}

// signalledRun starts a run that would go on for long, and signals it once it has a checkpoint.
func signalledRun(t *testing.T, dir string, server *fakeInflux, signal os.Signal) *shellJob {
	t.Helper()
	j := startJob(t, dir, "exec ponbench run --duration 20s --set window=100ms --out r --influx-url "+server.URL)
	for began := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, "r", "checkpoint.json")); err == nil {
			break
		} else if time.Since(began) > time.Minute {
			t.Fatal(err)
		}
	}
	if err := j.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	return j
}

func TestAnInterruptedRunIsFlushed(t *testing.T) {
	t.Parallel()
	dir, server := t.TempDir(), newFakeInflux(t, http.StatusNoContent)
	signalledRun(t, dir, server, os.Interrupt).wantExit(t, exitInterrupted, "Copied")
	s := reopen(t, dir, "r").Summary
	if _, _, bytes := server.totals(); s.State != record.Interrupted || bytes == 0 || bytes != s.Bytes.Delivered {
		t.Errorf("%d bytes are stored of the %s run's %d", bytes, s.State, s.Bytes.Delivered)
	}
}

func TestAKilledRunOpensEverywhere(t *testing.T) {
	t.Parallel()
	dir, server := t.TempDir(), newFakeInflux(t, http.StatusNoContent)
	signalledRun(t, dir, server, syscall.SIGKILL).wantExit(t, -1)
	startJob(t, dir, "ponbench influx push r --influx-url "+server.URL).wantExit(t, 0, "the run is incomplete")
	startJob(t, dir, "ponbench replay r").wantExit(t, 0, "not complete")
	startJob(t, dir, "ponbench report r --out r.html && grep -qi incomplete r.html").wantExit(t, 0)
	r := reopen(t, dir, "r")
	wantRowsUpToCheckpoint(t, r)
	if _, _, bytes := server.totals(); bytes == 0 || bytes < r.Summary.Bytes.Delivered {
		t.Errorf("%d bytes are stored of the checkpoint's %d", bytes, r.Summary.Bytes.Delivered)
	}
}

func TestAFormat1RecordOpensEverywhere(t *testing.T) {
	t.Parallel()
	dir, server := t.TempDir(), newFakeInflux(t, http.StatusNoContent)
	if err := os.CopyFS(filepath.Join(dir, "r"), os.DirFS("../../../testbed/record/testdata/format1")); err != nil {
		t.Fatal(err)
	}
	startJob(t, dir, "ponbench report r --out r.html && ponbench replay r").wantExit(t, 0)
	startJob(t, dir, "ponbench influx push r --bursts --influx-url "+server.URL).wantExit(t, 0)
	if _, _, bytes := server.totals(); bytes != 6064 {
		t.Errorf("%d bytes are stored, want 6064", bytes)
	}
}

// A limit on the size of files makes the kernel cut a write short and fail the next, as a full disk does.
func TestAFullDiskStopsTheRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	startJob(t, dir, "ulimit -f 4000; exec ponbench run --duration 20s --out r").
		wantExit(t, exitFailed, "cannot keep the record", "bursts.csv", "make room")
	r := reopen(t, dir, "r")
	wantRowsUpToCheckpoint(t, r)
	if r.Summary.State != record.Failed || !strings.Contains(r.Ending.Error, "bursts.csv") {
		t.Errorf("the record is %s: %+v", r.Summary.State, r.Ending)
	}
}

func wantRowsUpToCheckpoint(t *testing.T, r *record.Run) {
	t.Helper()
	var bursts int64
	for _, err := range r.Bursts() {
		if err != nil {
			t.Fatal(err)
		}
		bursts++
	}
	if bursts == 0 || bursts < r.Summary.Bursts.Granted {
		t.Errorf("bursts.csv has %d rows, and the summary counts %d", bursts, r.Summary.Bursts.Granted)
	}
}
