// Package report shows runs, sweeps, replays and calibrations as one HTML page
// that needs no network, and as figures for a paper. docs/report.md describes both.
//
// Path checks where a page may go, Open reads the inputs, and Save writes it.
package report

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// Span is the protocol time that timelines cover. A To of zero is the run's end.
type Span struct{ From, To drivers.Time }

func (s Span) end() drivers.Time {
	if s.To == 0 {
		return drivers.Never
	}
	return s.To
}

// Report is a page that is ready to be saved.
type Report struct {
	span Span
	// limit is how many bursts all timelines together may hold.
	limit int

	titles   []string
	cards    []card
	sections []section

	timelines []*timeline
	// view is where the timelines open.
	view Span
}

// Open reads inputs of any kinds, which it tells apart by what they hold: the
// folders of runs, sweeps and replays, and calibration profiles. All runs among
// them are compared. A fault in an input is a config.ErrInvalid.
func Open(ctx context.Context, inputs []string, span Span) (*Report, error) {
	if span.From < 0 || span.end() <= span.From {
		return nil, config.Invalid(fmt.Errorf("--from %v and --to %v leave no time: give 0 <= from < to", span.From, span.To))
	}
	r := &Report{span: span, limit: maxBursts}
	if err := r.read(ctx, inputs); err != nil {
		return nil, err
	}
	return r, nil
}

// gathered holds the inputs that share sections with others of their kind.
type gathered struct {
	runs     []*run
	profiles []*calibrations.Profile
}

func (r *Report) read(ctx context.Context, inputs []string) error {
	var g gathered
	for _, path := range inputs {
		if err := r.readInput(path, &g); err != nil {
			return err
		}
	}
	if err := r.addRuns(ctx, g.runs); err != nil {
		return err
	}
	if err := r.addProfiles(g.profiles, g.runs); err != nil {
		return err
	}
	if len(g.runs) > 0 {
		r.sections = append(r.sections, configuration(g.runs))
	}
	uses := map[string]int{}
	for i, s := range r.sections {
		if uses[s.Title]++; uses[s.Title] > 1 {
			r.sections[i].Title += " " + strconv.Itoa(uses[s.Title])
		}
	}
	return nil
}

func (r *Report) readInput(path string, g *gathered) error {
	switch {
	// The replay of a trace under one scheduler is a run's folder too.
	case holds(path, "replay.json"):
		runs, err := r.addReplay(path)
		g.runs = append(g.runs, runs...)
		return err
	case holds(path, "grid.json"):
		return r.addSweep(path)
	case holds(path, "manifest.json"):
		rec, err := record.Open(path)
		g.runs = append(g.runs, &run{Run: rec})
		return err
	case calibrations.IsShipped(path):
	case isFolder(path):
		return notAnInput(path)
	case !exists(path):
		_, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s does not exist: name the folder of a run, a sweep or a replay, or a calibration profile", path)
		}
		return config.Invalid(err)
	case slices.Contains([]string{".json", ".csv"}, filepath.Ext(path)) && isInput(filepath.Dir(path)):
		if _, err := calibrations.Read(path); err != nil {
			return config.Invalid(fmt.Errorf("%s is only a part of a record: name its folder, %s", path, filepath.Dir(path)))
		}
	}
	p, err := calibrations.Read(path)
	g.profiles = append(g.profiles, p)
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func holds(dir, name string) bool { return exists(filepath.Join(dir, name)) }

func isInput(dir string) bool {
	return holds(dir, "replay.json") || holds(dir, "grid.json") || holds(dir, "manifest.json")
}

func notAnInput(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return config.Invalid(err)
	}
	cure := "name the folder that one of those commands wrote"
	for _, e := range entries {
		if inside := filepath.Join(dir, e.Name()); isInput(inside) {
			cure = "name one or more of the folders inside it, such as " + inside
		}
	}
	return config.Invalid(fmt.Errorf("%s is not the folder of a run, a sweep or a replay: %s", dir, cure))
}
