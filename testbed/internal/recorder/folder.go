package recorder

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

const (
	manifestFile   = "manifest.json"
	summaryFile    = "summary.json"
	checkpointFile = "checkpoint.json"

	// endingRoom is how many bytes a run's ending may add to its manifest.
	endingRoom = 2048
)

// folder is a record's open files. A table that is not kept is nil.
type folder struct {
	dir                                                 string
	disk                                                disk
	windows, segments, bursts, reports, edges, arrivals file
	// These format a row with the columns that this record has.
	burstRow   func(row, *record.Burst) row
	reportRow  func(row, *record.Report) row
	arrivalRow func(row, *trace.Packet) row
	// open holds the tables that are kept, by name.
	open map[string]file
	text row
}

func createFolder(d disk, dir string, m *record.Manifest) (*folder, error) {
	if err := Vacant(dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, config.Invalid(fmt.Errorf("--out: %w", err))
	}
	f := &folder{dir: dir, disk: d, open: make(map[string]file)}
	// The manifest goes last: once it is there, so is every table's header.
	err := f.createTables(m)
	if err == nil {
		err = f.replace(manifestFile, m)
	}
	if err != nil {
		f.discard()
		return nil, err
	}
	// The folder's own name must survive too. Its parent may not be readable, which is no reason to stop.
	_ = f.disk.syncDir(filepath.Dir(filepath.Clean(dir)))
	return f, nil
}

func (f *folder) createTables(m *record.Manifest) error {
	c := &m.Config
	bursts := burstsHeader
	f.burstRow = row.burst
	if m.Sequenced {
		bursts += movesHeader
		f.burstRow = row.movedBurst
	}
	arrivals := arrivalsHeader
	f.arrivalRow = row.arrival
	f.reportRow = row.report
	if len(c.Classes) > 0 {
		arrivals += classHeader
		f.arrivalRow = row.classedArrival
		f.reportRow = reportWith(len(c.Classes))
	}
	perBurst := c.Record == config.RecordBursts
	for _, t := range []struct {
		file         *file
		name, header string
		kept         bool
	}{
		{&f.windows, "windows.csv", windowsHeader, true},
		{&f.segments, "segments.csv", segmentsHeader, m.Sequenced},
		{&f.bursts, "bursts.csv", bursts, perBurst},
		{&f.reports, "reports.csv", reportsHeader + classesHeader(len(c.Classes)), perBurst},
		{&f.edges, "edges.csv", edgesHeader, perBurst},
		{&f.arrivals, "arrivals.csv", arrivals, perBurst && c.Trace.File != ""},
	} {
		if !t.kept {
			continue
		}
		// Exclusive, so that of two runs that race for one folder only one goes on.
		table, err := f.disk(filepath.Join(f.dir, t.name), os.O_WRONLY|os.O_CREATE|os.O_EXCL)
		if err == nil {
			*t.file = table
			f.open[t.name] = table
			_, err = io.WriteString(table, t.header+"\n")
		}
		if err != nil {
			return cannotWrite(err)
		}
	}
	return f.sync()
}

// discard removes the tables of a record that could not be begun, so that the
// same command can be given again. The fault that led here is the one to report.
func (f *folder) discard() {
	for name, table := range f.open {
		_ = table.Close()
		_ = os.Remove(filepath.Join(f.dir, name))
	}
}

// write appends a batch. What explains a burst goes first, so that a kill or a
// full disk leaves no burst without its report and edges, and no window without
// its bursts.
func (f *folder) write(b *batch) error {
	err := cmp.Or(
		appendRows(f, f.arrivals, b.arrivals, f.arrivalRow),
		appendRows(f, f.reports, b.reports, f.reportRow),
		appendRows(f, f.edges, b.edges, row.edge),
	)
	if err == nil {
		err = appendRows(f, f.bursts, b.bursts, f.burstRow)
	}
	if err == nil {
		err = cmp.Or(
			appendRows(f, f.segments, b.segments, row.segment),
			appendRows(f, f.windows, b.windows, row.window),
		)
	}
	if err != nil || !b.durable {
		return cannotWrite(err)
	}
	if err := f.sync(); err != nil || b.checkpoint == nil {
		return err
	}
	return f.replace(checkpointFile, b.checkpoint)
}

func appendRows[T any](f *folder, table file, rows []T, format func(row, *T) row) error {
	if len(rows) == 0 {
		return nil
	}
	f.text = f.text[:0]
	for i := range rows {
		f.text = format(f.text, &rows[i]).end()
	}
	_, err := table.Write(f.text)
	return err
}

func (f *folder) sync() error {
	for _, table := range f.open {
		if err := table.Sync(); err != nil {
			return cannotWrite(err)
		}
	}
	return nil
}

func (f *folder) close() error {
	err := f.sync()
	for _, table := range f.open {
		err = cmp.Or(err, cannotWrite(table.Close()))
	}
	return err
}

// conclude puts the final summary in place of the checkpoint.
func (f *folder) conclude(s *record.Summary) error {
	if err := f.replace(summaryFile, s); err != nil {
		return err
	}
	if err := os.Remove(filepath.Join(f.dir, checkpointFile)); !errors.Is(err, os.ErrNotExist) {
		return cannotWrite(err)
	}
	return nil
}

// replace writes a JSON file so that a crash leaves the old one or the new one, whole.
func (f *folder) replace(name string, value any) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return cannotWrite(err)
	}
	draft, err := f.draft(name, append(text, '\n'))
	if err == nil {
		err = rename(draft, filepath.Join(f.dir, name))
	}
	if err == nil {
		err = f.disk.syncDir(f.dir)
	}
	return cannotWrite(err)
}

// reserve holds room for a file's next version, in its draft. That way a run
// that has filled the disk can still say so in its manifest.
func (f *folder) reserve(name string) error {
	info, err := os.Stat(filepath.Join(f.dir, name))
	if err == nil {
		_, err = f.draft(name, make([]byte, info.Size()+endingRoom))
	}
	return cannotWrite(err)
}

// draft makes text durable under a hidden name, or leaves nothing.
func (f *folder) draft(name string, text []byte) (path string, err error) {
	path = filepath.Join(f.dir, "."+name)
	draft, err := f.disk(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return "", err
	}
	_, err = draft.Write(text)
	if err = cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		return "", cmp.Or(err, os.Remove(path))
	}
	return path, nil
}
