package sweep

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/testbed/config"
)

// draftPrefix marks a file that is still being written.
const draftPrefix = ".draft-"

// A folder keeps finished runs. With no dir, it keeps them in memory alone.
//
// Each process appends to a new journal of its own. So shards share a folder
// without locks, even over NFS, and nothing ever follows a torn line.
type folder struct {
	dir      string
	grid     *Grid
	finished map[job]Run
	// journal is nil until there is a run to keep.
	journal *os.File
}

// openFolder begins or resumes a sweep in dir.
func openFolder(dir string, g *Grid) (*folder, error) {
	f := &folder{dir: dir, grid: g, finished: map[job]Run{}}
	if dir == "" {
		return f, nil
	}
	if err := f.claim(); err != nil {
		return nil, config.Invalid(err)
	}
	return f, readJournals(dir, g, f.finished)
}

// claim makes sure that the folder is this grid's.
func (f *folder) claim() error {
	// Listed first: a shard that starts at the same moment writes the grid before all else.
	files, err := os.ReadDir(f.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--out must be a folder: %w", err)
	}
	if !gridFile.In(f.dir) {
		if slices.ContainsFunc(files, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), draftPrefix) }) {
			return fmt.Errorf("%s holds other files, and nothing is overwritten: name a new or empty folder", f.dir)
		}
		if err := f.writeGrid(); err != nil {
			return err
		}
	}
	found, err := readGrid(f.dir)
	if err != nil {
		return err
	}
	if difference := f.grid.differenceFrom(found); difference != "" {
		return fmt.Errorf("%s holds a different sweep (%s), and nothing is overwritten: name another folder", f.dir, difference)
	}
	return os.MkdirAll(filepath.Join(f.dir, journalFolder), 0o777)
}

func (f *folder) writeGrid() error {
	text, err := json.MarshalIndent(f.grid, "", "  ")
	if err := cmp.Or(err, os.MkdirAll(f.dir, 0o777)); err != nil {
		return err
	}
	return f.replace(gridFile.Name, append(text, '\n'))
}

// differenceFrom says how another grid differs, or nothing if their runs may be mixed.
func (g *Grid) differenceFrom(other *Grid) string {
	switch {
	case g.Version != other.Version:
		return fmt.Sprintf("run by ponbench %s, not %s", other.Version, g.Version)
	case g.ID == other.ID:
		return ""
	case !slices.Equal(g.Keys(), other.Keys()):
		return fmt.Sprintf("it varies %v, not %v", other.Keys(), g.Keys())
	case !slices.Equal(g.Seeds, other.Seeds):
		return "it has other seeds"
	}
	for i, a := range g.Axes {
		if i < len(other.Axes) && !slices.EqualFunc(a.Points, other.Axes[i].Points, slices.Equal) {
			return "it has other values of " + a.Keys[0]
		}
	}
	return "a setting, the calibration or the trace differs; see its " + gridFile.Name
}

func (f *folder) holds(j job) bool {
	_, done := f.finished[j]
	return done
}

// keep returns once the run is on the disk.
func (f *folder) keep(j job, r Run) error {
	if err := f.add(j, r); err != nil || f.journal == nil {
		return err
	}
	return cannotWrite(f.journal.Sync())
}

// add is keep without the wait. The run is on the disk after close.
func (f *folder) add(j job, r Run) (err error) {
	f.finished[j] = r
	if f.dir == "" {
		return nil
	}
	if f.journal == nil {
		name := time.Now().UTC().Format("20060102-150405-") + strings.ToLower(rand.Text()[:8]) + journalSuffix
		f.journal, err = os.OpenFile(filepath.Join(f.dir, journalFolder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return cannotWrite(err)
		}
	}
	if err := json.NewEncoder(f.journal).Encode(entry{f.grid.ID, j.cell, r}); err != nil {
		_ = f.journal.Close() // its last line may be torn, and must stay the last
		return cannotWrite(err)
	}
	return nil
}

// close returns all that the folder now holds, the runs of other shards included.
func (f *folder) close() (*Result, error) {
	var err error
	if f.journal != nil {
		if err = cmp.Or(f.journal.Sync(), f.journal.Close()); errors.Is(err, os.ErrClosed) {
			err = nil // add has said why
		}
	}
	if f.dir == "" || err != nil {
		return sumUp(f.grid, f.finished), cannotWrite(err)
	}
	finished := map[job]Run{}
	err = readJournals(f.dir, f.grid, finished)
	return sumUp(f.grid, finished), err
}

// replace writes a file so that a crash, or another shard, finds it whole or not at all.
func (f *folder) replace(name string, text []byte) error {
	draft := filepath.Join(f.dir, draftPrefix+rand.Text())
	file, err := os.Create(draft)
	if err != nil {
		return cannotWrite(err)
	}
	_, err = file.Write(text)
	if err = cmp.Or(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(draft, filepath.Join(f.dir, name))
	}
	if err != nil {
		_ = os.Remove(draft) // the first fault is the one to report
	}
	return cannotWrite(err)
}

func cannotWrite(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the sweep: %w", err)
}
