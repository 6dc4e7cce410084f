// Package recorder writes a run's folder as the run goes. Package record reads it.
package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/trace"
)

const (
	// batchRows is how many rows are handed over at once.
	batchRows = 8192
	// backlog is how many batches may wait for the disk before the run does.
	// In real time there are two a second.
	backlog = 32
	// longestHold is how long rows wait for a checkpoint to make them durable.
	// Checkpoints fall between windows, and a window may be long.
	longestHold = 800 * time.Millisecond
)

// A batch is rows on their way to the writing goroutine.
type batch struct {
	rows       int
	bursts     []record.Burst
	reports    []record.Report
	edges      []drivers.Edge
	arrivals   []trace.Packet
	windows    []record.Window
	segments   []record.Segment
	checkpoint *record.Summary
	// durable has the tables synced after this batch.
	durable bool
}

// Recorder takes rows from one goroutine, and formats and writes them on
// another, so that the disk holds up no deadline. A nil Recorder keeps nothing.
type Recorder struct {
	folder    *folder
	perBurst  bool
	batch     *batch
	full      chan *batch
	spare     chan *batch
	written   chan struct{}
	lastError atomic.Pointer[error]
	// overdue is set by hold, when nothing has been made durable for longestHold.
	overdue atomic.Bool
	hold    *time.Timer
}

// Vacant returns a config.ErrInvalid unless dir is missing or empty.
func Vacant(dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, os.ErrNotExist) || err == nil && len(entries) == 0:
		return nil
	case err != nil:
		return config.Invalid(fmt.Errorf("--out must be a folder: %w", err))
	}
	holds := "other files"
	if _, err := os.Stat(filepath.Join(dir, manifestFile)); err == nil {
		holds = "a run"
	}
	return config.Invalid(fmt.Errorf("--out %s already holds %s, and nothing is overwritten: "+
		"name a new or empty folder", dir, holds))
}

// Create starts a record in a vacant folder.
func Create(dir string, m *record.Manifest) (*Recorder, error) { return create(realDisk, dir, m) }

func create(d disk, dir string, m *record.Manifest) (*Recorder, error) {
	f, err := createFolder(d, dir, m)
	if err != nil {
		return nil, err
	}
	r := &Recorder{
		folder: f, perBurst: m.Config.Record == config.RecordBursts, batch: new(batch),
		full: make(chan *batch, backlog), spare: make(chan *batch, backlog+2), written: make(chan struct{}),
	}
	r.hold = time.AfterFunc(longestHold, func() { r.overdue.Store(true) })
	go r.write()
	return r, nil
}

// Manifest replaces the manifest of a run that goes on, and waits for the disk.
func (r *Recorder) Manifest(m *record.Manifest) error {
	if r == nil {
		return nil
	}
	if err := r.folder.replace(manifestFile, m); err != nil {
		return err
	}
	return r.folder.reserve(manifestFile)
}

// PerBurst reports whether bursts, reports, edges and arrivals are kept.
func (r *Recorder) PerBurst() bool { return r != nil && r.perBurst }

// Burst adds a row to bursts.csv.
func (r *Recorder) Burst(b *record.Burst) {
	if r.PerBurst() {
		add(r, &r.batch.bursts, *b)
	}
}

// Report adds a row to reports.csv.
func (r *Recorder) Report(p record.Report) {
	if r.PerBurst() {
		add(r, &r.batch.reports, p)
	}
}

// Edge adds a row to edges.csv.
func (r *Recorder) Edge(e drivers.Edge) {
	if r.PerBurst() {
		add(r, &r.batch.edges, e)
	}
}

// Arrival adds a row to arrivals.csv, which only the run of a trace file has.
func (r *Recorder) Arrival(p trace.Packet) {
	if r.PerBurst() && r.folder.arrivals != nil {
		add(r, &r.batch.arrivals, p)
	}
}

// Window adds a row to windows.csv.
func (r *Recorder) Window(w record.Window) {
	if r != nil {
		add(r, &r.batch.windows, w)
	}
}

// Segment adds a row to segments.csv.
func (r *Recorder) Segment(s record.Segment) {
	if r != nil {
		add(r, &r.batch.segments, s)
	}
}

// Checkpoint has the rows so far made durable, with their summary. It does not wait.
func (r *Recorder) Checkpoint(s *record.Summary) {
	if r != nil {
		r.batch.checkpoint, r.batch.durable = s, true
		r.handOver()
	}
}

// Err returns the first failure to write, after which rows are discarded.
func (r *Recorder) Err() error {
	if r == nil {
		return nil
	}
	if err := r.lastError.Load(); err != nil {
		return *err
	}
	return nil
}

// Close writes the remaining rows, the summary and the manifest. If rows were
// lost, the manifest says so and the last checkpoint stands for the summary.
func (r *Recorder) Close(m *record.Manifest, s *record.Summary) error {
	if r == nil {
		return nil
	}
	r.handOver()
	r.hold.Stop()
	close(r.full)
	<-r.written
	err := cmp.Or(r.Err(), r.folder.close())
	if err == nil {
		err = r.folder.conclude(s)
	}
	if err != nil {
		m.Ending.State, m.Ending.Error = record.Failed, cmp.Or(m.Ending.Error, err.Error())
	}
	return cmp.Or(err, r.folder.replace(manifestFile, m))
}

func add[T any](r *Recorder, rows *[]T, row T) {
	*rows = append(*rows, row)
	r.batch.durable = r.overdue.Load()
	r.batch.rows++
	if r.batch.rows == batchRows || r.batch.durable {
		r.handOver()
	}
}

func (r *Recorder) handOver() {
	if r.batch.durable {
		r.overdue.Store(false)
		r.hold.Reset(longestHold)
	}
	r.full <- r.batch
	select {
	case r.batch = <-r.spare:
	default:
		r.batch = new(batch)
	}
}

func (r *Recorder) write() {
	defer rig.Rescue()
	defer close(r.written)
	for b := range r.full {
		if r.Err() == nil {
			if err := r.folder.write(b); err != nil {
				r.lastError.Store(&err)
			}
		}
		*b = batch{
			bursts: b.bursts[:0], reports: b.reports[:0], edges: b.edges[:0],
			arrivals: b.arrivals[:0], windows: b.windows[:0], segments: b.segments[:0],
		}
		r.spare <- b
	}
}
