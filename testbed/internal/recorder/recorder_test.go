package recorder

import (
	"cmp"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
	"github.com/ponbench/ponbench/testbed/verdict"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newManifest(t testing.TB) *record.Manifest {
	t.Helper()
	c, err := config.Load("")
	must(t, err)
	c.Trace.File = "trace.csv"
	return &record.Manifest{Format: record.Format, ID: "test", Config: c, Ending: record.Ending{State: record.Running}}
}

func complete(r *Recorder, m *record.Manifest) error {
	m.Ending.State = record.Complete
	return r.Close(m, &record.Summary{State: record.Complete})
}

func rowsOf[T any](t *testing.T, table iter.Seq2[T, error]) (rows []T) {
	t.Helper()
	for row, err := range table {
		must(t, err)
		rows = append(rows, row)
	}
	return rows
}

func wantRows[T comparable](t *testing.T, table iter.Seq2[T, error], want ...T) {
	t.Helper()
	if got := rowsOf(t, table); !slices.Equal(got, want) {
		t.Errorf("read %+v, want %+v", got, want)
	}
}

func open(t *testing.T, dir string) *record.Run {
	t.Helper()
	r, err := record.Open(dir)
	must(t, err)
	return r
}

func names(t *testing.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return strings.Join(names, " ")
}

// A spy is the real disk, with a say in each write and word of each sync.
type spy struct {
	// write returns how many of n bytes may be written.
	write func(n int) int
	sync  func(name string) error
}

type spiedFile struct {
	file
	spy  spy
	name string
}

func (s spy) open(path string, flag int) (file, error) {
	f, err := realDisk(path, flag)
	return spiedFile{f, s, filepath.Base(path)}, err
}

func (f spiedFile) Write(p []byte) (int, error) {
	room := len(p)
	if f.spy.write != nil {
		room = f.spy.write(len(p))
	}
	n, err := f.file.Write(p[:room])
	if err == nil && n < len(p) {
		err = syscall.ENOSPC
	}
	return n, err
}

func (f spiedFile) Sync() error {
	if f.spy.sync == nil {
		return nil
	}
	return f.spy.sync(f.name)
}

func TestRowsComeBackAsWritten(t *testing.T) {
	dir, m := t.TempDir(), newManifest(t)
	r, err := Create(dir, m)
	must(t, err)
	// No two cells are alike, so that a swap shows.
	seen := record.Burst{
		ONU: 9, Group: 1, Receiver: 2, Bytes: 3, Requested: 4, RTT: 5, Start: 6, End: 1 << 60, SeenStart: 7, SeenEnd: 8,
		Verdict: verdict.Clipped, Modelled: true, Steered: -10, Delay: 11,
		Slack: record.ActionSlack{Steer: -12, On: 13, Off: 14, Reset: 15},
	}
	unseen := record.Burst{SeenStart: record.Absent, SeenEnd: record.Absent, Verdict: verdict.Missing,
		Slack: record.ActionSlack{Reset: record.Absent}}
	window := record.Window{
		Start: 1, End: 2, Receiver: 3, Bytes: 4, LostBytes: 5, Actions: 6, MinSlack: -7, MeanSlack: 8,
		Bursts: verdict.Counts{Granted: 75, Delivered: 10, GroupCollision: 11, ReceiverCollision: 12,
			Clipped: 13, Missing: 14, Late: 15, Stray: 16},
	}
	report := record.Report{At: 1, ONU: 2, RTT: 3, Queued: 4, Fitting: 5}
	edge, packet := drivers.Edge{At: 1, Receiver: 2, Rising: true}, trace.Packet{At: 1, ONU: 2, Size: 3}
	r.Burst(&seen)
	r.Checkpoint(&record.Summary{State: record.Running})
	r.Burst(&unseen)
	r.Window(window)
	r.Report(report)
	r.Edge(edge)
	r.Arrival(packet)
	must(t, complete(r, m))

	run := open(t, dir)
	wantRows(t, run.Bursts(), seen, unseen)
	wantRows(t, run.Windows(), window)
	wantRows(t, run.Reports(), report)
	wantRows(t, run.Edges(), edge)
	wantRows(t, run.Arrivals(), packet)
	if got, want := names(t, dir), "arrivals.csv bursts.csv edges.csv manifest.json "+
		"reports.csv summary.json windows.csv"; got != want {
		t.Errorf("the folder holds %s, want %s", got, want)
	}
	if _, err := Create(dir, m); !errors.Is(err, config.ErrInvalid) ||
		!strings.Contains(err.Error(), "already holds a run") {
		t.Errorf("a second record in the folder: %v", err)
	}
}

// After a power loss, a JSON file must not vouch for rows that never reached the disk.
func TestOrderOfSyncs(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot sync a folder")
	}
	dir, m := filepath.Join(t.TempDir(), "parent", "run"), newManifest(t)
	m.Config.Record = config.RecordSummary
	var syncs []string
	r, err := create(spy{sync: func(name string) error {
		// A folder is synced for the sake of the rename before it.
		if name == "run" && strings.HasPrefix(names(t, dir), ".") {
			t.Errorf("the folder is synced while it holds %s", names(t, dir))
		}
		syncs = append(syncs, name)
		return nil
	}}.open, dir, m)
	must(t, err)
	r.Checkpoint(&record.Summary{})
	must(t, complete(r, m))
	want := "windows.csv .manifest.json run parent " + "windows.csv .checkpoint.json run " +
		"windows.csv .summary.json run .manifest.json run"
	if got := strings.Join(syncs, " "); got != want {
		t.Errorf("synced %s\nwant   %s", got, want)
	}
}

