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

func isDraft(file fs.DirEntry) bool { return strings.HasPrefix(file.Name(), draftPrefix) }

// A folder keeps finished runs. With no dir, it keeps them in memory alone.
//
// Each process appends to a new journal of its own. So shards share a folder
// without locks, even over NFS, and nothing ever follows a torn line.
type folder struct {
	dir      string
	grid     *Grid
	finished map[job]entry
	// journal is nil until there is a run to keep.
	journal *os.File
}

// openFolder begins or resumes a sweep in dir.
func openFolder(dir string, g *Grid) (*folder, error) {
	f := &folder{dir: dir, grid: g, finished: map[job]entry{}}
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
		if len(slices.DeleteFunc(files, isDraft)) > 0 {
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
	if err := f.grid.checkSame(found); err != nil {
		return fmt.Errorf("%s holds a different sweep (%w), and nothing is overwritten: name another folder",
			f.dir, err)
	}
	return os.MkdirAll(filepath.Join(f.dir, journalFolder), 0o777)
}

func (f *folder) writeGrid() error {
	text, err := json.MarshalIndent(f.grid, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	return f.replace(gridFile.Name, append(text, '\n'))
}

func (f *folder) holds(j job) bool {
	_, done := f.finished[j]
	return done
}

// keep returns once the run is on the disk.
func (f *folder) keep(e entry) error {
	if err := f.add(e); err != nil {
		return err
	}
	if f.journal == nil {
		return nil
	}
	return cannotWrite(f.journal.Sync())
}

// add is keep without the wait. The run is on the disk after close.
func (f *folder) add(e entry) error {
	f.finished[e.job()] = e
	if f.dir == "" {
		return nil
	}
	if f.journal == nil {
		name := time.Now().UTC().Format(journalTime) + strings.ToLower(rand.Text()[:8]) + journalSuffix
		journal, err := os.OpenFile(filepath.Join(f.dir, journalFolder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return cannotWrite(err)
		}
		f.journal = journal
	}
	if err := json.NewEncoder(f.journal).Encode(e); err != nil {
		_ = f.journal.Close() // its last line may be torn, and must stay the last
		return cannotWrite(err)
	}
	return nil
}

// close returns all that the folder now holds, the runs of other shards included.
func (f *folder) close() (*Result, error) {
	err := f.closeJournal()
	if f.dir == "" || err != nil {
		return sumUp(f.grid, f.finished), err
	}
	finished := map[job]entry{}
	err = readJournals(f.dir, f.grid, finished)
	return sumUp(f.grid, finished), err
}

func (f *folder) closeJournal() error {
	if f.journal == nil {
		return nil
	}
	err := cmp.Or(f.journal.Sync(), f.journal.Close())
	if errors.Is(err, os.ErrClosed) {
		return nil // add has said why
	}
	return cannotWrite(err)
}

// replace writes a file so that a crash, or another shard, finds it whole or not at all.
func (f *folder) replace(name string, text []byte) error {
	draft := filepath.Join(f.dir, draftPrefix+rand.Text())
	file, err := os.Create(draft)
	if err != nil {
		return cannotWrite(err)
	}
	_, err = file.Write(text)
	err = cmp.Or(err, file.Sync(), file.Close())
	if err == nil {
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
