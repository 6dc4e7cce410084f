package sweep

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
)

// Setup is a cell, ready to run.
type Setup struct {
	Config config.Config
	// Calibration is the profile that was applied to Config, for the records.
	Calibration json.RawMessage
	// SchedulerDigest, if the scheduler can change while its name stays, tells one
	// version from another. A sweep is not resumed with another.
	SchedulerDigest string
}

// Plan is a grid whose every cell is valid.
type Plan struct {
	Grid   Grid
	setups []Setup
}

// NewPlan checks a grid. It calls setUp with each cell's settings, to be given
// a valid configuration, as from config.Load or Config.With. With no seeds,
// the first cell's own is used. Every error of its own is a config.ErrInvalid.
func NewPlan(axes []Axis, seeds []int64, setUp func([]config.Setting) (Setup, error)) (*Plan, error) {
	p := &Plan{Grid: Grid{
		Format: gridFile.Format, Version: testbed.Version(), Axes: append([]Axis{}, axes...), Seeds: seeds,
	}}
	g := &p.Grid
	if len(seeds) == 0 {
		g.Seeds = []int64{0} // one, whichever it proves to be
	}
	if err := g.check(); err != nil {
		return nil, config.Invalid(err)
	}
	keys := g.Keys()
	for cell := range g.cells() {
		var settings []config.Setting
		for i, value := range g.values(cell) {
			settings = append(settings, config.Setting{Key: keys[i], Value: value, Source: g.place(cell)})
		}
		s, err := setUp(settings)
		if err != nil {
			return nil, g.blame(cell, err)
		}
		if cell > 0 && bytes.Equal(s.Calibration, p.setups[cell-1].Calibration) {
			s.Calibration = p.setups[cell-1].Calibration // a large grid keeps one copy
		}
		p.setups = append(p.setups, s)
	}
	g.Config = p.setups[0].Config
	if len(seeds) == 0 {
		g.Seeds[0] = g.Config.Seed
	}
	g.Config.Seed = g.Seeds[0]
	return p, p.identify()
}

// blame names the cell that an error belongs to.
func (g *Grid) blame(cell int, err error) error {
	if len(g.Axes) == 0 || strings.HasPrefix(err.Error(), g.place(cell)) {
		return err
	}
	return fmt.Errorf("%s: %w", g.place(cell), err)
}

func (g *Grid) place(cell int) string { return "in the cell " + g.label(cell) }

// realTime reports whether any cell runs on a wall clock. The runs then go in turn.
func (p *Plan) realTime() bool {
	return slices.ContainsFunc(p.setups, func(s Setup) bool { return s.Config.Backend.RealTime() })
}
