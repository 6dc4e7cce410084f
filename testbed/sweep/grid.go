// Package sweep runs a grid of experiments, and sums up each cell of the grid
// over its seeds. docs/sweep.md describes the folder that a sweep leaves.
//
// NewPlan checks a grid, Plan.Run runs it or a shard of it, and Open reads it back.
package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed/config"
)

// The largest grid. Every cell's configuration and every run's row is held in memory.
const (
	maxCells = 10_000
	maxRuns  = 1_000_000
)

// Axis is one dimension of a grid: a key of the configuration, or several
// that change together.
type Axis struct {
	Keys []string `json:"keys"`
	// Points holds, for each step along the axis, one value for each key,
	// written as in a file.
	Points [][]string `json:"points"`
}

// Grid says what a sweep runs: every combination of its axes' points, once
// for each seed. Cells are numbered from 0, and the last axis changes fastest.
type Grid struct {
	Format int `json:"format"`
	// ID is a digest of the axes, the seeds, each cell's configuration and any trace.
	ID string `json:"id"`
	// Version is that of the program.
	Version string  `json:"version"`
	Axes    []Axis  `json:"axes"`
	Seeds   []int64 `json:"seeds"`
	// Config is that of cell 0.
	Config config.Config `json:"config"`
}

// Keys lists the keys that vary, in the order of a Cell's Values.
func (g *Grid) Keys() []string {
	var keys []string
	for _, a := range g.Axes {
		keys = append(keys, a.Keys...)
	}
	return keys
}

// Size returns the number of runs.
func (g *Grid) Size() int { return g.cells() * len(g.Seeds) }

func (g *Grid) cells() int {
	n := 1
	for _, a := range g.Axes {
		n *= len(a.Points)
	}
	return n
}

// values returns a cell's value for each of Keys.
func (g *Grid) values(cell int) []string {
	values := []string{}
	for _, a := range slices.Backward(g.Axes) {
		values = slices.Concat(a.Points[cell%len(a.Points)], values)
		cell /= len(a.Points)
	}
	return values
}

// label names a cell for people, such as "scheduler=cevf load=0.2".
func (g *Grid) label(cell int) string {
	words := g.values(cell)
	for i, key := range g.Keys() {
		words[i] = key + "=" + words[i]
	}
	return strings.Join(words, " ")
}

// name is the label of a run.
func (g *Grid) name(j job) string {
	return strings.TrimSpace(fmt.Sprintf("%s seed=%d", g.label(j.cell), j.seed))
}

// check refuses a grid that is malformed or too large.
func (g *Grid) check() error {
	cells := 1.0 // a float cannot overflow
	for _, a := range g.Axes {
		if err := a.check(); err != nil {
			return err
		}
		cells *= float64(len(a.Points))
	}
	if key, found := repeated(g.Keys()); found {
		return fmt.Errorf("%s is varied twice: give it one list", key)
	}
	if slices.Contains(g.Keys(), "seed") {
		return errors.New("seed cannot change together with another key: every cell is run with every seed")
	}
	if seed, found := repeated(g.Seeds); found {
		return fmt.Errorf("seed %d is listed twice, which would make the intervals too narrow: remove one", seed)
	}
	runs := cells * float64(len(g.Seeds))
	if cells > maxCells || runs < 1 || runs > maxRuns {
		return fmt.Errorf("the grid has %.0f cells and %.0f runs, and may have from 1 to %d cells and %d runs: "+
			"split it into several sweeps", cells, runs, maxCells, maxRuns)
	}
	return nil
}

func (a Axis) check() error {
	name := strings.Join(a.Keys, " and ")
	if len(a.Keys) == 0 || len(a.Points) == 0 {
		return fmt.Errorf("the axis %q needs a key and a value", name)
	}
	points := make([]string, len(a.Points))
	for i, p := range a.Points {
		if len(p) != len(a.Keys) {
			return fmt.Errorf("%s: the point %q needs one value for each key", name, p)
		}
		points[i] = strings.Join(p, " with ")
	}
	if point, found := repeated(points); found {
		return fmt.Errorf("%s: %s is listed twice: remove one", name, point)
	}
	return nil
}

// repeated returns the first item that a list holds twice.
func repeated[T comparable](list []T) (item T, found bool) {
	seen := make(map[T]bool, len(list))
	for _, item := range list {
		if seen[item] {
			return item, true
		}
		seen[item] = true
	}
	return item, false
}