// The disk fills at every stage in turn: in a header, a manifest, a row, a checkpoint and the summary.
func TestFullDisk(t *testing.T) {
	var neverBegun, cutShort int
	for size := 0; ; size += 197 {
		dir, m := t.TempDir(), newManifest(t)
		r, err := create(spy{write: func(n int) int { return min(n, size-used(t, dir)) }}.open, dir, m)
		var begun bool
		if err == nil {
			err = r.Manifest(m)
			begun = err == nil
			err = cmp.Or(err, writeBursts(r, m))
		}
		if err == nil {
			break
		}
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "make room") {
			t.Fatalf("with %d bytes: %v", size, err)
		}
		if r == nil {
			neverBegun++
			must(t, Vacant(dir))
			continue
		}
		run := open(t, dir)
		if wantWhatFitted(t, run); begun {
			cutShort++
			if run.Summary.State != record.Failed || !strings.Contains(run.Ending.Error, "no space") {
				t.Errorf("with %d bytes the record is %s: %+v", size, run.Summary.State, run.Ending)
			}
		}
	}
	if neverBegun == 0 || cutShort == 0 {
		t.Errorf("%d records were never begun and %d cut short, want some of each", neverBegun, cutShort)
	}
}

// used returns the size of a folder's files. The writing goroutine calls it too.
func used(t *testing.T, dir string) (size int) {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		text, readErr := os.ReadFile(filepath.Join(dir, e.Name()))
		size, err = size+len(text), cmp.Or(err, readErr)
	}
	if err != nil {
		t.Error(err)
	}
	return size
}

const burstsWritten = 60

func writeBursts(r *Recorder, m *record.Manifest) error {
	for i := range int64(burstsWritten) {
		if i%20 == 19 {
			r.Checkpoint(&record.Summary{State: record.Running, Bursts: verdict.Counts{Granted: i}})
		}
		r.Report(record.Report{At: drivers.Time(i)})
		r.Burst(&record.Burst{Start: drivers.Time(i)})
	}
	return complete(r, m)
}

func wantWhatFitted(t *testing.T, run *record.Run) {
	t.Helper()
	bursts, reports := rowsOf(t, run.Bursts()), rowsOf(t, run.Reports())
	for i, b := range bursts {
		if b.Start != drivers.Time(i) {
			t.Fatalf("row %d is burst %d", i, b.Start)
		}
	}
	if n := int64(len(bursts)); len(reports) < len(bursts) || n < run.Summary.Bursts.Granted ||
		n < burstsWritten && run.Summary.State == record.Complete {
		t.Errorf("%d bursts and %d reports, under a %s summary of %d", n, len(reports),
			run.Summary.State, run.Summary.Bursts.Granted)
	}
}

func TestFailedSyncStopsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, m := t.TempDir(), newManifest(t)
		var broken atomic.Bool
		r, err := create(spy{sync: func(name string) error {
			if broken.Load() && name == "bursts.csv" {
				return syscall.EIO
			}
			return nil
		}}.open, dir, m)
		must(t, err)
		broken.Store(true)
		r.Checkpoint(&record.Summary{State: record.Running})
		synctest.Wait()
		if !errors.Is(r.Err(), syscall.EIO) || !errors.Is(complete(r, m), syscall.EIO) {
			t.Errorf("Err = %v", r.Err())
		}
		if run := open(t, dir); run.Summary.State != record.Failed ||
			!strings.Contains(run.Ending.Error, "cannot keep the record") {
			t.Errorf("the record is %s: %+v", run.Summary.State, run.Ending)
		}
	})
}

func TestRowsDoNotWaitForACheckpoint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, m := t.TempDir(), newManifest(t)
		var synced atomic.Int64
		r, err := create(spy{sync: func(name string) error {
			if name == "edges.csv" {
				text, err := os.ReadFile(filepath.Join(dir, name))
				synced.Store(int64(strings.Count(string(text), "\n") - 1))
				return err
			}
			return nil
		}}.open, dir, m)
		must(t, err)
		for written := range int64(50) {
			if behind := written - synced.Load(); behind > 10 {
				t.Errorf("%d rows, more than a second's, are not durable", behind)
			}
			r.Edge(drivers.Edge{})
			time.Sleep(100 * time.Millisecond)
		}
		must(t, complete(r, m))
	})
}

func TestStalledDiskBoundsTheBacklog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, m := t.TempDir(), newManifest(t)
		var stalled atomic.Bool
		resume := make(chan struct{})
		r, err := create(spy{write: func(n int) int {
			if stalled.Load() {
				<-resume
			}
			return n
		}}.open, dir, m)
		must(t, err)
		stalled.Store(true)
		const rows = (backlog + 5) * batchRows
		var taken atomic.Int64
		go func() {
			for range rows {
				taken.Add(1)
				r.Edge(drivers.Edge{})
			}
		}()
		synctest.Wait()
		// One batch is being written, and one waits for its place.
		if got, want := taken.Load(), int64((backlog+2)*batchRows); got != want {
			t.Errorf("%d rows are held, want %d", got, want)
		}
		close(resume)
		synctest.Wait()
		must(t, complete(r, m))
		if got := len(rowsOf(t, open(t, dir).Edges())); got != rows {
			t.Errorf("%d rows of %d were kept", got, rows)
		}
	})
}

func BenchmarkBurst(b *testing.B) {
	m := newManifest(b)
	r, err := create(realDisk, b.TempDir(), m)
	must(b, err)
	burst := record.Burst{Bytes: 15_000, Requested: drivers.Second, RTT: 150 * drivers.Microsecond,
		Start: drivers.Second, End: drivers.Second}
	for b.Loop() {
		r.Burst(&burst)
	}
	must(b, complete(r, m))
}
