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
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// Report is a page that is ready to be saved.
type Report struct {
	options Options
	names   renamer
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
func Open(ctx context.Context, inputs []string, o Options) (*Report, error) {
	if err := o.check(); err != nil {
		return nil, config.Invalid(err)
	}
	names, err := newRenamer(o.Labels)
	if err != nil {
		return nil, config.Invalid(err)
	}
	r := &Report{options: o, names: names, limit: maxBursts}
	if err := r.read(ctx, inputs); err != nil {
		return nil, err
	}
	if o.Axes.isChosen() && !slices.ContainsFunc(inputs, isSweep) {
		return nil, config.Invalid(errors.New(
			"--x, --y, --log and the labels of axes are for the charts of a sweep: name a sweep's folder"))
	}
	if err := r.names.checkAllUsed(); err != nil {
		return nil, config.Invalid(err)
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
		uses[s.Title]++
		if uses[s.Title] > 1 {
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
	case isSweep(path):
		return r.addSweep(path)
	case holds(path, "manifest.json"):
		rec, err := record.Open(path)
		g.runs = append(g.runs, &run{Run: rec})
		return err
	case calibrations.IsShipped(path): // it needs no file
	case isFolder(path):
		return notAnInput(path)
	case !exists(path):
		return cannotFind(path)
	}
	p, err := calibrations.Read(path)
	dir := filepath.Dir(path)
	if err != nil && slices.Contains([]string{".json", ".csv"}, filepath.Ext(path)) && isInput(dir) {
		return config.Invalid(fmt.Errorf("%s is only a part of a record: name its folder, %s", path, dir))
	}
	g.profiles = append(g.profiles, p)
	return err
}

func cannotFind(path string) error {
	_, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s does not exist: name the folder of a run, a sweep or a replay, or a calibration profile",
			path)
	}
	return config.Invalid(err)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func holds(dir, name string) bool { return exists(filepath.Join(dir, name)) }

func isSweep(dir string) bool { return holds(dir, "grid.json") }

func isInput(dir string) bool {
	return holds(dir, "replay.json") || isSweep(dir) || holds(dir, "manifest.json")
}

func notAnInput(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return config.Invalid(err)
	}
	cure := "name the folder that one of those commands wrote"
	for _, e := range entries {
		inside := filepath.Join(dir, e.Name())
		if isInput(inside) {
			cure = "name one or more of the folders inside it, such as " + inside
		}
	}
	return config.Invalid(fmt.Errorf("%s is not the folder of a run, a sweep or a replay: %s", dir, cure))
}
