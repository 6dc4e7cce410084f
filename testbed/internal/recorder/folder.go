package recorder

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

const (
	manifestFile   = "manifest.json"
	summaryFile    = "summary.json"
	checkpointFile = "checkpoint.json"
)

// folder is a record's open files. A table that is not kept is nil.
type folder struct {
	dir                                       string
	windows, bursts, reports, edges, arrivals *os.File
	open                                      []*os.File
	text                                      row
}

func createFolder(dir string, m *record.Manifest) (*folder, error) {
	if err := Vacant(dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, config.Invalid(fmt.Errorf("--out: %w", err))
	}
	f := &folder{dir: dir}
	perBurst := m.Config.Record == config.RecordBursts
	for _, t := range []struct {
		file         **os.File
		name, header string
		kept         bool
	}{
		{&f.windows, "windows.csv", windowsHeader, true},
		{&f.bursts, "bursts.csv", burstsHeader, perBurst},
		{&f.reports, "reports.csv", reportsHeader, perBurst},
		{&f.edges, "edges.csv", edgesHeader, perBurst},
		{&f.arrivals, "arrivals.csv", arrivalsHeader, perBurst && m.Config.Trace.File != ""},
	} {
		if !t.kept {
			continue
		}
		// Exclusive, so that of two runs that race for one folder only one goes on.
		file, err := os.OpenFile(filepath.Join(dir, t.name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			*t.file, f.open = file, append(f.open, file)
			_, err = file.WriteString(t.header + "\n")
		}
		if err != nil {
			return nil, cmp.Or(cannotWrite(err), f.close())
		}
	}
	if err := f.replace(manifestFile, m); err != nil {
		return nil, cmp.Or(err, f.close())
	}
	return f, nil
}

// write appends a batch. What explains a burst goes first, so that a kill
// between two files leaves no burst without its report and edges.
func (f *folder) write(b *batch) error {
	err := cmp.Or(
		appendRows(f, f.arrivals, b.arrivals, row.arrival),
		appendRows(f, f.reports, b.reports, row.report),
		appendRows(f, f.edges, b.edges, row.edge),
	)
	if err == nil {
		err = cmp.Or(appendRows(f, f.bursts, b.bursts, row.burst), appendRows(f, f.windows, b.windows, row.window))
	}
	if err != nil || b.checkpoint == nil {
		return cannotWrite(err)
	}
	if err := f.sync(); err != nil {
		return err
	}
	return f.replace(checkpointFile, b.checkpoint)
}

func appendRows[T any](f *folder, file *os.File, rows []T, format func(row, *T) row) error {
	if len(rows) == 0 {
		return nil
	}
	f.text = f.text[:0]
	for i := range rows {
		f.text = format(f.text, &rows[i]).end()
	}
	_, err := file.Write(f.text)
	return err
}

func (f *folder) sync() error {
	for _, file := range f.open {
		if err := file.Sync(); err != nil {
			return cannotWrite(err)
		}
	}
	return nil
}

func (f *folder) close() error {
	err := f.sync()
	for _, file := range f.open {
		err = cmp.Or(err, cannotWrite(file.Close()))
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
	draft := filepath.Join(f.dir, "."+name)
	file, err := os.Create(draft)
	if err != nil {
		return cannotWrite(err)
	}
	_, err = file.Write(append(text, '\n'))
	if err := cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return cmp.Or(cannotWrite(err), os.Remove(draft))
	}
	return cannotWrite(os.Rename(draft, filepath.Join(f.dir, name)))
}

func cannotWrite(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the record: %w", err)
}
