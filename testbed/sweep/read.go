package sweep

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/jsonfile"
)

var gridFile = jsonfile.Index{Name: "grid.json", Of: "sweep", Format: 1}

const (
	journalFolder = "journal"
	journalSuffix = ".jsonl"
	// journalTime is how a journal's name begins: with when it was created.
	journalTime = "20060102-150405-"
)

// An entry is a line of a journal.
type entry struct {
	Grid string `json:"grid"`
	Cell int    `json:"cell"`
	Run
	Ended time.Time `json:"ended"`
}

func (e *entry) job() job { return job{e.Cell, e.Seed} }

// Open reads a sweep's folder, whether the sweep is complete, still going, or
// was killed. Every error is a config.ErrInvalid.
func Open(dir string) (*Result, error) {
	g, finished, err := gather([]string{dir})
	if err != nil {
		return nil, err
	}
	return sumUp(g, finished), nil
}

// gather reads folders that must all hold one grid.
func gather(dirs []string) (*Grid, map[job]entry, error) {
	var first *Grid
	finished := map[job]entry{}
	for _, dir := range dirs {
		g, err := readGrid(dir)
		if err != nil {
			return nil, nil, err
		}
		first = cmp.Or(first, g)
		if err := first.checkSame(g); err != nil {
			return nil, nil, config.Invalid(fmt.Errorf(
				"%s holds a different sweep from %s (%w): merge the shards of one command", dir, dirs[0], err))
		}
		if err := readJournals(dir, g, finished); err != nil {
			return nil, nil, err
		}
	}
	return first, finished, nil
}

func readGrid(dir string) (*Grid, error) {
	var g Grid
	if err := gridFile.Read(dir, &g); err != nil {
		return nil, config.Invalid(err)
	}
	if err := g.check(); err != nil {
		return nil, config.Invalid(fmt.Errorf("%s: %w", filepath.Join(dir, gridFile.Name), err))
	}
	g.Config.AcceptRecorded()
	return &g, nil
}

// readJournals adds a folder's runs to those finished. Of a run that was done
// twice, the one in the older journal counts.
func readJournals(dir string, g *Grid, finished map[job]entry) error {
	dir = filepath.Join(dir, journalFolder)
	files, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return config.Invalid(err)
	}
	for _, f := range files {
		if filepath.Ext(f.Name()) != journalSuffix || f.Name()[0] == '.' {
			continue
		}
		if err := readJournal(filepath.Join(dir, f.Name()), g, finished); err != nil {
			return config.Invalid(err)
		}
	}
	return nil
}

func readJournal(path string, g *Grid, finished map[job]entry) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if !bytes.HasSuffix(line, []byte("\n")) {
			break // torn by a kill, or still being written
		}
		var e entry
		if json.Unmarshal(line, &e) != nil || e.Grid != g.ID {
			return fmt.Errorf("%s:%d: this is not a run of grid %s: remove the line, and run the sweep again",
				path, number, g.ID)
		}
		if e.Ended.IsZero() {
			e.Ended = journalCreated(path)
		}
		if _, done := finished[e.job()]; !done {
			finished[e.job()] = e
		}
	}
	return nil
}

// journalCreated is the best time there is for a run whose line has none.
func journalCreated(path string) time.Time {
	name := filepath.Base(path)
	created, err := time.Parse(journalTime, name[:min(len(name), len(journalTime))])
	if err != nil {
		return time.Unix(0, 0).UTC()
	}
	return created
}
